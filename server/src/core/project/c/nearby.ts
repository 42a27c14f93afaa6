// Finds the C and C++ files around a folder, the nearest first, and only so many.
import { basename, dirname, join, relative, sep } from 'node:path';
import { checkCancelled } from '../../source/cancellation';

export const C_FILE = /\.(?:c|cc|cpp|cxx|h|hh|hpp|hxx)$/i;
export const isHeader = (path: string): boolean => /\.h\w*$/i.test(path);

const LIMITS = { folders: 400, headers: 300, sources: 150 };
/** A folder with one of these names is as near as the one that holds it. */
const USUAL_FOLDERS = ['include', 'inc', 'src', 'source'];

export type Entries = (folder: string) => readonly { readonly name: string; readonly isFolder: boolean }[];

/** Groups of files that are equally near. All under a folder are nearer than any that is only under its parent. */
export class Nearby {
  private readonly groups: string[][] = [];
  private readonly left = { ...LIMITS };
  private readonly usual: ReadonlySet<string>;
  /** The folder whose subfolders are being listed, the one below it that is done, and those that come next. */
  private top: string;
  private done: string | undefined;
  private waiting: string[];

  constructor(
    folder: string,
    private readonly root: string,
    private readonly entries: Entries,
  ) {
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
        if (!isFolder && !C_FILE.test(name)) continue;
        const path = join(folder, name);
        const isAsNear = this.groups.length && folders.length < this.left.folders && this.usual.has(basename(path));
        if (path !== this.done) (!isFolder ? files : isAsNear ? folders : deeper).push(path);
      }
    }
    this.left.folders -= folders.length;
    this.waiting = deeper.length <= this.left.folders ? deeper : [];
    this.groups.push([
      ...this.within('headers', files.filter(isHeader)),
      ...this.within(
        'sources',
        files.filter((path) => !isHeader(path)),
      ),
    ]);
  }

  /** All or none, since a file that is left out might disagree with the rest. */
  private within(limit: 'headers' | 'sources', paths: string[]): string[] {
    if (paths.length > this.left[limit]) return [];
    this.left[limit] -= paths.length;
    return paths;
  }
}
