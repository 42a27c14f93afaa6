import type { SourceFile } from './text';

/** Parses each file once, for as long as `Files` hands out the same object for it. */
export function memo<T>(parse: (file: SourceFile) => T): (file: SourceFile) => T {
  const known = new WeakMap<SourceFile, T>();
  return (file) => known.get(file) ?? known.set(file, parse(file)).get(file)!;
}
