import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { analyse } from '../src/core/analysis/analyse';
import { applied } from '../src/core/fixes/edits';
import { quickFixes } from '../src/core/fixes/quick-fixes';
import { claimOf } from '../src/core/flow/needs';
import { levelName } from '../src/core/isa/levels';
import { SourceFile } from '../src/core/source/text';
import { lenses } from '../src/editor/features/hints';
import { check } from './support';

const textOf = (source) => source.replaceAll(' | ', '\n');

/** Checks NASM text in which every `name:` but `helper:` is global. `!` marks a warning or an error, and `?` information. */
function expectMarks(source, rule, target = 'linux') {
  const names = [...source.matchAll(/(?:^| )(?!helper)(\w+):/g)].map(([, name]) => name);
  const lines = `extern ext, puts, ext_avx2, cpu_flags | global ${names.join()} | ${source}`.split(' | ');
  const { diagnostics } = check(lines.map((line) => line.replace(/^[!?]/, '')).join('\n'), { target, dialect: 'nasm' });
  const found = diagnostics.filter(({ rule }) => !/^missing-(?:cfi|unwind-data)$/.test(rule));
  expect(found.map((each) => `${each.line} ${each.severity === 'information' ? '?' : '!'} ${each.rule}`)).toEqual(
    lines.flatMap((line, index) => (/^[!?]/.test(line) ? `${index + 1} ${line[0]} ${rule}` : [])),
  );
}

describe.each([
  ['mmx-without-emms', 'missing-emms'],
  ['short-path-skips-vzeroupper', 'missing-vzeroupper'],
  ['avx-in-ssse3-function', 'instruction-above-level'],
])('%s', (name, rule) => {
  const read = (kind) => readFileSync(`test-fixtures/trials/convention/${name}.${kind}.cfi.s`, 'utf8');
  test('is found on its marked line', () => {
    const line =
      read('bad')
        .split('\n')
        .findIndex((each) => each.includes('FAULT')) + 1;
    expect(check(read('bad')).diagnostics).toMatchObject([{ rule, line, severity: 'warning' }]);
  });
  test('is verified when mended', () =>
    expect(check(read('good'))).toMatchObject({ diagnostics: [], functions: [{ status: 'verified' }] }));
});

const MMX = 'movd mm0, edi';
test.each([
  `f: | push rax | ${MMX} | !call ext | call ext | pop rax | ret`,
  `f: | ${MMX} | !jmp ext`,
  `f: | call helper | !ret | helper: | ${MMX} | ret`,
  `f: | call helper | emms | ret | helper: | ${MMX} | ret`,
  `f: | ${MMX} | call helper | ret | helper: | emms | ret`,
  `f: | ${MMX} | call helper | !ret | helper: | ret`,
  `f: | call g | ret | g: | ${MMX} | !ret`,
  `_start: | ${MMX} | xor edi, edi | mov eax, 60 | syscall`,
  `f: | ${MMX} | ?ret | g: | ${MMX} | ?ret | h: | ${MMX} | ?ret`,
  `f: | ${MMX} | emms | ret | g: | ${MMX} | emms | ret | h: | ${MMX} | !ret`,
  `f: | test esi, esi | jz .a | ${MMX} | .a: | cmp esi, 0 | je .b | emms | .b: | ret`,
  `f: | test esi, esi | jz .a | ${MMX} | .a: | dec esi | test esi, esi | jz .b | emms | .b: | !ret`,
  `f: | cmp esi, 32 | jb .a | ${MMX} | .a: | cmp esi, 16 | jb .b | emms | .b: | ret`,
  `f: | cmp esi, 16 | jb .a | ${MMX} | .a: | cmp esi, 32 | jb .b | emms | .b: | !ret`,
  `f: | xor eax, eax | dec esi | jz .a | ${MMX} | mov eax, 1 | .a: | test al, al | jz .b | emms | .b: | ret`,
  `f: | test esi, 4 | jz .a | ${MMX} | .a: | test esi, 4 | jz ext | emms | ret`,
])('MMX: %s', (source) => expectMarks(source, 'missing-emms'));

