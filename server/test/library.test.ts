// Summaries that cross files, and the helpers that keep a convention of their own.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Pastes, macrosIn } from '../src/core/project/c/pastes';
import { workspace } from './support';

const QUIET = { rules: { 'missing-unwind-data': 'off', 'missing-cfi': 'off' } };

/** Each error and warning of the assembly, and each unchecked convention. The files are checked in both orders. */
function outcome(files, settings = {}) {
  const names = Object.keys(files).filter((name) => /\.(?:asm|s)$/i.test(name));
  const run = (order) => {
    const { report } = workspace({
      ...files,
      'asm64.json': JSON.stringify({ target: 'linux', ...QUIET, ...settings }),
    });
    return order
      .flatMap((name) => {
        const { diagnostics, functions } = report(name);
        return [
          ...diagnostics.filter(({ severity }) => severity !== 'information').map((d) => `${name}:${d.line} ${d.rule}`),
          ...functions.filter(({ convention }) => convention === 'unchecked').map((f) => `${f.name} ${f.reasonCode}`),
        ];
      })
      .sort();
  };
  expect(run(names.toReversed())).toEqual(run(names));
  return run(names);
}

const nasm = (name, body, externs = 'h') => `extern ${externs} | global ${name} | ${name}: | ${body}`;
const HELPER = 'global h | h: | lea ebx, [rdi+1] | ret';
const SAVING = nasm('f', 'push rbx | call h | mov eax, ebx | pop rbx | ret');
const CARELESS = nasm('f', 'call h | mov eax, ebx | ret');
const HEADER = 'void f(long x);';

