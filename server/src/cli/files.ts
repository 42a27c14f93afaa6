import { existsSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { Disk, filesUnder, readSource, type Unreadable, unreadable } from '../disk/disk';
import { CONFIG_NAME } from '../project/config';
import { foldersAbove, Project, UNIT_NAME } from '../project/project';
import type { SourceFile } from '../source/text';

function isUnder(folder: string, path: string): boolean {
  const rest = relative(folder, path);
  return !rest.startsWith('..') && !isAbsolute(rest);
}

/** What one argument of `check` names: its sources, and the workspace around them. */
export class Argument {
  private readonly disk: Disk;
  private readonly projects = new Map<string, Project>();
  private isFolder = false;

  constructor(private readonly path: string) {
    // Other files are named as the argument was: by a relative path, or by an absolute one.
    this.disk = new Disk((other) => (isAbsolute(path) ? other : relative('.', other)));
  }

  *sources(): Generator<SourceFile | Unreadable> {
    try {
      this.isFolder = statSync(this.path).isDirectory();
    } catch (error) {
      return yield unreadable(this.path, error);
    }
    if (!this.isFolder) return yield readSource(this.path);
    for (const path of filesUnder(this.path)) {
      if (typeof path !== 'string') yield path;
      else if (UNIT_NAME.test(path)) yield readSource(path);
    }
  }

  projectOf({ path }: SourceFile): Project {
    const root = this.rootOf(resolve(path));
    let project = this.projects.get(root);
    if (!project)
      this.projects.set(
        root,
        (project = new Project({ read: (each) => this.disk.find(each), list: () => this.disk.list(root) })),
      );
    return project;
  }

  private rootOf(path: string): string {
    const marked = [...foldersAbove(path)].find((folder) =>
      [CONFIG_NAME, '.git'].some((name) => existsSync(join(folder, name))),
    );
    if (this.isFolder) return marked && isUnder(marked, this.path) ? marked : resolve(this.path);
    const here = resolve('.');
    return marked ?? (isUnder(here, path) && here !== dirname(here) ? here : dirname(path));
  }
}