const COPY = 'vmovdqu ymm0, [rsi] | vmovdqu [rdi], ymm0';
const CLEARS = ` | g: | ${COPY} | vzeroupper | ret`;
test.each([
  `f: | ${COPY} | ?ret`,
  `f: | ${COPY} | !ret${CLEARS}`,
  `f: | push rax | ${COPY} | !call puts | pop rax | ret${CLEARS}`,
  `f: | push rax | ${COPY} | call ext_avx2 | pop rax | ret${CLEARS}`,
  `f: | vmovups ymm16, [rsi] | vmovups [rdi], ymm16 | ret${CLEARS}`,
  `f: | vmovdqu ymm0, [rsi] | ret${CLEARS}`,
  `f: | vaddps ymm1, ymm0, ymm0 | vmovups [rdi], ymm1 | ret${CLEARS}`,
  `f: | vmovdqu ymm0, [rsi] | jmp ext${CLEARS}`,
  `f: | vmovdqu ymm0, [rsi] | test edx, edx | jz .a | vmovdqu [rdi], ymm0 | vzeroupper | .a: | !ret`,
  `f: | call helper | vzeroupper | ret | helper: | ${COPY} | ret`,
])('upper halves: %s', (source) => expectMarks(source, 'missing-vzeroupper'));

test.each([
  'f: | fld1 | ret',
  'f: | fld1 | fldz | ret',
  'f: | fld1 | fld1 | fld1 | !ret',
  'f: | fld1 | fld1 | fadd | fld1 | fmul | fstp qword [rdi] | fld1 | ret',
  'f: | fld1 | fst qword [rsp-8] | movsd xmm0, [rsp-8] | !ret',
  'f: | fld1 | test edi, edi | jz .a | fstp qword [rsi] | .a: | !ret',
  'f: | push rax | fld1 | !call ext | fstp st0 | pop rax | ret',
  'f: | push rax | call ext | fstp st0 | pop rax | ret',
  'f: | !fstp qword [rdi] | ret',
  'f: | .a: | !fld qword [rsi] | fst qword [rdi] | dec edx | jnz .a | ret',
  'f: | mov ecx, 3 | .a: | fld1 | loop .a | faddp | faddp | ret',
  'f: | fld1 | call helper | ret | helper: | fstp qword [rdi] | ret',
  'main: | call helper | xor eax, eax | !ret | helper: | fld1 | ret',
  'main: | fld1 | fptan | fnstsw ax | sahf | jp .a | fstp st0 | .a: | fstp st0 | xor eax, eax | ret',
])('x87: %s', (source) => expectMarks(source, 'unbalanced-x87-stack'));

test('Windows returns nothing on the x87 stack', () =>
  expectMarks('f: | fld1 | !ret', 'unbalanced-x87-stack', 'windows'));

const CHANGE = 'stmxcsr [rsp-4] | mov eax, [rsp-4] | or eax, 0x6000 | mov [rsp-8], eax | ldmxcsr [rsp-8]';
const ADD = 'addsd xmm0, xmm1';
test.each([
  `f: | ${CHANGE} | ret`,
  `f: | ${CHANGE} | ${ADD} | !ret`,
  `f: | ${CHANGE} | ${ADD} | ldmxcsr [rsp-4] | ${ADD} | ret`,
  `f: | ${CHANGE} | ${ADD} | ldmxcsr [rsp-8] | !ret`,
  `f: | ${CHANGE} | ${ADD} | mov [rsp-8], edi | ldmxcsr [rsp-8] | ret`,
  `f: | ${CHANGE} | ${ADD} | test edi, edi | jz .a | ldmxcsr [rsp-4] | .a: | !ret`,
  `f: | dec edi | jz .a | ${CHANGE} | .a: | ${ADD} | test esi, esi | jz .b | ldmxcsr [rsp-4] | .b: | ret`,
  `f: | call helper | ${ADD} | !ret | helper: | ${CHANGE} | ret`,
  `f: | push rax | stmxcsr [rsp] | ldmxcsr [rdi] | ${ADD} | ?call ext | ldmxcsr [rsp] | pop rax | ret`,
  'f: | fldcw [rsi] | fld1 | fistp dword [rdi] | !ret',
  'f: | fnstcw [rsp-2] | fldcw [rsi] | fld1 | fistp dword [rdi] | fldcw [rsp-2] | ret',
])('modes: %s', (source) => expectMarks(source, 'float-mode-changed'));

