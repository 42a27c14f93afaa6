import { basename, dirname, relative, resolve } from 'node:path';
import { type Expansion, lineName, type Origin, outermost } from '../../source/origin';
import { SourceFile } from '../../source/text';
import type { Builder } from './builder';
import { checkSize } from './limits';
import type { ReadOptions } from './front-end';

/** Text that asm64 supplies itself. Its path starts with this. */
export const BUILT_IN = 'asm64:';

export function builtIn(name: string, text: string): SourceFile {
  return new SourceFile(BUILT_IN + name, text);
}

const slashed = (path: string): string => path.replaceAll('\\', '/');

/** The files among `paths` that an include of `name` could mean. */
export function matchesOf(name: string, paths: readonly string[]): string[] {
  const tail = slashed(name)
    .replace(/^(?:[a-z]:)?(?:\.{0,2}\/)*/i, '')
    .toLowerCase();
  const last = `/${basename(tail)}`;
  const named = paths.filter((path) => slashed(path.slice(-last.length)).toLowerCase() === last);
  const endingIn = (end: string): string[] => named.filter((path) => slashed(path).toLowerCase().endsWith(`/${end}`));
  const matches = endingIn(tail);
  // `\masm64\include64\win64.inc` names where a kit is installed, and a copy of the kit may be called anything.
  const isInKit = /^(?:[a-z]:)?\\/i.test(name) && tail.split('/').length > 2;
  return matches.length || !isInKit ? matches : endingIn(tail.slice(tail.indexOf('/') + 1));
}

/** Finds included files, and reads them one level deeper. */
export class Includes {
  private readonly missing = new Set<string>();

  constructor(
    private readonly builder: Builder,
    private readonly options: ReadOptions,
  ) {
    builder.history?.watch(this, ['options']);
  }

  /** `lastResort` are folders to try after the workspace. */
  find(name: string, at: Origin, lastResort: readonly string[] = []): SourceFile | undefined {
    return this.builder.input(() => this.search(name, at, lastResort));
  }

  private search(name: string, at: Origin, lastResort: readonly string[]): SourceFile | undefined {
    const { files } = this.options;
    const inFolders = (folders: readonly string[]): SourceFile | undefined => {
      for (const folder of folders) {
        const file = files.read(resolve(folder, slashed(name)));
        if (file) return file;
      }
      return undefined;
    };
    const onPath = inFolders(this.folders(at));
    if (onPath) return onPath;
    const matches = matchesOf(name, files.list());
    const first = matches[0] === undefined ? undefined : files.read(matches[0]);
    // Copies of one text are as good as one file.
    const isOne = first && matches.slice(1).every((path) => files.read(path)?.text === first.text);
    return isOne ? first : inFolders(lastResort);
  }

  /** Hands `file` to `read`. Where there is none, it reports that `name` is missing. */
  enter(
    name: string,
    file: SourceFile | undefined,
    at: Origin,
    read: (file: SourceFile, via: Expansion) => void,
  ): void {
    this.builder.history?.includesAt(at);
    if (!file) return this.report(name, at);
    checkSize(file, outermost(at));
    if (!file.path.startsWith(BUILT_IN)) this.builder.includes.push([name, file]);
    this.builder.limits.nest(name, at, () => {
      this.builder.limits.spend(file.text.length >> 5, at);
      read(file, { kind: 'include', name, at });
    });
  }

  private folders(at: Origin): string[] {
    const beside = [at.file, outermost(at).file].filter(({ path }) => !path.startsWith(BUILT_IN));
    const [own, ...outer] = beside.map(({ path }) => dirname(resolve(path)));
    return [...new Set([...(own ? [own] : []), ...this.options.includePaths, ...outer])];
  }

  private report(name: string, at: Origin): void {
    const { builder } = this;
    const refusal = builder.input(() =>
      this.folders(at)
        .map((folder) => this.options.files.refusal?.(resolve(folder, slashed(name))))
        .find((reason) => reason),
    );
    builder.lacks ??= { kind: 'file', name };
    builder.missed(`${lineName(at)} includes \`${name}\`, which ${refusal ? 'cannot be read' : 'was not found'}`, at);
    if (this.missing.has(name)) return;
    this.missing.add(name);
    const message = refusal
      ? `\`${name}\` cannot be included: ${refusal}.`
      : builder.input(() => this.whereItIsNot(name, at));
    builder.problems.push({ rule: 'missing-include', message, origin: at });
  }

  private whereItIsNot(name: string, at: Origin): string {
    const home = dirname(resolve(outermost(at).file.path));
    const shown = (path: string): string => `\`${slashed(relative(home, path)) || '.'}\``;
    const matches = matchesOf(name, this.options.files.list());
    const elsewhere =
      matches.length > 1
        ? `, and the workspace has ${matches.length} files that match, such as ${shown(matches[0]!)}`
        : ', or anywhere in the workspace';
    return `\`${name}\` is not in ${this.folders(at).map(shown).join(' or ')} (from this file's folder)${elsewhere}. Add its folder to \`includePaths\` in asm64.json, or pass it with \`-I\`.`;
  }
}
