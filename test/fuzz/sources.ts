import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

export const OWN_SOURCES = ['test-fixtures', 'examples', 'test/expansion/sources', 'test/grammars'];
const DIALECTS = ['masm', 'nasm', 'gas'];
const MAX_SEED = 20_000;

// prettier-ignore
const AWKWARD = [
  '(', ')', '[', ']', '{', '}', '<', '>', '"', "'", '`', '\\', '\\\n', '%', '%%', '%1', '%{', '%[', '$', '$$', '@', '@@:', '@F', '&', '!', '#', ':',
  ',', ',,', ';', '/*', '*/', '.', '-', '*', '/0', '=', '?', '\t', '\r', '\r\n', '\n', '\f', '\u2028', 'é', '😀', '\ud800', '\ufeff', '0x', '-1',
  '0', '1f', '1b', '4096', '99999999999999999999999', '0x7fffffffffffffff', '1e999', '1<<99', '__proto__', 'constructor', 'toString', 'rsp', '%rsp',
];

/** The assembly files under `folders`. */
export function seedsIn(folders) {
  return folders
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => resolve(join(folder, name))))
    .filter((path) => /\.(?:[mn]?asm|s)$/i.test(path))
    .sort()
    .map((path) => ({ path, text: readFileSync(path, 'utf8').slice(0, MAX_SEED) }));
}

const wordsOf = (text) => text.split(/(\s+|[,[\]()])/);

/** One change to a text. `other` is another source, most often in another dialect. */
function change(text, other, { below, pick }) {
  const [at, lines, words] = [below(text.length + 1), text.split('\n'), wordsOf(text)];
  const [line, word] = [below(lines.length), below(words.length)];
  const some = (source) =>
    ((all, first = below(all.length)) => all.slice(first, first + 1 + below(6)))(source.split('\n'));
  return pick([
    () => text.slice(0, at),
    () => text.slice(at),
    () => text.slice(0, at) + text.slice(at + 1 + below(12)),
    () => text.slice(0, at) + other.slice(below(other.length + 1)),
    () => text.slice(0, at) + pick(AWKWARD).repeat(pick([1, 1, 1, 2, 300])) + text.slice(at),
    () => lines.toSpliced(line, 1).join('\n'),
    () => lines.toSpliced(line, 0, ...some(text)).join('\n'),
    () => lines.toSpliced(line, 0, ...some(other)).join('\n'),
    () => lines.with(line, lines[line].slice(0, below(lines[line].length + 1))).join('\n'),
    () => words.with(word, pick(words)).join(''),
    () => words.with(word, pick(wordsOf(other))).join(''),
    () => words.with(word, pick(AWKWARD)).join(''),
    () => text.replace(/\b\d+\b/g, (number) => (below(8) ? number : pick(AWKWARD.filter((each) => /\d/.test(each))))),
    () => text.replaceAll('\n', pick(['\r\n', '\r'])),
  ])();
}

/** A source that is cut, spliced and mutated, and now and then opened as the wrong dialect. */
export function damaged(seeds, random) {
  const { path, text: whole } = random.pick(seeds);
  let text = whole;
  for (let count = 1 + random.below(5); count--;) text = change(text, random.pick(seeds).text, random);
  return { path, text, languageId: random.chance(10) ? `asm64-${random.pick(DIALECTS)}` : 'asm' };
}
