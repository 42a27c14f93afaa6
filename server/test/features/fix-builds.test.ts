import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { analyse } from '../../src/core/analysis/analyse';
import { applied } from '../../src/core/fixes/edits';
import { fixAll } from '../../src/core/fixes/unwind-data';
import { SourceFile } from '../../src/core/source/text';
import { actionsAt } from '../../src/editor/features/actions';
import { open } from './support';

const flat = (text) =>
  text
    .split('\n')
    .map((line) => line.trim())
    .join(' | ');

/** The text after `--fix`, which must be verified and final, or the reason why it is left alone. */
function fix(source, path, target, settings = {}) {
  const reopen = (text) => open(text, { path, target, keepsExpansions: false, ...settings });
  const { analysis, file } = reopen(source);
  const { edits, refused } = fixAll(analysis);
  if (refused.length) return (expect(edits).toEqual([]), refused[0].reason);
  const text = applied(file.text, edits);
  const after = reopen(text).analysis;
  expect(new Set(after.verdicts.map(({ unwind }) => unwind))).toEqual(new Set(['verified']));
  expect(fixAll(after).edits).toEqual([]);
  return flat(text);
}

const unwindOf = (text, settings) => open(text, settings).analysis.verdicts.map(({ unwind }) => unwind);
const defining = (...entries) => ({ defines: new Map(entries) });
const filesOf = (texts) => {
  const files = new Map(
    Object.entries(texts).map(([name, text]) => [
      resolve(name),
      new SourceFile(resolve(name), text.replaceAll(' | ', '\n')),
    ]),
  );
  return { read: (path) => files.get(resolve(path)), list: () => [...files.keys()] };
};

const SAVING = '.globl f | f: | push %rbx | cpuid | pop %rbx | ret';

describe('trials', () => {
  const trial = (name, target, settings) => {
    const path = `test-fixtures/trials/${name}`;
    return fix(readFileSync(path, 'utf8'), path, target, settings);
  };

  test('every directive is inside the branch for 64 bits', () => {
    const text = trial('fixes/breaks-32-bit-branch.S', 'windows');
    expect(text).toContain('f: | #ifndef _WIN64 | push %ebx | pop %ebx | ret | #else | .seh_proc f | push %rbx');
    expect(text).toContain('ret | .seh_endproc | #endif');
  });

  test('a record starts in the branch below its label', () => {
    expect(trial('fixes/refuses-label-above-arch-branch.S', 'windows')).toContain(
      'f: | #ifdef __x86_64__ | #ifdef _WIN64 | .seh_proc f | #endif | sub $24, %rsp',
    );
  });

  test("a table's label goes below the conditional", () => {
    const text = trial('fixes/refuses-push-in-branch.nasm.asm', 'windows');
    expect(text).toContain('push rbx | %endif | .pushed_rbx: | cpuid');
    expect(text).toContain('%ifidn __OUTPUT_FORMAT__, win64 | section .pdata');
  });

  test.each(['macos', 'linux'])('CFI does not cross a symbol of Mach-O, with the target %s', (target) => {
    expect(trial('fixes/cfi-across-mach-o-symbol.s', target)).toMatch(/`\.Lagain` on line 6 .* Name it `Lagain`/);
  });

  test('a slot that no record can hold is named by its line', () => {
    expect(trial('fixes/reason-quotes-unwritten-record.nasm.asm', 'windows')).toMatch(
      /^line 6 saves xmm6 8 bytes above the bottom of the whole frame.* multiple of 16.* line 7/,
    );
  });

  test('esp in a macro that is not used stops nothing', () => {
    const files = { read: (path) => new SourceFile(path, readFileSync(path, 'utf8')), list: () => [] };
    expect(trial('verdicts/esp-in-unused-macro/fix-gives-circular-reason.nasm.asm', 'windows', { files })).toContain(
      '.pdata',
    );
  });
});

