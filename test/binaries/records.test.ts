// No assembler here writes version 3, so these records are bytes, model-labelled from Microsoft's document.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { asm64, check } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { json, runIn } from './support';

const folder = scratchFolder();
const run = runIn(folder);
const [object, image] = ['r.obj', 'r.dll'].map((name) => join(folder, name));

function build(code, entries, records) {
  const text = `.globl f; f: ${code}; .section .pdata, "dr"; .rva ${entries}; .section .xdata, "dr"; .p2align 2; ${records}\n`;
  writeFileSync(join(folder, 'r.s'), text.replaceAll('@', '.L'));
  run('x86_64-w64-mingw32-as', 'r.s', '-o', object);
  run('lld-link-22', '/dll', '/noentry', '/export:f', 'r.obj');
  return check(object, image).map(({ functions, diagnostics }) =>
    [...functions.map(({ status }) => status), ...diagnostics.map(({ rule }) => rule)].join(' '),
  );
}

const stackRules = () =>
  asm64('inspect', '--format', 'breakpad', image).stdout.match(/(?<=^STACK CFI (?:INIT )?10).*/gm);
const BODY = 'push %rbx; sub $32, %rsp; xor %ebx, %ebx; add $32, %rsp; pop %rbx; ret; @end:';
const version3 = (pushed) =>
  `@x: .byte 3, 5, 6, 2 + 32,  1, 0,  2 << 3, -6, -1,  0, 0, 5,  0, 4,  0x38, ${pushed} << 3 | 4`;

test('a version 3 record is decoded, checked and written as rules', () => {
  expect(build(BODY, 'f, @end, @x', version3(3))).toEqual(['verified', 'verified']);
  const codes = [
    { operation: 'allocate', size: 32 },
    { operation: 'push', register: 'rbx' },
  ];
  expect(json('inspect', image).functions[0].unwind).toMatchObject({
    version: 3,
    prologSize: 5,
    codes,
    epilogs: [{ offset: 7, last: 12, codes }],
  });
  expect(stackRules().slice(0, 5)).toEqual([
    '00 d .cfa: $rsp 8 + .ra: .cfa -8 + ^',
    '01 .cfa: $rsp 16 + $rbx: .cfa -16 + ^',
    '02 .cfa: $rsp 48 +',
    '08 .cfa: $rsp 16 +',
    '0c .cfa: $rsp 8 + $rbx: $rbx',
  ]);
  expect(build(BODY, 'f, @end, @x', version3(6))[1]).toMatch(/^faulty unwind-mismatch/);
});

test('the rules of a version 1 record follow its epilog', () => {
  expect(build(BODY, 'f, @end, @x', '@x: .byte 1, 5, 2, 0,  5, 0x32,  1, 0x30')).toEqual(['verified', 'verified']);
  expect(stackRules().slice(2, 5)).toEqual([
    '05 .cfa: $rsp 48 +',
    '0b .cfa: $rsp 16 +',
    '0c .cfa: $rsp 8 + $rbx: $rbx',
  ]);
});

test('a chained record continues in its parent', () => {
  const code = 'sub $40, %rsp; @part: mov %rbx, 8(%rsp); xor %ebx, %ebx; mov 8(%rsp), %rbx; add $40, %rsp; ret; @end:';
  const records = (slot, parent = 'f, @part, @x') =>
    `@x: .byte 1, 4, 1, 0,  4, 0x42, 0, 0; @y: .byte 0x21, 5, 2, 0,  5, 0x34, ${slot}, 0; .rva ${parent}`;
  const entries = 'f, @part, @x, @part, @end, @y';
  expect(build(code, entries, records(1))).toEqual(['verified', 'verified']);
  expect(json('inspect', image).functions[1]).toMatchObject({
    name: 'f',
    unwind: { parent: { begin: 0x1000, end: 0x1004 } },
  });
  expect(stackRules()).toContain('09 $rbx: .cfa -40 + ^');
  expect(build(code, entries, records(2))[1]).toMatch(/^faulty/);
  expect(build(code, entries, records(1, '@part, @end, @y'))).toEqual(['unchecked', 'unchecked']);
});
