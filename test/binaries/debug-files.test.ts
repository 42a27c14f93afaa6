import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { asm64 } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { json, LINK_DYLIB, runIn } from './support';

const folder = scratchFolder();
const run = runIn(folder);
const at = (name) => join(folder, name);
const SOURCE = `static void inner(volatile int *p) {
  *p = 1;
}
static void middle(volatile int *p) { inner(p); }
void outer(volatile int *p) {
  middle(p);
}
`;
const sym = (name, ...flags) => asm64('inspect', '--format', 'breakpad', ...flags, at(name));

/** Both calls are inlined at the first instruction, which is of line 2. */
function expectLines({ stdout, status }) {
  expect(status).toBe(0);
  expect(stdout).toMatch(/^FILE 0 .*a\.c\nINLINE_ORIGIN 0 middle\nINLINE_ORIGIN 1 inner$/m);
  expect(stdout).toMatch(/^FUNC \w+ \w+ 0 outer\nINLINE 0 6 0 0 (\w+) 6\nINLINE 1 4 0 1 \1 6\n\1 6 2 0\n\w+ 1 7 0$/m);
}

const compile = (output, ...flags) =>
  run('clang-22', '-O2', '-g', '-fomit-frame-pointer', ...flags, '-c', 'a.c', '-o', output);

function split(name, ...flags) {
  run('gcc', '-shared', '-nostdlib', ...flags, 'a.o', '-o', name);
  run('objcopy', '--only-keep-debug', name, `${name}.debug`);
  run('objcopy', '--strip-all', `--add-gnu-debuglink=${name}.debug`, name);
}

beforeAll(() => {
  writeFileSync(at('a.c'), SOURCE);
  compile('a.o');
});

test('a debug file gives lines by itself, and with CFI through the link in its image, unless it is of another build', () => {
  split('linked', '-Wl,--build-id=none');
  expectLines(sym('linked.debug'));
  const whole = sym('linked');
  expectLines(whole);
  expect(whole.stdout).toContain('STACK CFI INIT');
  run('objcopy', '--add-symbol', 'more=1', 'linked.debug');
  expect(sym('linked')).toMatchObject({
    stdout: expect.not.stringContaining('FILE'),
    stderr: expect.stringContaining('it is from another build'),
  });
});

test('a debug file is found by its build id', () => {
  split('built', '-Wl,--build-id=0xabcdef01');
  mkdirSync(at('store/.build-id/ab'), { recursive: true });
  renameSync(at('built.debug'), at('store/.build-id/ab/cdef01.debug'));
  expectLines(sym('built', '--symbols', at('store')));
});

test('a dSYM gives lines by itself, and beside its image', () => {
  compile('m.o', '--target=x86_64-apple-macos11');
  run(...LINK_DYLIB, 'm.o', '-o', 'm.dylib');
  run('dsymutil-22', 'm.dylib');
  expectLines(sym('m.dylib.dSYM'));
  expectLines(sym('m.dylib'));
  expect(json('inspect', at('m.dylib.dSYM')).features).toContain('debug');
});

test('of two lines of a PDB at one address the last has the code, those after data are kept, and check takes its names', () => {
  const lines = [
    '.cv_file 1 "p.c"',
    '.cv_func_id 0',
    '.globl leaky',
    'leaky:',
    '.cv_loc 0 1 10',
    '.cv_loc 0 1 11',
    'push %rbx',
    '.cv_loc 0 1 12',
    'ret',
    // This data reads as the start of a `push`, which takes in the next two lines.
    '.byte 0x68',
    '.cv_loc 0 1 13',
    'mov %r11, %rax',
    '.cv_loc 0 1 14',
    'ret',
    '.Lend:',
  ];
  const tables = [
    '.section .debug$S,"dr"',
    '.long 4',
    '.cv_linetable 0, leaky, .Lend',
    '.cv_filechecksums',
    '.cv_stringtable',
  ];
  writeFileSync(at('p.s'), ['.def leaky; .scl 2; .type 32; .endef', ...lines, ...tables, ''].join('\n'));
  run('clang-22', '--target=x86_64-pc-windows-msvc', '-c', 'p.s', '-o', 'p.obj');
  run('lld-link-22', '/dll', '/noentry', '/debug', '/nodefaultlib', 'p.obj');
  expect(run('llvm-pdbutil-22', 'dump', '-l', 'p.pdb')).toMatch(/10 0+ .*11 0+ /);
  expect(sym('p.dll').stdout).toContain('leaky\n1000 1 11 0\n1001 2 12 0\n1003 3 13 0\n1006 1 14 0\n');
  expect(asm64('check', at('p.dll'))).toMatchObject({ status: 1, stdout: expect.stringContaining('leaky+0x1') });
});

test('addresses are named with their inlined calls, by an image and by its packed .sym alike', () => {
  split('named', '-Wl,--build-id');
  const text = sym('named').stdout;
  writeFileSync(at('named.sym.gz'), gzipSync(text));
  const address = /^FUNC (\w+)/m.exec(text)[1];
  const frames = [
    { function: 'inner', line: 2 },
    { function: 'middle', line: 4 },
    { function: 'outer', line: 6 },
  ];
  for (const name of ['named', 'named.sym.gz'])
    expect(json('inspect', at(name), address, '0x1').addresses).toMatchObject([{ frames }, { address: 1, frames: [] }]);
});

test('MiniDebugInfo names the functions of a stripped image', () => {
  compile('hidden.o', '-g0', '-fvisibility=hidden');
  run('gcc', '-shared', '-nostdlib', 'hidden.o', '-o', 'mini');
  run('objcopy', '--only-keep-debug', 'mini', 'names');
  run('xz', '-0', 'names');
  run('objcopy', '--strip-all', '--add-section', '.gnu_debugdata=names.xz', 'mini');
  expect(json('inspect', at('mini'))).toMatchObject({ features: ['unwind'], functions: [{ name: 'outer' }] });
});

test('the row before an expression that cannot be written is kept', () => {
  // The expression reads rip, as that of a PLT does.
  const lines = [
    '.cfi_startproc',
    'push %rax',
    '.cfi_def_cfa_offset 16',
    'nop',
    '.cfi_escape 0x0f, 2, 0x80, 0',
    'ud2',
    '.cfi_endproc',
    '',
  ];
  writeFileSync(at('e.s'), lines.join('\n'));
  run('gcc', '-shared', '-nostdlib', 'e.s', '-o', 'e.so');
  expect(sym('e.so').stdout).toMatch(/^STACK CFI INIT \w+ 2 .*\nSTACK CFI \w+ \.cfa: \$rsp 16 \+$/m);
});
