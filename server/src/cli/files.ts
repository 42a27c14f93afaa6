import { existsSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { isBinary } from '../binary/open';
import { readBytes } from '../disk/binaries';
import { Disk, filesUnder, readSource, type Unreadable, unreadable } from '../disk/disk';
import { CONFIG_NAME } from '../project/config';
import { foldersAbove, Project, UNIT_NAME } from '../project/project';
import type { SourceFile } from '../source/text';

export interface BinaryFile {
  readonly path: string;
  readonly data: Uint8Array;
}

function isUnder(folder: string, path: string): boolean {
  const rest = relative(folder, path);
  return !rest.startsWith('..') && !isAbsolute(rest);
}

/** The sources that the arguments of `check` name, and the workspaces around them. */
export class Sources {
  private readonly disk: Disk;
  private readonly projects = new Map<string, Project>();

  constructor(paths: readonly string[]) {
    // Other files are named as the arguments were: by relative paths, or by absolute ones.
    const areAbsolute = paths.every((path) => isAbsolute(path));
    this.disk = new Disk((other) => (areAbsolute ? other : relative('.', other)));
  }

  *named(argument: string): Generator<SourceFile | BinaryFile | Unreadable> {
    try {
      if (!statSync(argument).isDirectory())
        return yield isBinary(readBytes(argument, 64))
          ? { path: argument, data: readBytes(argument) }
          : readSource(argument);
    } catch (error) {
      return yield unreadable(argument, error);
    }
    for (const path of filesUnder(argument)) {
      if (typeof path !== 'string') yield path;
      else if (UNIT_NAME.test(path)) yield readSource(path);
    }
  }

  projectOf({ path }: { readonly path: string }, argument: string): Project {
    const root = rootOf(resolve(path), path === argument ? dirname(resolve(path)) : resolve(argument));
    let project = this.projects.get(root);
    if (!project)
      this.projects.set(
        root,
        (project = new Project({ read: (each) => this.disk.find(each), list: () => this.disk.list(root) })),
      );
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
