import { posix } from 'node:path';

export const escaped = (path: string): string => path.replace(/[*?()[\]{}!|+@]/g, '\\$&');

/** A short list of globs that match each of `wanted` and none of `others`. Paths are relative, with slashes. */
export function globsFor(wanted: readonly string[], others: readonly string[], folder = ''): string[] {
  const prefix = escaped(folder);
  if (!others.length) return [`${prefix}**`];
  const extensions = [...new Set(wanted.map((path) => posix.extname(path)))];
  if (wanted.length > 1 && extensions.length === 1 && !others.some((path) => path.endsWith(extensions[0]!)))
    return [`${prefix && `${prefix}**/`}*${extensions[0]}`];
  const below = (path: string): string => path.slice(folder.length).replace(/\/.*/, '/');
  const names = (paths: readonly string[]): string[] => paths.map(below).filter((name) => !name.endsWith('/'));
  const [own, spared] = [names(wanted), names(others)];
  // A glob with no slash would match in any folder.
  const here = prefix || './';
  const canNegate = own.length > spared.length + 2 && spared.every((name) => /^[\w.-]+$/.test(name));
  const inFolder = canNegate
    ? [here + (spared.length ? `!(${spared.join('|')})` : '*')]
    : own.map((name) => here + escaped(name));
  const folders = new Set(wanted.map(below).filter((name) => name.endsWith('/')));
  const deeper = [...folders].flatMap((name) => {
    const isInside = (path: string): boolean => path.startsWith(folder + name);
    return globsFor(wanted.filter(isInside), others.filter(isInside), folder + name);
  });
  return [...inFolder, ...deeper];
}
