import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { check } from '../support/product';
import { scratchFolder } from '../support/scratch';

const configuration = (name, target, defines = {}) => ({ name, target, defines });
const flat = (path) =>
  readFileSync(path, 'utf8')
    .trim()
    .replace(/\s*\n\s*/g, ' | ');

function project(name, text, configurations) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'asm64.json'), JSON.stringify({ configurations }));
  writeFileSync(join(folder, name), `${text.replace(/\s+\|\s+/g, '\n')}\n`);
  return join(folder, name);
}

const GAS = {
  windows: [['x86_64-w64-mingw32-gcc'], ['clang-22', '--target=x86_64-w64-mingw32']],
  linux: [['gcc'], ['clang-22', '--target=x86_64-linux-gnu']],
  macos: [['clang-22', '--target=x86_64-apple-macos']],
};

/** The commands that build a file in a configuration. */
function commandsFor(path, { target, defines }, object) {
  const flags = Object.entries(defines).map(([name, value]) => `-D${name}=${value}`);
  if (path.endsWith('.masm')) return [['llvm-ml-22', '-m64', '-c', ...flags, `-Fo${object}`, '--', path]];
  if (path.endsWith('.nasm'))
    return [['nasm', '-f', target === 'windows' ? 'win64' : 'elf64', ...flags, '-o', object, path]];
  return GAS[target].map((tool) => [...tool, '-c', ...flags, '-o', object, path]);
}

/** The object that each assembler makes in each configuration, with its machine code. */
function assemble(path, configurations) {
  const folder = scratchFolder();
  return configurations.flatMap((each) =>
    commandsFor(path, each, '').map((_, index) => {
      const object = join(folder, `${each.name}-${index}.o`);
      const [tool, ...flags] = commandsFor(path, each, object)[index];
      const { status, stderr } = spawnSync(tool, flags, { encoding: 'utf8' });
      expect({ tool, status, stderr }).toEqual({ tool, status: 0, stderr: '' });
      const dump = spawnSync('llvm-objdump-22', ['-s', '-j', '.text', '-j', '__text', object], { encoding: 'utf8' });
      return { ...each, object, code: dump.stdout.match(/^ [\da-f]+ .*/gm).join('\n') };
    }),
  );
}

/** Fixes a file, and holds the result to the assemblers. `described` are the targets whose objects must be verified. */
function fix(name, text, configurations, { flags = [], described = ['windows', 'linux'] } = {}) {
  const path = project(name, text, configurations);
  const before = assemble(path, configurations);
  const [{ unfixed }] = check('--fix', ...flags, path);
  const fixed = flat(path);
  const after = assemble(path, configurations);
  expect(after.map(({ code }) => code)).toEqual(before.map(({ code }) => code));
  const objects = after.filter(({ target }) => described.includes(target)).map(({ object }) => object);
  const reports = objects.length ? check(...objects) : [];
  expect(reports).toHaveLength(objects.length);
  for (const { path: object, functions } of reports)
    expect([object, new Set(functions.map(({ unwind }) => unwind))]).toEqual([object, new Set(['verified'])]);
  expect(check('--fix', ...flags, path)[0].fixed).toEqual([]);
  expect(flat(path)).toBe(fixed);
  expect(readdirSync(dirname(path)).sort()).toEqual(['asm64.json', name].sort());
  return { text: fixed, unfixed };
}

const SIZES = [configuration('small', 'windows', { SAVE: 32 }), configuration('large', 'windows', { SAVE: 1024 })];
const BRANCHES = [
  configuration('plain', 'windows'),
  configuration('wide', 'windows', { WIDE: 1 }),
  configuration('widest', 'windows', { WIDE: 1, MORE: 1 }),
];
const onLinux = (configurations) =>
  configurations.map(({ name, defines }) => configuration(`${name}-linux`, 'linux', defines));
const count = (text, part) => text.split(part).length - 1;

test('MASM gets the expressions of the source, in their own case', () => {
  const { text } = fix(
    'f.masm',
    `FrameSize EQU SAVE + 48 | .code | f PROC | MOV [RSP+8], RSI | PUSH RBX | SUB RSP, FrameSize
      | MOVAPS XMMWORD PTR [RSP + SAVE + 16], XMM6 | PXOR XMM6, XMM6 | CPUID | XOR ESI, ESI
      | MOVAPS XMM6, XMMWORD PTR [RSP + SAVE + 16] | MOV RSI, [RSP + FrameSize + 16] | ADD RSP, FrameSize | POP RBX | RET
      | f ENDP | END`,
    SIZES,
  );
  expect(text).toContain('.ALLOCSTACK FrameSize | .SAVEREG RSI, FrameSize + 16');
  expect(text).toContain('.SAVEXMM128 XMM6, SAVE + 16');
  expect(text).not.toContain('IF');
});

test('a number that is right in one configuration gives way to the expression', () => {
  const { text } = fix(
    'f.masm',
    `.code | f PROC FRAME | sub rsp, SAVE + 8 | .allocstack 40 | .endprolog | nop | add rsp, SAVE + 8 | ret | f ENDP | END`,
    SIZES,
  );
  expect(text).toContain('sub rsp, SAVE + 8 | .allocstack SAVE + 8 | .endprolog');
});

