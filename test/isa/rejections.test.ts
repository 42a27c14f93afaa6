import { expect, test } from 'vitest';
import { asm64On, assemblerOn, ASSEMBLERS, compare } from './differential';

const SEED = Number(process.env.ASM64_SEED ?? 1);
const SCALE = Number(process.env.ASM64_SCALE ?? 1);
const shown = (rows) => rows.map(({ line, theirs, ours }) => `${line} | ${theirs?.message} | ${ours?.message}`);

test.each([
  ['nasm', 64, 8000],
  ['att', 64, 8000],
  ['intel', 64, 8000],
  ['masm', 64, 4000],
  ...['nasm', 'att', 'intel'].flatMap((syntax) => [32, 16].map((bits) => [syntax, bits, 3000])),
])('%s, %i bits: what the assembler rejects is an error, and nothing else is', (syntax, bits, count) => {
  const { rows, rejected, missed, falseErrors } = compare(syntax, bits, SEED, count * SCALE);
  console.log(`${syntax} ${bits}: ${rows.length} lines, ${rejected.length} rejected, ${missed.length} missed`);
  expect(rejected.length).toBeGreaterThan(count / 5);
  expect(shown(falseErrors)).toEqual([]);
  expect(missed.length / rejected.length, shown(missed).join('\n')).toBeLessThanOrEqual(0.01);

  const remedies = rejected.flatMap(({ ours }) => ours?.replacements ?? []);
  const said = assemblerOn(remedies, ASSEMBLERS[syntax], bits);
  // A fix may leave a size to be given, which only the user knows.
  const isSized = (at) => !/nothing says/.test(asm64On([remedies[at]], ASSEMBLERS[syntax], bits)[0]?.message);
  const failed = remedies.filter(
    (line, at) => said[at]?.severity === 'error' && !ASSEMBLERS[syntax].unjudged?.test(line) && isSized(at),
  );
  expect(remedies.length).toBeGreaterThan(20);
  expect(failed.length / remedies.length, failed.join('\n')).toBeLessThan(0.02);
});