test.each([
  ['copy_mmxext', 'SSE2'],
  ['copy_sse', 'SSE4.2 and POPCNT'],
  ['copy_sse4_1', 'SSE4.1'],
  ['CopyAvx2', 'AVX2'],
  ['copy_avx2_unaligned', 'AVX2'],
  ['CopyAvx512F', 'AVX-512'],
  ['copy_avx512icl', "Ice Lake's AVX-512"],
  ['cpu_supports_avx', undefined],
  ['copy_no_avx', undefined],
  ['classes', undefined],
])('the name %s declares %s', (name, level) => {
  const claim = claimOf(name);
  expect(claim === undefined ? undefined : levelName(claim)).toBe(level);
});

test.each([
  'f_sse2: | !pshufb xmm0, xmm1 | pabsb xmm0, xmm0 | !ptest xmm0, xmm0 | ret',
  'f_sse2: | aesenc xmm0, xmm1 | tzcnt eax, edi | pextrw eax, xmm0, 1 | ret',
  'f_avx: | vbroadcastss xmm0, [rdi] | !vbroadcastss xmm0, xmm0 | ret',
  'f_avx2: | shlx eax, edi, esi | vfmadd132ps xmm0, xmm1, xmm2 | vpaddd xmm0, xmm0, xmm1 | !vpaddd xmm16, xmm0, xmm1 | ret',
  'f_avx512: | vpermb xmm0, xmm1, xmm2 | ret',
  'f_avx512: | !vpermb xmm0, xmm1, xmm2 | ret | f_avx512icl: | ret',
  'f_sse2: | test byte [rel cpu_flags], 1 | jz .a | pshufb xmm0, xmm1 | .a: | ret',
  'f_sse2: | !call helper | ret | helper: | pshufb xmm0, xmm1 | ret',
  'cpu x64 | f: | !vpxor xmm0, xmm0, xmm0 | cpu sandybridge | vpxor xmm0, xmm0, xmm0 | ret',
])('levels: %s', (source) => expectMarks(source, 'instruction-above-level'));

test('`.arch` sets, extends and restores the level', () => {
  const use = 'pshufb %xmm0, %xmm1';
  const source = `.globl f | f: | .arch push | .arch generic64 | ${use} | .arch .ssse3 | ${use} | .arch .nossse3 | ${use} | .arch pop | ${use} | ret`;
  const errors = check(textOf(source), { target: 'linux' }).diagnostics.filter(({ severity }) => severity === 'error');
  expect(errors.map(({ line }) => line)).toEqual([5, 9]);
});

function analysed(body) {
  const file = new SourceFile('input.asm', textOf(`.code | ${body} | END`));
  return { file, analysis: analyse(file, { keepsFlows: true }) };
}

test('the lens gives the level, with that of a callee', () => {
  const { file, analysis } = analysed(
    'f PROC | popcnt eax, ecx | jmp g | f ENDP | g PROC | pshufb xmm0, xmm1 | ret | g ENDP | h PROC | ret | h ENDP',
  );
  expect(
    lenses({ file, analyses: [analysis], count: 1 }).map(({ title }) =>
      title.split(' · needs ').find((part) => /^[A-Z]/.test(part)),
    ),
  ).toEqual(['SSSE3 and POPCNT', 'SSSE3', undefined]);
});

describe('the quick fix', () => {
  function fixed(body) {
    const { file, analysis } = analysed(body);
    const [fix] = quickFixes(analysis, analysis.findings[0], file);
    return 'edits' in fix ? applied(file.text, fix.edits).replaceAll('\n', ' | ') : fix.reason;
  }
  test('goes before the epilog on Windows', () =>
    expect(
      fixed('f PROC FRAME | push rbx | .pushreg rbx | .endprolog | movd mm0, ecx | pop rbx | ret | f ENDP'),
    ).toContain('movd mm0, ecx | emms | pop rbx | ret'));
  test('mends every return of a function that has none', () =>
    expect(fixed('f PROC | movd mm0, ecx | dec edx | jz done | ret | done: | ret | f ENDP')).toContain(
      'emms | ret | done: | emms | ret',
    ));
  test('is declined before a macro that still uses the registers', () =>
    expect(
      fixed('done MACRO | vmovdqu [rcx], ymm1 | ret | ENDM | f PROC | vmovdqu ymm1, [rdx] | done | f ENDP'),
    ).toContain('still used in the macro'));
});
