// Finds the files of some kinds around a folder, the nearest first, and only so many.
import { basename, dirname, join, relative, sep } from 'node:path';
import { checkCancelled } from '../source/cancellation';

const MAX_FOLDERS = 400;
/** A folder with one of these names is as near as the one that holds it. */
const USUAL_FOLDERS = ['include', 'inc', 'src', 'source'];

export type Entries = (folder: string) => readonly { readonly name: string; readonly isFolder: boolean }[];

export interface Kind {
  readonly pattern: RegExp;
  /** How many such files are found at most. */
  readonly limit: number;
  /** Those in the folder itself are found however many they are. */
  readonly takesAllBeside?: boolean;
}

/** Groups of files that are equally near. All under a folder are nearer than any that is only under its parent. */
export class Nearby {
  private readonly groups: string[][] = [];
  /** Some files that have been listed are in no group. */
  isCutShort = false;
  private foldersLeft = MAX_FOLDERS;
  private readonly left: number[];
  private readonly usual: ReadonlySet<string>;
  /** The folder whose subfolders are being listed, the one below it that is done, and those that come next. */
  private top: string;
  private done: string | undefined;
  private waiting: string[];

  constructor(
    folder: string,
    private readonly root: string,
    private readonly entries: Entries,
    private readonly kinds: readonly Kind[],
  ) {
    this.left = kinds.map(({ limit }) => limit);
    // Generated assembly often lies in a tree that mirrors that of the C.
    this.usual = new Set([...USUAL_FOLDERS, ...relative(root, folder).split(sep)]);
    this.top = folder;
    this.waiting = [folder];
  }

  /** Undefined after the last. The first is the folder's own. */
  group(index: number): readonly string[] | undefined {
    while (index >= this.groups.length && (this.waiting.length || this.climb())) this.list();
    return this.groups[index];
  }

  private climb(): boolean {
    const rest = relative(this.root, this.top);
    if (!rest || rest.startsWith('..') || this.top === dirname(this.top)) return false;
    [this.done, this.top] = [this.top, dirname(this.top)];
    this.waiting = [this.top];
    return true;
  }

  private list(): void {
    const [folders, deeper, files] = [[...this.waiting], [] as string[], [] as string[]];
    for (const folder of folders) {
      checkCancelled(16);
      for (const { name, isFolder } of this.entries(folder)) {
        if (!isFolder && !this.kinds.some(({ pattern }) => pattern.test(name))) continue;
        const path = join(folder, name);
        const isAsNear = this.groups.length && folders.length < this.foldersLeft && this.usual.has(basename(path));
        if (path !== this.done) (!isFolder ? files : isAsNear ? folders : deeper).push(path);
      }
    }
    this.foldersLeft -= folders.length;
    this.waiting = deeper.length <= this.foldersLeft ? deeper : [];
    this.groups.push(this.kinds.flatMap((_, kind) => this.within(kind, files)));
  }

  /** All or none, since a file that is left out might disagree with the rest. */
  private within(kind: number, files: readonly string[]): string[] {
    const { pattern, takesAllBeside } = this.kinds[kind]!;
    const paths = files.filter((path) => pattern.test(path));
    if (takesAllBeside && !this.groups.length) return paths;
    if (paths.length > this.left[kind]!) return ((this.isCutShort = true), []);
    this.left[kind]! -= paths.length;
    return paths;
  }
}
