import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openBinary } from '../../server/src/binaries/formats/open';
import { checkBinary } from '../../server/src/binaries/lift/report';
import { scratchFolder } from '../support/scratch';
import { runIn } from './support';

const folder = scratchFolder();
// The CFA is 8 above the word at rsp+16.
const FROM_SLOT = '.cfi_escape 0x0f, 5, 0x77, 16, 0x06, 0x23, 8';
const frame = (size, slot) =>
  `mov %rsp, %rax; .cfi_def_cfa %rax, 8; sub $${size}, %rsp; and $-64, %rsp; mov %rax, ${slot}(%rsp); ${FROM_SLOT}`;

function check(otherSlot) {
  const text = `.globl f; .type f, @function; f: .cfi_startproc; test %edi, %edi; jz 1f
    ${frame(256, 16)}; jmp 2f
    1: .cfi_def_cfa %rsp, 8; ${frame(64, otherSlot)}; nop
    2: mov 16(%rsp), %rsi; .cfi_def_cfa %rsi, 8; mov %rsi, %rsp; .cfi_def_cfa %rsp, 8; ret; .cfi_endproc
    .section .note.GNU-stack, "", @progbits\n`;
  writeFileSync(join(folder, 'f.s'), text);
  runIn(folder)('as', 'f.s', '-o', 'f.o');
  return checkBinary(openBinary(readFileSync(join(folder, 'f.o')), 'f.o'), 'f.o');
}

test('two frames that each keep the old rsp where the CFI reads it are unchecked where they meet', () => {
  const { diagnostics, functions } = check(16);
  expect(diagnostics).toEqual([]);
  expect(functions).toMatchObject([{ status: 'unchecked', unwind: 'unchecked' }]);
});

test('one that keeps it elsewhere is still a fault', () => {
  expect(check(24).diagnostics).toMatchObject([{ rule: 'cfi-mismatch' }]);
});