describe('a helper in another file', () => {
  const trial = (name) => readFileSync(`test-fixtures/trials/projects/cross-file-private-helper/${name}`, 'utf8');
  const files = { 'caller.asm': trial('caller.masm.asm'), 'helper.asm': trial('helper.masm.asm') };

  test('is private by a setting, or by a header that declares only its caller', () => {
    expect(outcome(files, { target: 'windows', private: ['bump'] })).toEqual([]);
    expect(outcome({ ...files, 'api.h': 'int f(int x);' }, { target: 'windows' })).toEqual([]);
    expect(outcome(files, { target: 'windows' })).toEqual(['helper.asm:4 register-lost']);
  });

  test.each([
    ['a pattern', { 'h.asm': HELPER }, { private: ['h*'] }],
    ['a comment on its line', { 'h.asm': HELPER.replace('h: ', 'h: ; asm64: private ') }, {}],
    ['a comment above it', { 'h.asm': HELPER.replace('h: ', '; asm64: private | h: ') }, {}],
    ['what it takes', { 'h.asm': 'global h | h: | mov ebx, [r10] | ret' }, {}],
    ['the C that does not name it', { 'h.asm': HELPER, 'include/api.h': `${HEADER} // h is internal` }, {}],
    ['the same from another folder', { 'common/h.asm': HELPER, 'api.h': HEADER }, {}],
  ])('is private by %s, and its callers answer for it', (_, helper, settings) => {
    const setting = (caller) => caller.replace('f: |', 'f: | mov r10, rdi |');
    expect(outcome({ ...helper, 'f.asm': setting(SAVING) }, settings)).toEqual([]);
    expect(outcome({ ...helper, 'f.asm': setting(CARELESS) }, settings)).toEqual(['f.asm:5 register-lost']);
  });

  test.each([
    ['C declares it', { 'api.h': `${HEADER} void h(long);` }],
    ['C only uses it', { 'api.h': HEADER, 'far/away/use.c': 'void *table[] = { h };' }],
    ['Rust binds it', { 'api.h': HEADER, 'lib.rs': 'extern "C" { fn h(); }' }],
    ['a macro may paste its name', { 'api.h': `${HEADER} | #define D(a, b) void a##b(long); | D(h, )` }],
    ['a makefile defines a word as it', { 'api.h': HEADER, Makefile: 'a.o: ; cc -DIMPL=h -c a.c' }],
    ['a script binds it', { 'api.h': HEADER, 'b.py': 'import ctypes; ctypes.CDLL("l.so").h(1)' }],
    ['the C declares nothing of the assembly', { 'api.h': 'int other(void);' }],
    ['assembly takes its address', { 'api.h': HEADER, 'table.asm': 'extern h | section .data | dq h' }],
    [
      'it does so in a macro',
      { 'api.h': HEADER, 't.asm': '%macro T 1 | dq %1 | %endmacro | extern h | section .data | T h' },
    ],
  ])('is public where %s', (_, others) => {
    expect(outcome({ 'h.asm': HELPER, 'f.asm': SAVING, ...others })).toContain('h.asm:3 register-lost');
  });

  test('is public where nothing but itself calls it', () => {
    const recursive = 'global h | h: | mov ebx, edi | dec edi | jz .end | call h | .end: ret | global f | f: ret';
    expect(outcome({ 'h.asm': recursive, 'api.h': HEADER })).toContain('h.asm:3 register-lost');
  });

  test('is found though macros paste its name together', () => {
    const prefix =
      '%macro def 1 | global lib_%1 | lib_%1: | %endmacro | %macro use 1 | extern lib_%1 | %define %1 lib_%1 | %endmacro';
    const files = {
      'names.inc': prefix.replace('use 1', 'cextern 1'),
      'h.asm': '%include "names.inc" | def mix_rows | mov ebx, edi | ret',
      'f.asm': '%include "names.inc" | cextern mix_rows | global f | f: | call mix_rows | ret',
      'api.h': HEADER,
    };
    expect(outcome(files)).toEqual(['f.asm:5 register-lost']);
  });

  test('is found though its pasted name has no underscore', () => {
    const each = (line) => `.irp n, 1, 2 | ${line} | .endr`;
    const files = {
      'h.s': each('.globl StoreRows\\n\\()Wide | StoreRows\\n\\()Wide: movl (%r10), %ebx | ret'),
      'f.s': `.globl f | f: | movq %rdi, %r10 | ${each('call StoreRows\\n\\()Wide')} | ret`,
    };
    expect(outcome(files)).toEqual(['f.s:5 register-lost']);
  });

  test('hands on what its own helpers change, through several files', () => {
    const chain = { 'a.asm': nasm('h', 'jmp i', 'i'), 'b.asm': nasm('i', 'call j | ret', 'j') };
    const files = { ...chain, 'c.asm': 'global j | j: | xor r12d, r12d | ret', 'f.asm': SAVING };
    expect(outcome(files, { private: ['[h-j]'] })).toEqual(['f.asm:5 register-lost']);
  });

  test('leaves its caller unchecked where it is not there, is unchecked, or has two definitions', () => {
    const settings = { private: ['h'] };
    expect(outcome({ 'f.asm': SAVING }, settings)).toEqual(['f unknown-convention']);
    const switching = { 'f.asm': SAVING, 'h.asm': 'global h | h: | mov rsp, [rdi] | ret' };
    expect(outcome(switching, settings)).toEqual(['f unchecked-helper', 'h stack-switch']);
    const twice = { 'f.asm': SAVING, 'h.asm': HELPER, 'other.asm': HELPER.replace('ebx', 'ebp') };
    expect(outcome(twice, settings)).toEqual(['f unknown-convention']);
  });

  test('is never verified by a guess where helpers call each other across files', () => {
    const half = (name, other, change) =>
      nasm(name, `dec edi | jz .end | call ${other} | .end: ${change} | ret`, other);
    const files = { 'f.asm': SAVING, 'h.asm': half('h', 'i', 'nop'), 'i.asm': half('i', 'h', 'xor r12d, r12d') };
    expect(outcome(files, { private: ['h', 'i'] })).toContain('f.asm:5 register-lost');
  });

  test('holds its callers to the alignment that it needs', () => {
    const helper = { 'h.asm': 'global h | h: | sub rsp, 16 | movaps [rsp], xmm0 | add rsp, 16 | ret' };
    expect(outcome({ ...helper, 'f.asm': nasm('f', 'call h | ret') }, { private: ['h'] })).toEqual([]);
    expect(outcome({ ...helper, 'f.asm': SAVING }, { private: ['h'] })).toEqual(['f.asm:5 misaligned-call']);
  });

  test.each([
    ['missing-emms', 'pxor mm0, mm0', 'emms', ' | global g | g: | pxor mm0, mm0 | emms | ret'],
    ['unbalanced-x87-stack', 'fld1', 'fstp st0', ''],
  ])('leaves state for its caller to clear: %s', (rule, dirties, clears, more) => {
    const files = (last) => ({
      'h.asm': `global h | h: | ${dirties} | ret`,
      'f.asm': nasm('f', `call h | ${last} | ret${more}`),
      'api.h': HEADER,
    });
    expect(outcome(files(clears))).toEqual([]);
    expect(outcome(files('nop'))).toEqual([`f.asm:6 ${rule}`]);
  });

  test('leaves the direction flag for its caller to clear', () => {
    const files = (last) => ({ 'h.asm': 'global h | h: | std | ret', 'f.asm': nasm('f', last), 'api.h': HEADER });
    expect(outcome(files('call h | cld | ret'))).toEqual([]);
    for (const last of ['call h | ret', 'jmp h']) expect(outcome(files(last))).toEqual(['f.asm:4 direction-flag-set']);
  });

  test.each([
    [
      'an exported equate names it',
      { 'h.asm': `${HELPER} | global alias | alias equ h`, 'api.h': `${HEADER} void alias(long);` },
    ],
    [
      'its caller finds another definition first',
      { 'far/h.asm': HELPER, 'near.asm': 'global h | h: ret', 'api.h': HEADER },
    ],
  ])('answers for itself where %s', (_, files) => {
    expect(outcome({ 'f.asm': SAVING, ...files })).toEqual([expect.stringMatching(/h\.asm:3 register-lost/)]);
  });

  test('is public where a macro pastes its name into a table', () => {
    const table = '%macro T 1 | extern mix_%1 | dq mix_%1 | %endmacro | section .data | T core';
    const files = Object.fromEntries(
      Object.entries({ 'h.asm': HELPER, 'f.asm': SAVING }).map(([name, text]) => [
        name,
        text.replace(/\bh\b/g, 'mix_core'),
      ]),
    );
    expect(outcome({ ...files, 'api.h': HEADER })).toEqual([]);
    expect(outcome({ ...files, 'api.h': HEADER, 't.asm': table })).toEqual(['h.asm:3 register-lost']);
  });

  test('is found in a configuration that its caller is not built in', () => {
    const configurations = [
      { name: 'a', defines: { N: 8 } },
      { name: 'b', files: 'h.asm', defines: { N: 10 } },
    ];
    const files = {
      'h.asm': 'global blur_%[N] | blur_%[N]: | xor r12d, r12d | ret',
      'f.asm': nasm('f', 'call blur_10 | ret', 'blur_10'),
    };
    expect(outcome(files, { configurations, private: ['blur_*'] })).toEqual(['f.asm:4 register-lost']);
  });

  test('leaves unchecked a caller that takes its address and calls through a register', () => {
    const files = { 'h.asm': HELPER, 'f.asm': nasm('f', 'push rax | lea rax, [rel h] | call rax | pop rcx | ret') };
    expect(outcome(files, { private: ['h'] })).toEqual(['f unknown-convention']);
  });

  test('that nothing calls or exports is no function of the C', () => {
    const files = { 'f.asm': 'global f | f: | ret | spare: | add r13, 32 | ret' };
    expect(outcome({ ...files, 'api.h': HEADER })).toEqual([]);
    expect(outcome(files)).toEqual(['f.asm:5 register-lost']);
  });

  test('a finding points to its definition', () => {
    const { report } = workspace({ 'h.asm': HELPER, 'f.asm': CARELESS, 'api.h': HEADER });
    const { message, related } = report('f.asm', { target: 'linux' }).diagnostics.find(
      ({ rule }) => rule === 'register-lost',
    );
    expect(message).toMatch(/^`h` changes rbx/);
    expect(related.at(-1)).toMatchObject({ path: '/w/h.asm', line: 2 });
  });
});