test('NASM gets one table, with codes that hold every value', () => {
  const { text } = fix(
    'f.nasm',
    `%define FRAME (SAVE + 32) | section .text | global f | f: | push rbp | sub rsp, FRAME | lea rbp, [rsp + SAVE / 32 * 16 % 256]
      | movaps [rsp + SAVE + 16], xmm6 | pxor xmm6, xmm6 | movaps xmm6, [rsp + SAVE + 16] | add rsp, FRAME | pop rbp | ret`,
    [...SIZES, ...onLinux(SIZES)],
    { described: ['windows'] },
  );
  expect(count(text, 'section .pdata')).toBe(1);
  expect(text).toMatch(/0x69 +; saves xmm6 at offset SAVE \+ 16 of the frame \| dd SAVE \+ 16 .* 0x11 .*\| dd FRAME /);
});

test('a `.S` file gets both kinds, each under its test, with expressions', () => {
  const { text, unfixed } = fix(
    'f.S',
    `#define FRAME SAVE + 32 | .text | .globl f | f: | push %r12 | sub $FRAME, %rsp | mov %rbx, SAVE + 8(%rsp) | cpuid
      | mov SAVE + 8(%rsp), %rbx | test %eax, %eax | jz 1f | add $FRAME, %rsp | pop %r12 | ret
      | 1: | inc %eax | add $FRAME, %rsp | pop %r12 | ret`,
    [...onLinux(SIZES), ...SIZES, configuration('mac', 'macos', { SAVE: 64 })],
  );
  expect(unfixed).toEqual([]);
  expect(text).toContain('#ifdef _WIN64 | .seh_stackalloc FRAME | #endif');
  expect(text).toContain('.seh_savereg %rbx, SAVE + 8');
  expect(text).toContain('#ifndef _WIN64 | .cfi_adjust_cfa_offset FRAME | #endif');
  expect(text).toContain('.cfi_rel_offset %rbx, SAVE + 8');
  expect([count(text, '.seh_proc'), count(text, '.cfi_startproc')]).toEqual([1, 1]);
});

/** A function with two pushes that only some configurations have, and a function that only one has. */
const branching = (mark, start, end) =>
  `${start('f')} | push rbx | ${mark}ifdef WIDE | push r12 | ${mark}endif | ${mark}ifdef MORE | push r13 | ${mark}endif | cpuid
    | ${mark}ifdef MORE | pop r13 | ${mark}endif | ${mark}ifdef WIDE | pop r12 | ${mark}endif | pop rbx | ret | ${end('f')}
    | ${mark}ifdef MORE | ${start('g')} | push rbx | cpuid | pop rbx | ret | ${end('g')} | ${mark}endif`;

test('pushes and functions of some configurations are described, in MASM', () => {
  const body = branching(
    '',
    (name) => `${name} PROC`,
    (name) => `${name} ENDP`,
  );
  expect(count(fix('f.masm', `.code | ${body} | END`, BRANCHES).text, 'PROC FRAME')).toBe(2);
});

test('pushes and functions of some configurations are described, in GAS', () => {
  const body = branching(
    '#',
    (name) => `.globl ${name} | ${name}:`,
    () => '/* end */',
  );
  const { text } = fix('f.S', `.intel_syntax noprefix | .text | ${body}`, [...BRANCHES, ...onLinux(BRANCHES)]);
  expect([count(text, '.seh_proc'), count(text, '.cfi_startproc')]).toEqual([2, 2]);
});

test('pushes and functions of some configurations are described, in NASM', () => {
  const body = branching(
    '%',
    (name) => `global ${name} | ${name}:`,
    () => '; end',
  );
  expect(count(fix('f.nasm', `section .text | ${body}`, BRANCHES).text, 'section .pdata')).toBe(4);
});

test('a size that a macro allocates is described for each value', () => {
  const { text } = fix(
    'f.nasm',
    `%ifdef SAVE | %define ROOM SAVE | %else | %define ROOM 64 | %endif | %macro reserve 1 | sub rsp, %1 + 8 | %endmacro
      | section .text | global f | f: | reserve ROOM | nop | add rsp, ROOM + 8 | ret`,
    [...SIZES, configuration('usual', 'windows')],
  );
  for (const test of ['%ifdef SAVE | %if SAVE == 32', '%ifdef SAVE | %if SAVE == 1024', '%ifndef SAVE'])
    expect(text).toContain(`${test} | section .pdata`);
});

const PLAIN = '.text | .globl f | f: | push %rbx | cpuid | pop %rbx | ret';
const SYSTEMS = [configuration('win64', 'windows'), configuration('elf', 'linux')];

test('a plain `.s` gets what both systems take, and the reason names both', () => {
  const { text, unfixed } = fix('f.s', PLAIN, SYSTEMS, { described: ['linux'] });
  expect(text).not.toContain('.seh_');
  expect(unfixed).toEqual([
    { name: 'f', reason: expect.stringMatching(/^in `win64`, it would break the configuration `elf`: .* `\.S` file/) },
  ]);
});

test.each([[SYSTEMS], [SYSTEMS.slice(1)]])(
  '--target windows leaves a plain `.s` that is built for Linux',
  (configurations) => {
    const { text, unfixed } = fix('f.s', PLAIN, configurations, { flags: ['--target', 'windows'], described: [] });
    expect(text).toBe(PLAIN);
    expect(unfixed[0].reason).toMatch(/^it would break the configuration `elf`/);
  },
);

test('a plain `.s` that is built for Windows alone gets its directives', () => {
  expect(fix('f.s', PLAIN, SYSTEMS.slice(0, 1), { flags: ['--target', 'windows'] }).text).toContain(
    '.seh_pushreg %rbx',
  );
});
