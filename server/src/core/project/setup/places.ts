// Finds a build's paths in this checkout, though the build may have run in another folder or on another system.
import { posix, resolve } from 'node:path';
import { append } from '../../source/collections';
import { fileName } from '../../source/text';

/** A path of any system with slashes, and with a drive as its first folder. */
const portable = (path: string): string =>
  path.replaceAll('\\', '/').replace(/^[a-z]:(?=\/|$)/i, (drive) => `/${drive.toUpperCase()}`);

const native = (path: string): string => resolve(process.platform === 'win32' ? path.replace(/^\/(?=\w:)/, '') : path);

/** `path` as seen from `folder`, where each may be of any system. */
export function joined(folder: string | undefined, path: string): string {
  const own = portable(path);
  return own.startsWith('/') ? posix.normalize(own) : posix.join(portable(folder ?? '.'), own);
}

export const localPath = (folder: string, path: string): string => native(joined(folder, path));

export interface Place {
  readonly path: string;
  /** The build saw it at another path. */
  readonly isMoved: boolean;
  /** Where another path of the same command is in this checkout. */
  readonly locate: (path: string) => string;
}

function sharedTail(a: readonly string[], b: readonly string[]): number {
  let count = 0;
  while (count < a.length && a.at(-1 - count)!.toLowerCase() === b.at(-1 - count)?.toLowerCase()) count++;
  return count;
}

export class Places {
  private readonly byName = new Map<string, string[]>();

  constructor(
    private readonly root: string,
    sources: readonly string[],
  ) {
    for (const path of sources) append(this.byName, fileName(path).toLowerCase(), path);
  }

  /** The source whose path ends most like the written one, unless two do so equally. */
  find(source: string, directory: string | undefined): Place | undefined {
    const folder = joined(this.root, directory ?? '.');
    const written = joined(folder, source);
    const parts = written.split('/');
    const named = this.byName.get(parts.at(-1)!.toLowerCase()) ?? [];
    const exact = named.find((path) => portable(path) === written);
    if (exact) return { path: exact, isMoved: false, locate: (path) => localPath(folder, path) };
    const [best, next] = named
      .map((path) => ({ path, count: sharedTail(parts, portable(path).split('/')) }))
      .sort((a, b) => b.count - a.count);
    if (!best || best.count === next?.count) return undefined;
    const isMoved = best.count < parts.length;
    // A file that the build has yet to generate is not its namesake in another folder.
    if (isMoved && directory?.startsWith('/') && written.startsWith(`${portable(this.root)}/`)) return undefined;
    const there = parts.slice(0, -best.count).join('/') || '/';
    const here = resolve(best.path, '../'.repeat(best.count));
    return { path: best.path, isMoved, locate: (path) => resolve(here, posix.relative(there, joined(folder, path))) };
  }
}