describe('another system', () => {
  test('is guarded against only where it would be harmed', () => {
    expect(fix(SAVING, 'f.S', 'windows')).toContain(
      'push %rbx | #ifdef _WIN64 | .seh_pushreg %rbx | .seh_endprologue | #endif',
    );
    expect(fix(`.def f; .scl 2; .type 32; .endef | ${SAVING}`, 'f.S', 'windows')).not.toContain('#if');
    expect(fix(SAVING, 'f.S', 'linux')).not.toContain('#if');
    const looping = SAVING.replace('cpuid', '.Lagain: cpuid | jnz .Lagain');
    expect(fix(looping, 'f.S', 'linux')).toContain('#ifdef __ELF__ | .cfi_startproc | #endif');
    expect(fix(`.type f, @function | ${looping}`, 'f.S', 'linux')).not.toContain('#if');
    expect(fix(looping, 'f.s', 'linux')).toContain('f: | .cfi_startproc');
  });

  test('gets its own data from a second fix', () => {
    const source = SAVING.replace('cpuid', '#ifdef _WIN64 | push %rsi | cpuid | pop %rsi | #else | cpuid | #endif');
    const both = fix(fix(source, 'f.S', 'linux'), 'f.S', 'windows');
    for (const target of ['linux', 'windows']) expect(unwindOf(both, { path: 'f.S', target })).toEqual(['verified']);
  });

  test('is the reason where the file cannot test for it', () => {
    expect(fix(`.type f, @function | ${SAVING}`, 'f.s', 'windows')).toMatch(/`\.type` on line 1 is for Linux/);
    expect(fix(SAVING.replace('cpuid', 'call g@plt | syscall'), 'f.s', 'windows')).toMatch(
      /build for Linux.*`\.S` file/,
    );
  });

  test("leaves an addition under the test that the record's start is under", () => {
    const source = SAVING.replace('push', '#ifdef HAS_CFI | .cfi_startproc | #endif | push');
    const text = fix(`#define HAS_CFI | ${source} | #ifdef HAS_CFI | .cfi_endproc | #endif`, 'f.S', 'linux');
    expect(text).toContain('push %rbx | #ifdef HAS_CFI | .cfi_def_cfa_offset 16');
  });
});

test('the frame fix guards the unwind data that it writes', () => {
  const { analysis, file } = open('.globl f | f: | .Lagain: | xor %ebx, %ebx | jnz .Lagain | mov %rdi, %rax | ret', {
    path: 'f.S',
    target: 'linux',
  });
  const [{ edits }] = actionsAt(analysis, file, 0, 7);
  expect(flat(applied(file.text, edits))).toContain('push %rbx | #ifdef __ELF__ | .cfi_def_cfa_offset 16');
});

describe('another width', () => {
  test('gets no CFI for registers that a macro chooses', () => {
    const names = '#ifdef __x86_64__ | #define BX %rbx | #else | #define BX %ebx | #endif';
    expect(fix(`${names} | .type f, @function | ${SAVING.replaceAll('%rbx', 'BX')}`, 'f.S', 'linux')).toContain(
      'push BX | #ifdef __x86_64__ | .cfi_def_cfa_offset 16',
    );
  });

  test('keeps its PROC', () => {
    const either = (word) => `IFDEF RAX | ${word} rbx | ELSE | ${word} ebx | ENDIF`;
    expect(
      fix(`.code | f PROC | ${either('push')} | cpuid | ${either('pop')} | ret | f ENDP | END`, 'f.asm'),
    ).toContain(
      'IFDEF RAX | f PROC FRAME | ELSE | f PROC | ENDIF | IFDEF RAX | push rbx | .pushreg rbx | .endprolog | ELSE',
    );
  });

  test('stops a fix that would add 64-bit instructions to it', () => {
    const source = '.globl f | f: | #ifdef __i386__ | nop | #endif | ^xor %ebx, %ebx | ret';
    const { analysis, file } = open(source, { path: 'f.S', target: 'linux' });
    const actions = actionsAt(analysis, file, 0, 7);
    expect(actions.find(({ title }) => title.includes('right frame')).reason).toMatch(/build for 32-bit/);
  });
});

