import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Exclusions } from '../../core/project/exclusions';
import { UNIT_NAME } from '../../core/project/file-names';
import { Disk, filesUnder, type Unreadable } from './disk';

export interface Sources {
  /** In order, with the folders that could not be read. */
  readonly found: readonly (string | Unreadable)[];
  /** How many `.gitignore` and `exclude` leave out. */
  readonly skipped: number;
}

/** The sources to check under a folder. */
export function sourcesUnder(folder: string): Sources {
  const disk = new Disk();
  const exclusions = new Exclusions(
    folder,
    (path) => disk.read(path),
    (each) => existsSync(join(each, '.git')),
  );
  const found: (string | Unreadable)[] = [];
  let skipped = 0;
  for (const each of filesUnder(folder)) {
    if (typeof each !== 'string') {
      if (!exclusions.has(each.path, true)) found.push(each);
    } else if (!UNIT_NAME.test(each)) continue;
    else if (exclusions.has(each)) skipped++;
    else found.push(each);
  }
  return { found, skipped };
}
