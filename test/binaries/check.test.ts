import { readdirSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { compile } from '../compilers/corpus';
import { objectOf } from '../property/objects';
import { asm64, check } from '../support/product';
import { scratchFile, scratchFolder } from '../support/scratch';
import { LIBC, runIn, source, WINE_DLLS } from './support';

const folder = scratchFolder();
const run = runIn(folder);
const rulesOf = ({ diagnostics }) => [...new Set(diagnostics.map(({ rule }) => rule))].sort();

test('a finding names the function and the offset, and shows the instruction', () => {
  run('x86_64-w64-mingw32-as', source('crashes.s'), '-o', 'c.obj');
  const { stdout, status } = asm64('check', join(folder, 'c.obj'));
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /c\.obj: faulty\+0x0: error unwind-mismatch: .*\n +0x\w+ \| sub rsp, 48h\n +\| \.allocstack 40\n/,
  );
  expect(check(join(folder, 'c.obj'))[0].diagnostics.find(({ severity }) => severity === 'error')).toMatchObject({
    function: 'faulty',
    offset: 0,
    instruction: 'sub rsp, 48h',
  });
});

test('each case that assembles is faulty as an object just when it is as a source', () => {
  const paths = readdirSync('test-fixtures/cases')
    .filter((name) => /\.(?:good|bad)\./.test(name))
    .map((name) => resolve('test-fixtures/cases', name));
  const pairs = paths.map((path) => [path, objectOf(path, folder)]).filter(([, object]) => object);
  expect(pairs.length).toBeGreaterThan(35);
  const isFaulty = ({ functions }) => functions.some(({ status }) => status === 'faulty');
  const [sources, objects] = [0, 1].map((side) =>
    check(...pairs.map((pair) => pair[side])).map((file, index) => `${basename(pairs[index][0])} ${isFaulty(file)}`),
  );
  expect(objects).toEqual(sources);
});

test.each([
  ['gcc-frames', ['x86_64-w64-mingw32-gcc']],
  ['gcc-funclets', ['x86_64-w64-mingw32-gcc']],
  ['clang-funclets', ['clang-22', '--target=x86_64-pc-windows-msvc']],
  [
    'clang-version2-frames',
    ['clang-22', '--target=x86_64-pc-windows-msvc'],
    ['lld-link-22', '/dll', '/noentry', '/nodefaultlib'],
  ],
  ['linux-gcc-frames', ['gcc'], ['gcc', '-nostartfiles', '-s']],
  ['linux-gcc-intel-frames', ['gcc'], ['gcc', '-no-pie', '-nostartfiles']],
  ['linux-gcc-funclets', ['gcc']],
  ['linux-clang-library', ['clang-22'], ['g++', '-shared', '-s']],
])('the output of %s is judged alike as source, object and image', async (name, assembler, linker) => {
  const path = resolve(await compile(name, '-O2'));
  run(...assembler, '-c', path, '-o', 'unit.o');
  const [text, object] = check(path, join(folder, 'unit.o'));
  const verdicts = new Map(object.functions.map((each) => [each.name, each.status]));
  const differing = text.functions.filter((each) => verdicts.has(each.name) && verdicts.get(each.name) !== each.status);
  expect(
    differing.map(
      (each) => `${each.name} ${each.status}: ${object.functions.find((other) => other.name === each.name).reason}`,
    ),
  ).toEqual([]);
  expect(object.functions.length).toBeGreaterThanOrEqual(text.functions.length * 0.95);
  expect(rulesOf(object)).toEqual(rulesOf(text));
  if (!linker) return;
  const missing = run('llvm-nm-22', '-u', '-j', 'unit.o')
    .split('\n')
    .filter((each) => each && !/GLOBAL_OFF|dso_handle/.test(each));
  if (linker[0].startsWith('lld')) {
    writeFileSync(
      join(folder, 'other.def'),
      `LIBRARY other.dll\nEXPORTS\n${missing.join('\n').replaceAll('__imp_', '')}\n`,
    );
    run('llvm-dlltool-22', '-m', 'i386:x86-64', '-d', 'other.def', '-l', 'other.lib');
    run(...linker, 'unit.o', 'other.lib', '/out:image');
  } else {
    writeFileSync(
      join(folder, 'other.s'),
      missing.map((each) => `.globl ${each}; .type ${each}, @function; ${each}: ret\n`).join(''),
    );
    run('gcc', '-shared', '-nostdlib', 'other.s', '-o', 'other.so');
    run(...linker, 'unit.o', ...(linker[0] === 'gcc' ? ['other.so'] : []), '-o', 'image');
  }
  const [image] = check(join(folder, 'image'));
  // An image has been linked, so its addresses are no longer judged.
  expect(rulesOf(image).filter((rule) => rule !== 'missing-cfi')).toEqual(
    rulesOf(text).filter((rule) => rule !== 'absolute-address'),
  );
  expect(image.functions.filter(({ status }) => status === 'verified').length / image.functions.length).toBeGreaterThan(
    0.9,
  );
});