describe('a public function in another file', () => {
  const counting = nasm('f', 'push rbx | mov r8d, 3 | .again: call h | dec r8d | jnz .again | pop rbx | ret');
  const declared = { 'api.h': 'void f(void); void h(void);' };

  test('changes only what it really does', () => {
    expect(outcome({ ...declared, 'f.asm': counting, 'h.asm': 'global h | h: | ret' })).toEqual([]);
    const changing = { ...declared, 'f.asm': counting, 'h.asm': 'global h | h: | mov r8d, 1 | ret' };
    expect(outcome(changing)).toEqual(['f.asm:7 garbage-read']);
    expect(outcome({ ...declared, 'f.asm': counting })).toEqual(['f.asm:7 garbage-read']);
  });

  test('needs alignment only if it really does', () => {
    const caller = { 'f.asm': nasm('f', 'call h | ret') };
    expect(outcome({ ...caller, 'h.asm': 'global h | h: | ret' })).toEqual([]);
    const calling = nasm('h', 'push rbx | call puts | pop rbx | ret', 'puts');
    expect(outcome({ ...caller, 'h.asm': calling })).toEqual(['f.asm:4 misaligned-call']);
  });

  test.each([
    ['is not exported', { 'h.asm': 'global g | g: | call h | ret | h: | ret' }, {}],
    ['is for another system', { 'h.asm': 'global h | h: | ret' }, { overrides: { 'h.asm': { target: 'windows' } } }],
    ['is of another program', { 'h.asm': 'global h, main | h: | ret | main: | xor eax, eax | ret' }, {}],
  ])('is not the callee where it %s', (_, other, settings) => {
    expect(outcome({ 'f.asm': nasm('main', 'call h | ret'), ...other }, settings)).toEqual(['f.asm:4 misaligned-call']);
  });

  test('is the nearest one, in the same configuration', () => {
    const helper = '%ifdef WIDE | %define R r12d | %else | %define R ebx | %endif | global h | h: | xor R, R | ret';
    const configurations = [{ name: 'narrow' }, { name: 'wide', defines: { WIDE: true } }];
    const { report } = workspace({
      'asm64.json': JSON.stringify({ target: 'linux', private: ['h'], configurations }),
      'a/f.asm': SAVING,
      'a/h.asm': helper,
      'b/h.asm': HELPER.replace('ebx', 'ebp'),
    });
    const verdicts = configurations.map(
      ({ name }) => report('a/f.asm', { configuration: name }).functions[0].convention,
    );
    expect(verdicts).toEqual(['verified', 'faulty']);
  });
});

