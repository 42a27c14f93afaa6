// The words that a build's definitions may put into the C.
import { basename } from 'node:path';
import { append } from '../../source/collections';
import { BUILD_FILE } from '../build-files';

const OTHER_BUILD_FILE =
  /^(?:compile_(?:commands\.json|flags\.txt)|configure(?:\.ac)?|build|sconscript|setup\.py|xmake\.lua|premake\d\.lua)$|\.(?:cmake|props|gypi?|gni?|bazel|bzl|ninja|rsp)$/i;
/** `-DNAME=value`, or `NAME=value` alone, as in a list of CMake or MSBuild. */
const DEFINITION = /(?:(?<!\w)[-/]D["',\s]*\w+|\b([A-Z][A-Z\d_]*))=([^\s,;<]+)/g;
const ASSIGNMENT = /(?:^[ \t]*(\w+)[ \t]*[:?+]*=|\b(?:set|foreach|for)[ \t(]+(\w+))(.*)/gim;
const VARIABLE = /\$[({]?(\w+|[*@<])[)}]?|[@%](\w+)[@%]/g;

export const isBuildFile = (path: string): boolean =>
  BUILD_FILE.test(basename(path)) || OTHER_BUILD_FILE.test(basename(path));

/** A value that holds a variable of the build, such as `mix_$(KIND)`, gives a pattern too. */
export function buildValues(
  texts: readonly string[],
  isInC: (word: string) => boolean,
): { words: Set<string>; patterns: string[] } {
  const values = new Set<string>();
  const variables = new Map<string, string[]>();
  for (const whole of texts) {
    const text = whole.replace(/\\\r?\n/g, ' ');
    for (const [, bare, value] of text.matchAll(DEFINITION)) if (!bare || isInC(bare)) values.add(value!);
    for (const [, assigned, set, value] of text.matchAll(ASSIGNMENT)) append(variables, (assigned ?? set)!, value!);
  }
  const [words, patterns] = [new Set<string>(), [] as string[]];
  for (const value of values) {
    for (const [, first, second] of value.matchAll(VARIABLE))
      for (const each of variables.get((first ?? second)!) ?? []) values.add(each);
    for (const word of value.replace(VARIABLE, '\0').match(/[\w\0]+/g) ?? []) {
      for (const piece of word.split('\0')) if (piece) words.add(piece);
      if (word.includes('\0') && /[a-z]{2}/i.test(word)) patterns.push(word.replace(/\0+/g, String.raw`\w*`));
    }
  }
  return { words, patterns };
}