test.each([
  [
    'relative to the table',
    'lea table(%rip), %rdx; movslq (%rdx,%rcx,4), %rax; add %rdx, %rax; jmp *%rax',
    '.long one - table, two - table',
  ],
  [
    'relative to a label',
    'lea one(%rip), %rdx; movzwl table(,%rcx,2), %eax; add %rdx, %rax; jmp *%rax',
    '.short 0, two - one',
  ],
])('a fault that only a table of offsets %s reaches is not missed', (_name, jump, table) => {
  writeFileSync(
    join(folder, 't.s'),
    `.globl f; f: .cfi_startproc; ${jump}; one: ret; two: xor %ebx, %ebx; ret; .cfi_endproc; .section .rodata; table: ${table}\n`.replace(
      /\b(one|two|table)\b/g,
      '.L$1',
    ),
  );
  run('as', 't.s', '-o', 't.o');
  expect(check(join(folder, 't.o'))[0].functions[0].status).toBe('faulty');
});

test("the system's libc and Wine's kernelbase draw only the kinds of finding that were read and are true", () => {
  const [libc, dll] = check(LIBC, join(WINE_DLLS, 'kernelbase.dll'));
  expect(rulesOf(libc)).toEqual(['cfi-mismatch', 'garbage-read', 'missing-cfi', 'missing-vzeroupper', 'register-lost']);
  // They read their return address on purpose.
  expect(libc.diagnostics.filter(({ rule }) => rule === 'garbage-read')).toMatchObject([
{ severity: 'information', function: '__sigsetjmp' }, { severity: 'information', function: 'dl_iterate_phdr' }]);
  // It keeps its argument in r12 over a system call, and returns without restoring r12 if that fails.
  expect(libc.diagnostics.filter(({ rule }) => rule === 'register-lost')).toMatchObject([{ function: 'swapcontext' }]);
  expect(libc.diagnostics.filter(({ rule }) => rule !== 'missing-vzeroupper').length).toBeLessThan(10);
  expect(rulesOf(dll)).toEqual(['jump-read-as-epilog', 'missing-unwind-data']);
  for (const { functions } of [libc, dll])
    expect(functions.filter(({ status }) => status === 'unchecked').length / functions.length).toBeLessThan(0.01);
});

test('a jump table that starts with an empty entry is not left to another jump', () => {
  const text = `.globl f; .type f, @function; f: .cfi_startproc; test %edi, %edi; js 2f
    lea table(%rip), %rax; movslq (%rax,%rdi,4), %rdx; add %rdx, %rax; jmp *%rax; 1: ret
    2: push %rbx; .cfi_def_cfa_offset 16; lea 3f(%rip), %rax; mov %rax, (%rsi); jmp *(%rsi)
    3: pop %rbx; .cfi_def_cfa_offset 8; ret; .cfi_endproc; .size f, . - f
    .section .rodata; table: .long 0, 1b - table\n`;
  writeFileSync(join(folder, 'table.s'), text);
  run('gcc', '-shared', '-nostdlib', 'table.s', '-o', 'table.so');
  const [{ functions }] = check(join(folder, 'table.so'));
  expect(functions).toMatchObject([{ status: 'unchecked', reason: expect.stringContaining('with another frame') }]);
});