describe("a project's own convention", () => {
  const one = (body, convention, target = 'linux') =>
    outcome({ 'f.asm': nasm('f', body, 'h, puts'), 'api.h': 'void f(long); void h(void);' }, { convention, target });

  test('a reserved register is set on entry, is kept by callees, and must be given back', () => {
    const using = 'push rbx | call h | mov rax, [r11] | pop rbx | ret';
    expect(one(using, undefined)).toEqual(['f.asm:6 garbage-read']);
    expect(one(using, { reserved: ['r11'] })).toEqual([]);
    expect(one(using.replace('call h', 'call puts'), { reserved: ['r11'] })).toContain('f.asm:5 register-lost');
    expect(one('mov r11, rdi | ret', { reserved: ['r11'] })).toEqual(['f.asm:4 register-lost']);
  });

  test('a register for arguments is no garbage', () => {
    expect(one('mov rax, [rbx] | ret', undefined)).toEqual(['f.asm:4 garbage-read']);
    expect(one('mov rax, [rbx] | ret', { arguments: ['rbx'] })).toEqual([]);
  });

  test('a stack that is aligned further serves wider moves', () => {
    const storing = (size) => `sub rsp, ${size} | vmovaps [rsp], ymm0 | add rsp, ${size} | ret`;
    expect(one(storing(56), undefined)).toEqual(['f.asm:5 misaligned-access']);
    expect(one(storing(56), { stackAlignment: 32 })).toEqual([]);
    expect(one(storing(40), { stackAlignment: 32 })).toEqual(['f.asm:5 misaligned-access']);
  });

  test('a volatile register may be changed, but not just after it is restored', () => {
    const free = { volatile: ['xmm6'] };
    expect(one('pxor xmm6, xmm6 | ret', free, 'windows')).toEqual([]);
    const wiping = 'movups [rsp+8], xmm6 | pcmpeqb xmm6, xmm6 | movups xmm6, [rsp+8] | pxor xmm6, xmm6 | ret';
    expect(one(wiping, free, 'windows')).toEqual(['f.asm:7 register-lost']);
    expect(one(wiping, undefined, 'windows')).toEqual(['f.asm:7 register-lost']);
  });
});

test.each([
  ['#define D(n, s) void lib_##n##_##s(void);\nD(blend, sse2)', 'lib_blend_sse2', 'lib_blend_rows'],
  ['#define C2(a, b) a##b\n#define C(a, b) C2(a, b)\n#define ISA _avx2\nvoid C(sad, ISA)();', 'sad_avx2', 'mix_avx2'],
  ['#define B(n) n##_##8bpc\n#define S(n, s) n##_##s\nS(B(put), ssse3)', 'put_8bpc_ssse3', 'put_16bpc_ssse3'],
  ['#define KINDS(X) X(add) X(sub)\n#define D(n) void op_##n();\nKINDS(D)', 'op_sub', 'op_mul'],
])('%j can paste %s and not %s', (text, made, other) => {
  const pastes = new Pastes(macrosIn(text), () => [text]);
  expect([pastes.canMake(made), pastes.canMake(other)]).toEqual([true, false]);
});

test('a call of an address that is computed from a label may reach a helper, and one from a table of addresses does not', () => {
  const calling = (target) => ({
    'f.asm': nasm('f', `lea rax, [rel table] | ${target} | call rax | ret | section .data | table: dq h`),
  });
  expect(outcome(calling('movsxd rcx, [rax+rdi*4] | add rax, rcx'))).toEqual(['f unknown-convention']);
  expect(outcome(calling('mov rax, [rax+rdi*8]'))).toEqual(['f.asm:6 misaligned-call']);
});

test('a jump into the middle of a function of another file is no exit where that goes on to an unknown place', () => {
  const ending = (last) => ({
    'f.asm': nasm('f', 'xor ebx, ebx | jmp h.end', 'h.end'),
    'h.asm': `global h | global h.end | h: | mov r10, rdi | call .end | ret | .end: | ${last}`,
  });
  expect(outcome(ending('jmp r10'))).toContain('f jump-into-other-file');
  expect(outcome(ending('jmp r10'))).not.toContain('f.asm:4 register-lost');
  expect(outcome(ending('ret'))).toContain('f.asm:4 register-lost');
});
