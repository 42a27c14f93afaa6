import { basename, dirname, join, normalize, sep } from 'node:path';
import type { Step } from './command';
import type { Source } from './source';

const DIRECTIVES: Record<Source['language'], (path: string, isPreprocessed: boolean) => string> = {
  masm: (path) => `INCLUDE <${path.replace(/[!<>]/g, '!$&')}>`,
  nasm: (path) => `%include \`${path.replace(/[\\`]/g, '\\$&')}\``,
  gas: (path, isPreprocessed) => (isPreprocessed ? `#include "${path}"` : `.include ${JSON.stringify(path)}`),
  c: (path) => `#include "${path}"`,
  'c++': (path) => `#include "${path}"`,
};

export const isPreprocessed = ({ path }: Source): boolean => /\.(?:S|sx)$/.test(path);

/** Where asm64 writes text for the tool that makes `object`. It is hidden, so that nothing takes that text for a source. */
export const scratchOf = (object: string): string => join(dirname(object), `.${basename(object)}`);

/** The folder from which `name` leads to `path`, letter for letter. */
function folderFor(name: string, path: string, known: readonly string[]): string | undefined {
  const same = (a: string, b: string): boolean => (sep === '/' ? a === b : a.toLowerCase() === b.toLowerCase());
  const tail = join(sep, name);
  const own = same(path.slice(-tail.length), tail) ? [path.slice(0, -tail.length) || sep] : [];
  return [...known, ...own].find((folder) => same(join(folder, name), path) || same(normalize(name), path));
}

/**
 * The checker finds an include anywhere in the workspace, in any letter case and with either slash. An assembler is told
 * of the folder. Where no folder would do, it finds a file of the written name under `scratch`, which includes the real one.
 */
export function includeSearch(source: Source, scratch: string): { paths: string[]; files: NonNullable<Step['files']> } {
  const paths = new Set(source.includePaths);
  const files: { path: string; text: string }[] = [];
  const beside = [...source.includes.values()].map((path) => join(path, '..'));
  for (const [name, path] of source.includes) {
    const found = folderFor(name, path, [...paths, ...beside]);
    // Each `..` needs a folder to climb out of, and that folder must exist.
    const climbs = normalize(name)
      .split(sep)
      .filter((part) => part === '..').length;
    const folder = found ?? join(scratch, ...Array<string>(climbs).fill('up'));
    paths.add(folder);
    if (found || (sep !== '/' && name.includes(':'))) continue;
    if (climbs) files.push({ path: join(folder, 'empty'), text: '' });
    files.push({ path: join(folder, name), text: `${DIRECTIVES[source.language](path, isPreprocessed(source))}\n` });
  }
  return { paths: [...paths], files };
}
