import { expect, test } from 'vitest';
import { damage, draw } from '../../../test/isa/draw';
import { PRINTERS } from '../../../test/isa/print';
import { randomFrom } from '../../../test/property/random';
import { readProgram } from '../../src/core/dialects/read';
import { SourceFile } from '../../src/core/source/text';

const OTHERS = [
  'jne .L1',
  'jne\t.L1',
  'jne\t.L2',
  'call\tf',
  'call\tg@PLT',
  'jmp\tN',
  'jmp\t*%rax',
  'jmp\t%rax',
  'jne\t.L1, .L2',
  'mov $010, %eax',
  'mov $-0, %eax',
  'mov 08(%rax), %eax',
  'mov N(%rax), %eax',
  'mov (%rip), %eax',
  '.uleb128 .L2-.L1',
];

/** What each line gives. A label before a statement sends it past every shortcut, to the full parser. */
function readings(lines, isLabelled) {
  const text = [
    'N = 8',
    '.L1: nop',
    ...lines.map((line, at) => (isLabelled ? `.Lx${at}: ${line}` : line)),
    '.L2:',
  ].join('\n');
  const file = new SourceFile('input.s', text);
  const { sections, problems } = readProgram(file, { dialect: 'gas', target: 'linux', bits: 64 });
  const plain = (key, value) =>
    key === 'origin' ? file.position(value.start).line : key === 'symbol' ? value.name : value;
  const items = sections[0].items.filter(({ kind }) => kind !== 'label');
  return [...items, ...problems.map(({ rule, origin }) => ({ rule, origin }))].map((each) =>
    JSON.parse(JSON.stringify(each, plain)),
  );
}

test("the shortcut for a compiler's plain lines reads them as the full parser does", () => {
  const random = randomFrom(1);
  const drawn = Array.from({ length: 4000 }, () => draw(random, 64)).filter(({ operands }) => operands.length < 3);
  const lines = [...drawn.map((each) => PRINTERS.att(random.chance(50) ? damage(random, each, 64) : each)), ...OTHERS];
  const twice = [...lines, ...lines.map((line) => line.replace(' ', '\t'))];
  const short = readings(twice, false);
  expect(short.filter(({ kind }) => kind === 'instruction').length).toBeGreaterThan(2000);
  const full = readings(twice, true);
  expect(short.length).toBe(full.length);
  short.forEach((each, at) => expect(each).toEqual(full[at]));
});
