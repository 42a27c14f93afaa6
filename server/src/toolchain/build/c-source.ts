import { dirname, resolve } from 'node:path';
import type { Settings } from '../../core/analysis/analyse';
import { matchesOf } from '../../core/dialects/shared/includes';
import { NO_FILES } from '../../core/source/files';
import type { SourceFile } from '../../core/source/text';
import { cNames } from './c-names';
import type { Source } from './source';

export const C_NAME = /\.(?:c|cc|cpp|cxx|c\+\+)$/i;

/** The headers in quotes at any depth, found as the checker finds an include. */
function headersOf(source: SourceFile, { files = NO_FILES, includePaths = [] }: Settings): Map<string, SourceFile> {
  const found = new Map<string, SourceFile>();
  const readers = new Set([source]);
  for (const reader of readers) {
    for (const name of cNames(reader).headers.filter((each) => !found.has(each))) {
      const folders = [dirname(resolve(reader.path)), ...includePaths];
      const near = folders
        .map((folder) => files.read(resolve(folder, name.replaceAll('\\', '/'))))
        .find((file) => file);
      const far = near ? [] : matchesOf(name, files.list());
      const header = near ?? (far.length === 1 ? files.read(far[0]!) : undefined);
      if (header) readers.add(found.set(name, header).get(name)!);
    }
  }
  return found;
}

export function describeC(file: SourceFile, settings: Settings): Source {
  const path = resolve(file.path);
  const headers = headersOf(file, settings);
  const own = cNames(file);
  const all = [own, ...[...headers.values()].map(cNames)];
  const anywhere = (kind: 'defined' | 'internal' | 'declared', name: string): boolean =>
    all.some((names) => names[kind].has(name));
  // A macro or an inline function of a header may be what calls it.
  const indirect = all.slice(1).flatMap(({ used }) => [...used.keys()].filter((name) => anywhere('declared', name)));
  const imports = [...own.used, ...indirect.map((name) => [name, 0] as const)]
    .filter(
      ([name]) =>
        (own.called.has(name) || anywhere('declared', name)) &&
        !anywhere('defined', name) &&
        !anywhere('internal', name),
    )
    .map(([name, offset]) => ({ name, file: path, line: file.position(offset).line + 1 }));
  return {
    path,
    language: /\.c$/i.test(path) ? 'c' : 'c++',
    target: 'none',
    bits: 64,
    isBootSector: false,
    needsYasm: false,
    needsVersion3: false,
    exports: all.flatMap(({ defined }) => [...defined]),
    imports,
    selfReferenced: [],
    start: undefined,
    libraries: [],
    includePaths: settings.includePaths ?? [],
    includes: new Map([...headers].map(([name, header]) => [name, resolve(header.path)])),
    preincludes: [],
    defines: settings.defines ?? new Map(),
  };
}
