import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { asm64 } from '../support/product';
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

test('check finds the same in an object and in its image, knows an import, and leaves compact unwind data unchecked', () => {
  build(
    'b',
    routine('good', `${KEEPS_FDE};${PUSH};call _puts;mov _environ@GOTPCREL(%rip), %rax;${POP}`),
    routine('ends', `${KEEPS_FDE};${PUSH};call _abort`),
    routine('_Z5wrongi', `${KEEPS_FDE};push %rbx;call _good;pop %rbx;ret`),
    routine('packed', `${PUSH};call _puts;pop %rbx;ret`).replace('.globl _packed', ''),
  );
  const verdicts = (name) =>
    JSON.parse(asm64('check', '--format', 'json', at(name)).stdout).files[0].functions.map(
      (each) => `${each.name} ${each.unwind}`,
    );
  const described = ['_good verified', '_ends verified', '__Z5wrongi faulty'];
  expect(verdicts('b.o')).toEqual([...described, '_packed faulty']);
  expect(verdicts('b.dylib')).toEqual([...described, '_packed unchecked']);
  expect(asm64('check', at('b.dylib')).stdout).not.toContain('packed+');
  expect(asm64('check', at('b.o')).stdout).toContain('wrong(int)+0x0: error');
  expect(json('inspect', at('b.dylib')).functions[2]).toMatchObject({ name: 'wrong(int)', symbol: '__Z5wrongi' });
  expect(asm64('inspect', '--format', 'breakpad', at('b.dylib')).stdout).toMatch(/^FUNC .* wrong\(int\)$/m);
});

test('a universal file lists its slices, and its x64 one is read, in a library too', () => {
  writeFileSync(at('u.s'), '.globl _u\n_u: ret\n');
  for (const name of ['arm64', 'x86_64']) {
    run('clang-22', `--target=${name}-apple-macos11`, '-c', 'u.s', '-o', `${name}.o`);
    run('llvm-ar-22', '--format=darwin', 'rc', `${name}.a`, `${name}.o`);
  }
  for (const ending of ['o', 'a'])
    run('llvm-lipo-22', '-create', `arm64.${ending}`, `x86_64.${ending}`, '-output', `u.${ending}`);
  const { architecture, slices } = json('inspect', at('u.o'));
  expect([architecture, slices.map((each) => each.architecture).sort()]).toEqual(['x86_64', ['arm64', 'x86_64']]);
  expect(json('check', at('u.a')).files).toMatchObject([{ path: at('u.a(x86_64.o)'), functions: [{ name: '_u' }] }]);
});