test('a stripped program’s entry point and stack probe are told by their use, and a library has no entry point', () => {
  const text = `.globl first; first: ret
    .globl _start; _start: .cfi_startproc; .cfi_undefined %rip; call large; hlt; .cfi_endproc
    large: .cfi_startproc; mov $8200, %eax; call probe; sub %rax, %rsp; .cfi_def_cfa_offset 8208
    add $8200, %rsp; .cfi_def_cfa_offset 8; ret; .cfi_endproc
    probe: .cfi_startproc; ret; .cfi_endproc\n`;
  writeFileSync(join(folder, 'start.s'), text);
  const statuses = (...flags) => {
    run('gcc', '-nostdlib', '-s', ...flags, 'start.s', '-o', 'start');
    return check(join(folder, 'start'))[0].functions.map(({ name, status }) => `${name} ${status}`);
  };
  expect(statuses()).toEqual(expect.arrayContaining(['_start verified', '__rust_probestack verified']));
  expect(
    statuses('-shared', '-Wl,-e,first,-Bsymbolic', '-Wl,--version-script', scratchFile('v', '{ local: *; };')).join(),
  ).not.toMatch(/faulty|_start/);
});

test('the tables that Microsoft’s compiler puts after a function are not taken for code, and code after a breakpoint is', () => {
  const proc = (name, body) =>
    `.globl ${name}; .seh_proc ${name}; ${name}: sub $40, %rsp; .seh_stackalloc 40; .seh_endprologue; ${body}; .seh_endproc`;
  const cases = `lea __ImageBase(%rip), %rdx; movzbl 0x1000 + 4f - f(%rdx,%rcx), %eax; mov 0x1000 + 3f - f(%rdx,%rax,4), %eax
    add %rdx, %rax; jmp *%rax; 1: add $40, %rsp; ret; 2: call g; int3; nop; 3: .rva 1b, 2b; 4: .byte 0x5b, 0, 1, 1`;
  const paused = 'call *%rcx; int3; xor %ebx, %ebx; add $40, %rsp; ret';
  writeFileSync(join(folder, 'cases.s'), `${proc('f', cases)}\n${proc('g', paused)}\n`);
  run('x86_64-w64-mingw32-gcc', '-shared', '-nostdlib', '-Wl,-e,f', 'cases.s', '-o', 'cases.dll');
  expect(check(join(folder, 'cases.dll'))[0].functions).toMatchObject([
    { name: 'f', status: 'verified' },
    { name: 'g', status: 'faulty' },
  ]);
});

test('a stripped image’s check of the stack cookie is told by its use', () => {
  const text = `.globl f; .seh_proc f; f: sub $24, %rsp; .seh_stackalloc 24; .seh_endprologue
    xor %rsp, %rcx; call 1f; add $24, %rsp; ret; .seh_endproc; 1: ret\n`;
  writeFileSync(join(folder, 'cookie.s'), text);
  run('x86_64-w64-mingw32-gcc', '-shared', '-nostdlib', '-s', '-Wl,-e,f', 'cookie.s', '-o', 'cookie.dll');
  expect(check(join(folder, 'cookie.dll'))[0].functions).toMatchObject([
    { name: 'f', status: 'verified' },
    { name: '__security_check_cookie', status: 'verified' },
  ]);
});

test.each([
  ['mmx-without-emms', 'missing-emms'],
  ['short-path-skips-vzeroupper', 'missing-vzeroupper'],
  ['avx-in-ssse3-function', 'instruction-above-level'],
])('%s is found in its object too', (name, rule) => {
  const objects = ['bad', 'good'].map((kind) => {
    run('as', resolve(`test-fixtures/trials/convention/${name}.${kind}.cfi.s`), '-o', `${kind}.o`);
    return join(folder, `${kind}.o`);
  });
  expect(check(...objects).map(rulesOf)).toEqual([[rule], []]);
});
