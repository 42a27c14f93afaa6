import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { append } from '../../core/source/collections';
import { decode } from '../../core/source/decode';
import type { Files } from '../../core/source/files';
import { checkCancelled } from '../../core/source/cancellation';
import { SourceFile } from '../../core/source/text';

const MAX_FILE_BYTES = 64 * 2 ** 20;
const MAX_LISTED = 200_000;
const REASONS: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'no such file or folder',
  ELOOP: 'its links form a loop',
  EACCES: 'permission denied',
};

export interface Unreadable {
  readonly path: string;
  readonly reason: string;
}

export function unreadable(path: string, error: unknown): Unreadable {
  const { code, message } = error as NodeJS.ErrnoException;
  return { path, reason: REASONS[code ?? ''] ?? message };
}

/** `shown` is the path to give the file. */
export function readSource(path: string, shown = path): SourceFile | Unreadable {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) return { path, reason: 'it is not a regular file' };
    if (stats.size > MAX_FILE_BYTES) return { path, reason: 'it is larger than 64 MiB' };
    const text = decode(readFileSync(path));
    return text === undefined
      ? { path, reason: 'it is a binary file, not assembly source' }
      : new SourceFile(shown, text);
  } catch (error) {
    return unreadable(path, error);
  }
}

const isSkipped = (name: string): boolean => name[0] === '.' || name === 'node_modules';

/**
 * The files under a folder, in order. Links to folders are not followed, so a loop of them ends. `link` spells each link, and
 * `hidden` names the hidden folders to enter.
 */
export function* filesUnder(
  folder: string,
  link = (path: string): string => path,
  hidden: readonly string[] = [],
): Generator<string | Unreadable> {
  try {
    for (const entry of readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const path = join(folder, entry.name);
      if (!entry.isDirectory()) yield entry.isSymbolicLink() && !isSkipped(entry.name) ? link(path) : path;
      else if (!isSkipped(entry.name) || hidden.includes(entry.name)) yield* filesUnder(path, link, hidden);
    }
  } catch (error) {
    yield unreadable(folder, error);
  }
}

/** A link gets a final separator if it leads to a folder whose files are not listed under `root`. */
function markedLink(path: string, root: string): string {
  try {
    const way = relative(realpathSync(root), realpathSync(path));
    return statSync(path).isDirectory() && (isAbsolute(way) || way.split(sep).some(isSkipped)) ? path + sep : path;
  } catch {
    return path;
  }
}

function entriesOf(folder: string): { name: string; isFolder: boolean }[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter(({ name }) => !isSkipped(name))
      .map((entry) => ({ name: entry.name, isFolder: entry.isDirectory() }))
      .sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch {
    return [];
  }
}

/** Files on disk. A file is read again only when it has changed, and a folder only after `forgetFolders`. */
export class Disk {
  private readonly sources = new Map<string, { stamp: string; file: SourceFile | Unreadable }>();
  private readonly folders = new Map<string, Map<string, string[]>>();
  private readonly lists = new Map<string, { paths: string[]; rest: Iterator<string | Unreadable> }>();

  constructor(private readonly show: (path: string) => string = (path) => path) {}

  read(path: string): SourceFile | undefined {
    const file = this.open(path);
    return file instanceof SourceFile ? file : undefined;
  }

  refusal(path: string): string | undefined {
    const file = this.open(path);
    return file instanceof SourceFile ? undefined : file?.reason;
  }

  private open(path: string): SourceFile | Unreadable | undefined {
    let stamp: string;
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (!stats) return undefined;
      stamp = `${stats.mtimeMs} ${stats.size}`;
    } catch {
      return undefined;
    }
    let known = this.sources.get(path);
    if (known?.stamp !== stamp) this.sources.set(path, (known = { stamp, file: readSource(path, this.show(path)) }));
    return known.file;
  }

  /** `path` as the disk spells it. Sources from Windows name their includes in any letter case. */
  private spelling(path: string): string | undefined {
    const parent = dirname(path);
    if (parent === path) return path;
    const folder = this.spelling(parent);
    if (!folder) return undefined;
    const name = basename(path);
    const entries = this.entries(folder);
    if (!entries) return join(folder, name);
    const names = entries.get(fold(name));
    return names && join(folder, names.includes(name) ? name : names[0]!);
  }

  /** The files of the workspace at `root`. `read` may put the editor's text over the disk's. */
  filesAt(root: string | undefined, read = (path: string): SourceFile | undefined => this.find(path)): Files {
    return {
      root,
      read,
      refusal: (path) => this.refusal(path),
      bytes: (path) => (this.read(path) ? readFileSync(path) : undefined),
      entries: entriesOf,
      list: () => (root ? this.list(root) : []),
    };
  }

  /** After an interruption it goes on where it was. */
  list(root: string): readonly string[] {
    const { paths, rest } =
      this.lists.get(root) ??
      this.lists.set(root, { paths: [], rest: filesUnder(root, (link) => markedLink(link, root)) }).get(root)!;
    for (let next; paths.length < MAX_LISTED && !(next = rest.next()).done; checkCancelled())
      if (typeof next.value === 'string') paths.push(next.value);
    return paths;
  }

  forgetFolders(): void {
    this.folders.clear();
  }

  forgetLists(): void {
    this.lists.clear();
  }

  private entries(folder: string): Map<string, string[]> | undefined {
    let entries = this.folders.get(folder);
    if (entries) return entries;
    try {
      entries = new Map();
      for (const name of readdirSync(folder)) append(entries, fold(name), name);
      this.folders.set(folder, entries);
      return entries;
    } catch {
      return undefined;
    }
  }

  /** Reads `path`, or the same path in another letter case. `overlay` has the text of files that are being edited. */
  find(path: string, overlay: (path: string) => SourceFile | undefined = () => undefined): SourceFile | undefined {
    const edited = overlay(path);
    if (edited) return edited;
    const exact = this.read(path);
    // Where the disk ignores case it opens any spelling, but the editor knows the file by only one.
    const isSettled = path.endsWith('.json') || (exact && process.platform === 'linux');
    const spelled = isSettled ? undefined : this.spelling(path);
    return spelled ? (overlay(spelled) ?? this.read(spelled)) : exact;
  }
}

/** macOS keeps accents apart from their letters. */
function fold(name: string): string {
  return name.normalize().toLowerCase();
}
