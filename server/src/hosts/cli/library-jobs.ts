import { dirname, isAbsolute, join } from 'node:path';
import { isArchive, membersOf } from '../../binaries/formats/archive';
import { Bytes, sparing } from '../../binaries/formats/bytes';
import { isUniversal } from '../../binaries/formats/universal';
import { readBytes } from '../disk/binaries';
import type { Job } from './files';

/** An import library has one of these for each name, and they hold no code. Nor does Rust's metadata. */
const hasNoCode = (name: string, member: Bytes): boolean =>
  member.startsWith('\0\0\xff\xff\0\0') || name.endsWith('.rmeta');

/** A job for each object in a static library, named as linkers do: `lib.a(f.o)`. Undefined for any other file. */
export function libraryJobs(library: string, argument: string): Job[] | undefined {
  const file = sparing([], () => {
    const head = new Bytes(readBytes(library, 8));
    return isArchive(head) || isUniversal(head) ? new Bytes(readBytes(library)) : undefined;
  });
  if (!file || !isArchive(file)) return undefined;
  const [problems, counts] = [[] as string[], new Map<string, number>()];
  const jobs = membersOf(file, problems).flatMap(({ name, stored }): Job | [] => {
    if (stored && hasNoCode(name, file.clipped(stored.offset, stored.size, name))) return [];
    // Two members may have one name.
    const count = counts.set(name, (counts.get(name) ?? 0) + 1).get(name)!;
    const holder = stored ? library : isAbsolute(name) ? name : join(dirname(library), name);
    return {
      path: `${library}(${name}${count > 1 ? ` ${count}` : ''})`,
      argument,
      library,
      binary: { path: holder, ...stored },
    };
  });
  return jobs.concat(problems.map((problem) => ({ path: library, argument, reason: `it is damaged: ${problem}` })));
}
