import { existsSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { sparing } from '../../binaries/formats/bytes';
import { isBinary } from '../../binaries/formats/open';
import { readBytes } from '../disk/binaries';
import { Disk, filesUnder, readSource, type Unreadable, unreadable } from '../disk/disk';
import { sourcesUnder } from '../disk/sources';
import { CONFIG_NAME } from '../../core/project/config';
import { foldersAbove, Project } from '../../core/project/project';
import type { SourceFile } from '../../core/source/text';
import { libraryJobs } from './library-jobs';

/** A file to check, and the argument that led to it. */
export interface Job {
  readonly path: string;
  readonly argument: string;
  /** Why it cannot be read, where that is known already. */
  readonly reason?: string;
  /** The static library that it is a member of. */
  readonly library?: string;
  /** Where its bytes are, if it is known to be a binary. */
  readonly binary?: { readonly path: string; readonly offset?: number; readonly size?: number };
}

const OBJECT_NAME = /\.(?:o|obj|a|lib)$/i;

/** A build's products are mostly in `.gitignore`, so nothing is left out. */
function objectsUnder(argument: string): Job[] {
  return [...filesUnder(argument)].flatMap((path) => {
    if (typeof path !== 'string' || !OBJECT_NAME.test(path)) return [];
    // Other formats have these endings too, such as Wavefront's models.
    return (
      libraryJobs(path, argument) ??
      (sparing([], () => isBinary(readBytes(path, 64))) === false ? [] : { path, argument, binary: { path } })
    );
  });
}

/** The file that an argument names, or the sources in its folder, with the count of those that are left out. */
export function jobsFor(argument: string, takesObjects = false): { jobs: Job[]; skipped: number } {
  try {
    if (!statSync(argument).isDirectory())
      return { jobs: libraryJobs(argument, argument) ?? [{ path: argument, argument }], skipped: 0 };
  } catch (error) {
    return { jobs: [{ ...unreadable(argument, error), argument }], skipped: 0 };
  }
  const { found, skipped } = sourcesUnder(argument);
  return {
    jobs: found
      .map((path): Job => (typeof path === 'string' ? { path, argument } : { ...path, argument }))
      .concat(takesObjects ? objectsUnder(argument) : []),
    skipped,
  };
}

/** A binary is given as its bytes. It throws `Damage`. */
export function readJob({ path, argument, reason, binary }: Job): SourceFile | Uint8Array | Unreadable {
  if (reason) return { path, reason };
  if (binary) return readBytes(binary.path, binary.size, binary.offset);
  return path === argument && isBinary(readBytes(path, 64)) ? readBytes(path) : readSource(path);
}

export function isUnder(folder: string, path: string): boolean {
  const rest = relative(folder, path);
  return !rest.startsWith('..') && !isAbsolute(rest);
}

/** The workspaces around the arguments of `check`. */
export class Workspaces {
  private readonly disk: Disk;
  private readonly projects = new Map<string, Project>();

  constructor(paths: readonly string[]) {
    // Other files are named as the arguments were: by relative paths, or by absolute ones.
    const areAbsolute = paths.every((path) => isAbsolute(path));
    this.disk = new Disk((other) => (areAbsolute ? other : relative('.', other)));
  }

  projectOf(job: Job): Project {
    const root = workspaceOf(job);
    let project = this.projects.get(root);
    if (!project) this.projects.set(root, (project = new Project(this.disk.filesAt(root))));
    return project;
  }
}

export const workspaceOf = ({ path: own, argument, library: path = own }: Job): string =>
  rootOf(resolve(path), path === argument ? dirname(resolve(path)) : resolve(argument));

/** The workspace of a file. It holds at least `folder`, which the user named or the file is in. */
function rootOf(path: string, folder: string): string {
  const isMarked = (each: string): boolean => [CONFIG_NAME, '.git'].some((name) => existsSync(join(each, name)));
  const marked = [...foldersAbove(path)].find((each) => isUnder(each, folder) && isMarked(each));
  const here = resolve('.');
  return marked ?? (isUnder(here, folder) && here !== dirname(here) ? here : folder);
}
