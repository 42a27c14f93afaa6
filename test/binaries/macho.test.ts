import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { json, LINK_DYLIB, runIn } from './support';

const folder = scratchFolder();
const run = runIn(folder);
const at = (name) => join(folder, name);
const routine = (name, body) =>
  `.globl _${name}\n_${name}:\n.cfi_startproc\n${body.replaceAll(';', '\n')}\n.cfi_endproc\n`;
// Compact unwind data cannot say `.cfi_escape`, so the linker keeps the FDE.
const KEEPS_FDE = '.cfi_escape 0';
const PUSH = 'push %rbx;.cfi_def_cfa_offset 16;.cfi_offset %rbx, -16';
const POP = 'pop %rbx;.cfi_def_cfa_offset 8;.cfi_restore %rbx;ret';
const FRAMED = 'push %rbp;.cfi_def_cfa_offset 16;.cfi_offset %rbp, -16;mov %rsp, %rbp;.cfi_def_cfa_register %rbp;ud2';

function build(name, ...parts) {
  writeFileSync(at(`${name}.s`), parts.join(''));
  run('clang-22', '--target=x86_64-apple-macos11', '-c', `${name}.s`);
  run(...LINK_DYLIB, `${name}.o`, '-o', `${name}.dylib`);
}

test('an FDE is at its function, and functions that share a compact entry are told apart', () => {
  build('a', routine('f', `${KEEPS_FDE};${PUSH};${POP}`), routine('g', FRAMED), routine('h', FRAMED));
  const { functions } = json('inspect', at('a.dylib'));
  const addresses = run('llvm-nm-22', '-gUn', 'a.dylib').match(/^\w+/gm);
  expect(functions.map(({ begin }) => begin)).toEqual(addresses.map((each) => parseInt(each, 16)));
  expect(functions.map(({ unwind }) => unwind.rows.map(({ rules }) => rules['.cfa']))).toEqual([
    ['$rsp 8 +', '$rsp 16 +', '$rsp 8 +'],
    ['$rbp 16 +'],
    ['$rbp 16 +'],
  ]);
});