describe('other definitions', () => {
  const sized = (word) => `%ifdef BIG | ${word} rsp, 72 | %else | ${word} rsp, 40 | %endif`;
  const SIZED = `extern g | global f | f: | ${sized('sub')} | call g | ${sized('add')} | ret`;

  test('each get a table of their own', () => {
    const small = fix(SIZED, 'f.asm', 'windows');
    expect(small).toContain('%ifidn __OUTPUT_FORMAT__, win64 | %ifndef BIG | section .pdata');
    expect(unwindOf(small, { target: 'windows', ...defining(['BIG']) })).toEqual(['absent']);
    const both = fix(small, 'f.asm', 'windows', defining(['BIG']));
    expect(unwindOf(both, { target: 'windows' })).toEqual(['verified']);
  });

  test('are not guarded against where the frame is the same', () => {
    const source = SAVING.replace('ret', '#ifdef TAIL | jmp g | #else | ret | #endif');
    expect(fix(source, 'f.S', 'linux')).toMatch(/f: \| \.cfi_startproc .* #else \| ret \| #endif \| \.cfi_endproc$/);
  });

  test('may change a default', () => {
    const source = '#ifndef N | #define N 24 | #endif | .globl f | f: | sub $N, %rsp | add $N, %rsp | ret';
    expect(fix(source, 'f.S', 'linux')).toContain('sub $N, %rsp | .cfi_adjust_cfa_offset N | add');
    const inMacro = source
      .replace('.globl', '.macro room | sub $N, %rsp | .endm | .globl')
      .replace('f: | sub $N, %rsp', 'f: | room');
    expect(fix(inMacro, 'f.S', 'linux')).toContain('room | #if N == 24 | .cfi_adjust_cfa_offset 24 | #endif');
  });

  test('may act inside a macro of an include', () => {
    const macro = (word) => `%macro ${word}_all 0 | ${word} rbx | %ifdef PIC | ${word} rsi | %endif | %endmacro`;
    const files = filesOf({ 'frame.inc': `${macro('push')} | ${macro('pop')}` });
    const source = '%include "frame.inc" | global f | f: | push_all | cpuid | pop_all | ret';
    expect(fix(source, resolve('f.asm'), 'windows', { files })).toContain('%ifndef PIC | section .pdata');
  });

  test('keep a directive that is right for them', () => {
    const either = (word) => `#ifdef SMALL | ${word} $8, %rsp | #else | ${word} $40, %rsp | #endif`;
    const source = `.globl f | f: | .cfi_startproc | ${either('sub')} | .cfi_def_cfa_offset 16 | ${either('add')} | .cfi_def_cfa_offset 8 | ret | .cfi_endproc`;
    expect(fix(source, 'f.S', 'linux')).toContain(
      '#ifndef SMALL | .cfi_def_cfa_offset 48 | #else | .cfi_def_cfa_offset 16 | #endif',
    );
  });

  test('are guarded against where only an edit to a header could choose them', () => {
    const extra = (word) => `#if LEVEL > 1 | ${word} %r12 | #endif`;
    const source = `#define LEVEL 1 | ${SAVING.replace('cpuid', `${extra('push')} | cpuid | ${extra('pop')}`)}`;
    expect(fix(source, 'f.S', 'linux')).toContain('#if !(LEVEL > 1) | .cfi_startproc');
  });

  test('may rename a function, or have a label of the name that a table would take', () => {
    const macro = '%macro FN 1 | %ifdef PREFIX | %define %1 _%1 | %endif | global %1 | %1: | %endmacro';
    const renamed = fix(`${macro} | FN f | push rbx | cpuid | pop rbx | ret`, 'f.asm', 'windows');
    expect(unwindOf(renamed, { target: 'windows', ...defining(['PREFIX']) })).toEqual(['verified']);
    const labelled = 'global f | f: | push rbx | %ifdef SLOW | .end: | %endif | pop rbx | ret';
    expect(fix(labelled, 'f.asm', 'windows')).toContain('ret | .end_2:');
  });
});

describe('where another includer gives an include another frame', () => {
  const fixed = (allocation) => {
    const files = filesOf({
      'body.inc': `global f | f: | ${allocation} | add rsp, ROOM | ret`,
      'small.asm': '%define ROOM 8 | %macro room 0 | sub rsp, 8 | %endmacro | %include "body.inc"',
      'large.asm': '%define ROOM 24 | %macro room 0 | sub rsp, 24 | %endmacro | %include "body.inc"',
    });
    const analysis = analyse(files.read('small.asm'), { target: 'windows', files, keepsFlows: true });
    return fixAll(analysis, files.read('body.inc'));
  };

  test('its expression is written', () => {
    expect(fixed('sub rsp, ROOM').edits.at(-1)!.text).toContain('ROOM');
  });

  test('it is left alone if it has none', () => {
    expect(fixed('room')).toMatchObject({
      edits: [],
      refused: [{ reason: expect.stringContaining('the build of large.asm') }],
    });
  });
});

describe("a file's own macros", () => {
  const optional = (...macros) =>
    `#ifdef __ELF__ | ${macros.map((each) => `#define ${each}`).join(' | ')} | #else | ${macros.map((each) => `#define ${each.split(' ')[0]}`).join(' | ')} | #endif`;

  test('are used, and a directive that has none is guarded as they are', () => {
    const macros = optional(
      'START .cfi_startproc',
      'END .cfi_endproc',
      'ADJUST(n) .cfi_adjust_cfa_offset n',
      'SAVED(r,n) .cfi_rel_offset %r, n',
    );
    expect(fix(`${macros} | ${SAVING}`, 'f.S', 'linux')).toContain(
      'f: | START | push %rbx | ADJUST(8) | SAVED(rbx, 0) | cpuid | pop %rbx | #ifdef __ELF__ | ADJUST(-8) | .cfi_restore %rbx | #endif | ret | END',
    );
  });

  test('are corrected where they are called', () => {
    const source = `${optional('CFI(...) __VA_ARGS__')} | .globl f | f: | CFI(.cfi_startproc) | push %rax | CFI(.cfi_def_cfa_offset 24) | pop %rax | ret | CFI(.cfi_endproc)`;
    expect(fix(source, 'f.S', 'linux')).toContain(
      'push %rax | CFI(.cfi_def_cfa_offset 16) | pop %rax | CFI(.cfi_def_cfa_offset 8)',
    );
  });

  test("may be the assembler's, and are passed over when they do more", () => {
    const macros = '.macro cfa n | .cfi_def_cfa_offset \\n | .endm | .macro begin | .cfi_startproc | endbr64 | .endm';
    expect(fix(`${macros} | ${SAVING}`, 'f.s', 'linux')).toContain('f: | .cfi_startproc | push %rbx | cfa 16');
  });

  test('may define the label, below their padding', () => {
    const source = `#define ENTRY(name) .globl name; .p2align 4; name: | ${SAVING.replace('.globl f | f:', 'ENTRY(f)')}`;
    expect(fix(source, 'f.S', 'windows')).toContain('ENTRY(f) | #ifdef _WIN64 | .seh_proc f');
  });
});

test('a save that is recorded too late is named by its line', () => {
  const prolog = 'sub rsp, 16 | movdqu [rsp], xmm6 | pxor xmm6, xmm6 | push rbx | push rsi';
  const source = `global f | f: | ${prolog} | cpuid | movdqu xmm6, [rsp+16] | pop rsi | pop rbx | add rsp, 16 | ret`;
  expect(fix(source, 'f.asm', 'windows')).toMatch(/^line 4 is in the way: it saves xmm6, which is changed before/);
});
