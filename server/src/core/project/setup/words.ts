// What the text of the assembly names and tests.
import { type SourceFile, fileName } from '../../source/text';
import { append } from '../../source/collections';
import type { Files } from '../../source/files';
import { includesIn } from '../includes';
import { INCLUDE_NAME, UNIT_NAME } from '../file-names';

/** The sources, and whatever they may include at any depth. */
export function withIncludes(sources: readonly string[], files: Files): SourceFile[] {
  const byName = new Map<string, string[]>();
  for (const path of files.list())
    if (UNIT_NAME.test(path) || INCLUDE_NAME.test(path)) append(byName, fileName(path).toLowerCase(), path);
  const paths = new Set(sources);
  const found: SourceFile[] = [];
  for (const path of paths) {
    const file = files.read(path);
    if (!file) continue;
    found.push(file);
    for (const { name } of includesIn(file))
      for (const other of byName.get(fileName(name).toLowerCase()) ?? []) paths.add(other);
  }
  return found;
}

export function wordsIn(texts: Iterable<string>): Set<string> {
  const words = new Set<string>();
  for (const text of texts) for (const [word] of text.matchAll(/\w+/g)) words.add(word);
  return words;
}

/** The words of the conditions, in any dialect. */
export const testedIn = (files: readonly SourceFile[]): Set<string> =>
  wordsIn(files.flatMap(({ text }) => text.match(/^[ \t]*[%#.]?[ \t]*(?:el(?:se)?)?if[^;\n]*/gim) ?? []));

/** The names that the assembly gives a value itself. */
export const definedIn = (files: readonly SourceFile[]): Set<string> =>
  wordsIn(
    files.flatMap(({ text }) =>
      [...text.matchAll(/^[ \t]*[%#][ \t]*(?:x?define|assign)[ \t]+(\w+)/gim)].map(([, name]) => name!),
    ),
  );
