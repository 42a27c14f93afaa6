import { expect, test } from 'vitest';
import { analyse } from '../../src/core/analysis/analyse';
import { Memory } from '../../src/core/analysis/memory';
import { SourceFile } from '../../src/core/source/text';

test('a memory that files share drops what macros have made much of', () => {
  const memory = new Memory(false, Infinity);
  const { passes } = memory;
  const repeating = (count) => new SourceFile('f.asm', `f:\n%rep ${count}\nnop\n%endrep\nret\n`);
  analyse(repeating(10), { dialect: 'nasm' }, memory);
  expect(memory.passes).toBe(passes);
  expect(analyse(repeating(21_000), { dialect: 'nasm' }, memory).unit.code.nodes.length).toBeGreaterThan(21_000);
  expect(memory.passes).not.toBe(passes);
});
