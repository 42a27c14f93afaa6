// Which assembly files around a folder have a word.
import { checkCancelled } from '../../source/cancellation';
import type { Files } from '../../source/files';
import type { SourceFile } from '../../source/text';
import { type Kind, Nearby } from '../nearby';
import { wordsIn } from './mentions';

const KINDS: readonly Kind[] = [
  { pattern: /\.(?:asm|masm|nasm|yasm|s|sx|inc|mac)$/i, limit: 2000, takesAllBeside: true },
];

/** The files around one folder that have been indexed, each with the number of its group. */
interface Scope {
  readonly nearby: Nearby;
  readonly distances: Map<string, number>;
  groups: number;
}

/** It reads a file when a search first gets to it, and again after `changed`. */
export class WordIndex {
  /** It goes up when another file changes than the one that last did. */
  turns = 0;
  private lastChanged: string | undefined;
  private readonly listings = new Map<string, ReturnType<NonNullable<Files['entries']>>>();
  private readonly indexed = new Map<string, SourceFile | undefined>();
  private readonly holders = new Map<string, Set<string>>();
  private readonly stale = new Set<string>();
  /** Files are checked folder by folder, so a few scopes are enough. */
  private scopes = new Map<string, Scope>();

  constructor(private readonly files: Files) {}

  changed(path: string): void {
    if (this.indexed.has(path)) this.stale.add(path);
    if (path !== this.lastChanged) this.turns++;
    this.lastChanged = path;
  }

  /** The files other than `asker` that have the word, in groups that are equally near to `folder`, the nearest first. */
  *groupsWith(word: string, folder: string, asker: string, count = Infinity): Generator<string[]> {
    this.refresh(asker);
    const scope = this.scopeOf(folder);
    for (let done = 0; done < count && (done < scope.groups || this.widen(scope));) {
      const groups: string[][] = [];
      const end = Math.min(scope.groups, count);
      for (const path of this.holders.get(word) ?? []) {
        const distance = scope.distances.get(path) ?? -1;
        if (distance >= done && distance < end && path !== asker) (groups[distance] ??= []).push(path);
      }
      done = end;
      yield* groups.flatMap((group) => [group.sort()]);
    }
  }

  /** The same, all at once. */
  filesWith(word: string, folder: string, asker: string): string[] {
    this.refresh(asker);
    for (const scope = this.scopeOf(folder); this.widen(scope););
    return this.holders.has(word) ? [...this.groupsWith(word, folder, asker)].flat() : [];
  }

  /** Whether any other file around the folder has one of the words. */
  mayHaveAny(words: () => readonly string[], folder: string, asker: string): boolean {
    const scope = this.scopeOf(folder);
    while (this.widen(scope));
    if (scope.distances.size === Number(scope.distances.has(asker))) return false;
    this.refresh(asker);
    return words().some((word) => (this.holders.get(word)?.size ?? 0) > Number(!!this.holders.get(word)?.has(asker)));
  }

  /** The assembly in a folder. */
  filesIn(folder: string): readonly string[] {
    return this.scopeOf(folder).nearby.group(0)!;
  }

  /** The file that is being edited is indexed again only when another one asks. */
  private refresh(asker: string): void {
    for (const path of this.stale) if (path !== asker) this.index(path);
  }

  private scopeOf(folder: string): Scope {
    let scope = this.scopes.get(folder);
    if (scope) return scope;
    const entries = (each: string): ReturnType<NonNullable<Files['entries']>> =>
      this.listings.get(each) ?? this.listings.set(each, this.files.entries?.(each) ?? []).get(each)!;
    scope = { nearby: new Nearby(folder, this.files.root ?? folder, entries, KINDS), distances: new Map(), groups: 0 };
    if (this.scopes.size >= 32) this.scopes = new Map();
    this.scopes.set(folder, scope);
    return scope;
  }

  private widen(scope: Scope): boolean {
    const group = scope.nearby.group(scope.groups);
    for (const path of group ?? []) {
      if (!this.indexed.has(path)) this.index(path);
      scope.distances.set(path, scope.groups);
    }
    if (group) scope.groups++;
    return !!group;
  }

  private index(path: string): void {
    checkCancelled(64);
    const [old, file] = [this.indexed.get(path), this.files.read(path)];
    this.indexed.set(path, file);
    this.stale.delete(path);
    if (old === file) return;
    for (const word of old ? wordsIn(old) : []) this.holders.get(word)!.delete(path);
    for (const word of file ? wordsIn(file) : [])
      if (!this.holders.get(word)?.add(path)) this.holders.set(word, new Set([path]));
  }
}
