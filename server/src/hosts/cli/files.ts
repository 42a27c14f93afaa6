import { existsSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { isBinary } from '../../binaries/formats/open';
import { readBytes } from '../disk/binaries';
import { Disk, filesUnder, readSource, type Unreadable, unreadable } from '../disk/disk';
import { CONFIG_NAME } from '../../core/project/config';
import { foldersAbove, Project, UNIT_NAME } from '../../core/project/project';
import type { SourceFile } from '../../core/source/text';

/** A file to check, and the argument that led to it. */
export interface Job {
  readonly path: string;
  readonly argument: string;
  /** Why it cannot be read, where that is known already. */
  readonly reason?: string;
}

/** The file that an argument names, or the sources in its folder. */
export function jobsFor(argument: string): Job[] {
  try {
    if (!statSync(argument).isDirectory()) return [{ path: argument, argument }];
  } catch (error) {
    return [{ ...unreadable(argument, error), argument }];
  }
  return [...filesUnder(argument)].flatMap((path) =>
    typeof path !== 'string' ? { ...path, argument } : UNIT_NAME.test(path) ? { path, argument } : [],
  );
}

/** A binary is given as its bytes. It throws `Damage`. */
export function readJob({ path, argument, reason }: Job): SourceFile | Uint8Array | Unreadable {
  if (reason) return { path, reason };
  return path === argument && isBinary(readBytes(path, 64)) ? readBytes(path) : readSource(path);
}

function isUnder(folder: string, path: string): boolean {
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

  projectOf({ path, argument }: Job): Project {
    const root = rootOf(resolve(path), path === argument ? dirname(resolve(path)) : resolve(argument));
    let project = this.projects.get(root);
    if (!project) this.projects.set(root, (project = new Project(this.disk.filesAt(root))));
    return project;
  }
}

/** The workspace of a file. It holds at least `folder`, which the user named or the file is in. */
function rootOf(path: string, folder: string): string {
  const isMarked = (each: string): boolean => [CONFIG_NAME, '.git'].some((name) => existsSync(join(each, name)));
  const marked = [...foldersAbove(path)].find((each) => isUnder(each, folder) && isMarked(each));
  const here = resolve('.');
  return marked ?? (isUnder(here, folder) && here !== dirname(here) ? here : folder);
}
