import { describe, expect, test } from 'vitest';
import { actionsAt, unwindDataAt } from '../../src/editor/features/actions';
import { applied, difference } from '../../src/core/fixes/edits';
import { isAboutUnwinding } from '../../src/core/fixes/remedies';
import { fixAll } from '../../src/core/fixes/unwind-data';
import { inMasm, open } from './support';

const flat = (text) =>
  text
    .split(/\r?\n/)
    .map((line) => line.trim().replace(/\s+/g, ' '))
    .join(' | ');

/** Applies the action with this title, and expects no finding to be left. */
function take({ analysis, file, line }, title) {
  const actions = actionsAt(analysis, file, line);
  expect(actions.map((action) => action.title)).toContain(title);
  const text = applied(file.text, actions.find((action) => action.title === title).edits);
  expect(open(text, analysis.settings).analysis.findings.map(({ message }) => message)).toEqual([]);
  return flat(text);
}

function write({ analysis, file, line }, functions = 1) {
  const result = unwindDataAt(analysis, file, line);
  if (typeof result === 'string') return result;
  const text = applied(file.text, result);
  expect(open(text, analysis.settings).analysis.verdicts.map(({ status }) => status)).toEqual(
    Array(functions).fill('verified'),
  );
  return text;
}

const BARE = 'push rbx | ^sub rsp, 32 | call ext | add rsp, 32 | pop rbx | ret';

test('it writes MASM directives for version 1 and version 3', () => {
  expect(flat(write(inMasm(`f PROC | ${BARE} | f ENDP`)))).toContain(
    'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog | call ext',
  );
  expect(flat(write(inMasm(`f PROC | ${BARE} | f ENDP`, { unwindVersion: 3 })))).toContain(
    '.pushreg rbx | push rbx | .allocstack 32 | sub rsp, 32 | .endprolog | call ext | .beginepilog | .freestack 32 | add rsp, 32 | .popreg rbx | pop rbx | .endepilog | ret',
  );
});

test('it writes .seh_ directives, CFI and NASM tables', () => {
  const gas = `.intel_syntax noprefix | .globl f | f: | ${BARE}`;
  expect(flat(write(open(gas, { target: 'windows' })))).toContain(
    'push rbx | .seh_pushreg rbx | sub rsp, 32 | .seh_stackalloc 32 | .seh_endprologue',
  );
  expect(flat(write(open(gas, { target: 'linux' })))).toMatch(
    /\.cfi_startproc \| push rbx \| .*\.cfi_offset rbx, -16.*\.cfi_endproc/,
  );
  expect(write(open(`extern ext | global f | section .text | f: | ${BARE}`, { target: 'windows' }))).toMatch(
    /section \.pdata[^]*section \.xdata[^]*; /,
  );
});

test('it writes decimal numbers under another radix', () => {
  const text = write(inMasm('.radix 16 | f PROC | ^sub rsp, 28 | call ext | add rsp, 28 | ret | f ENDP'));
  expect(flat(text)).toContain('sub rsp, 28 | .allocstack 40t');
});

test('it describes an instruction only where a directive can follow it', () => {
  expect(flat(write(inMasm('f PROC USES rbx | ^mov ebx, 1 | ret | f ENDP')))).toContain(
    'f PROC USES rbx FRAME | .pushreg rbx | .endprolog | mov ebx, 1',
  );
  expect(write(inMasm('f PROC a:QWORD | ^mov rax, a | ret | f ENDP'))).toContain('Write those instructions yourself');
  const repeated = 'FOR r, <rbx, rsi> | push r | ENDM | ^pop rsi | pop rbx | ret';
  expect(write(inMasm(`f PROC | ${repeated} | f ENDP`))).toContain('is repeated');
});

test('CFI starts at the label, above a macro that is empty here', () => {
  const source = '#define ENDBR | .globl f | f: | ENDBR | ^ret';
  expect(flat(write(open(source, { dialect: 'gas', target: 'linux' })))).toContain('f: | .cfi_startproc | ENDBR');
});

test("a NASM table's labels hold where data or a helper starts another scope", () => {
  const inNasm = (body) =>
    open(`extern ext | global f | section .text | f: | ^sub rsp, 40 | ${body}`, { target: 'windows' });
  const data = inNasm('section .data | text db 0 | section .text | call ext | add rsp, 40 | ret');
  expect(write(data)).toContain('..@f.end:');
  const { analysis, file } = inNasm('call .h | add rsp, 40 | ret | .h: push rax | call ext | pop rax | ret');
  const text = applied(file.text, fixAll(analysis).edits);
  expect(open(text, analysis.settings).analysis.findings.filter(isAboutUnwinding)).toEqual([]);
});

test('it keeps CRLF', () => {
  const { file } = inMasm(`f PROC | ${BARE} | f ENDP`);
  const document = open(file.text.replaceAll('\n', '\r\n'));
  expect(write({ ...document, line: 4 })).not.toMatch(/[^\r]\n/);
});

test('it says which instruction no data can describe', () => {
  expect(
    write(inMasm('f PROC | ^test ecx, ecx | jz done | push rbx | nop | pop rbx | done: | inc eax | ret | f ENDP')),
  ).toMatch(/line 6 is in the way.*the jump on line 5.*Build the whole frame/);
});

test('it leaves a macro as it is', () => {
  const macro = 'save MACRO | push rbx | .pushreg rsi | ENDM';
  const document = inMasm(`${macro} | f PROC FRAME | ^save | .endprolog | pop rbx | ret | f ENDP`);
  expect(write(document)).toMatch(/cannot write .*macro/);
  expect(actionsAt(document.analysis, document.file, document.line).map(({ title }) => title)).toEqual([
    'Correct the unwind data for f: show what is in the way',
    'Ignore unwind-mismatch on this line',
  ]);
});

test('a wrong directive is corrected', () => {
  expect(
    take(
      inMasm('f PROC FRAME | push rbx | ^.pushreg rsi | .endprolog | pop rbx | ret | f ENDP'),
      'Correct the unwind data for f',
    ),
  ).toContain('push rbx | .pushreg rbx | .endprolog');
});

const calling = (size, body = '^call ext') =>
  inMasm(
    `f PROC FRAME | sub rsp, ${size} | .allocstack ${size} | .endprolog | ${body} | add rsp, ${size} | ret | f ENDP`,
  );

test('the frame is aligned, and given home space', () => {
  expect(take(calling(32), 'Align the frame')).toContain('sub rsp, 40 | .allocstack 40');
  expect(take(calling(8), 'Add home space')).toContain('sub rsp, 40 | .allocstack 40');
});

test('growing the frame moves what is addressed above it', () => {
  expect(take(calling(32, 'mov rcx, [rsp+72] | ^call ext'), 'Align the frame')).toContain('mov rcx, [rsp+80]');
});

test('a lost register is saved', () => {
  const document = calling(40, 'xor ebx, ebx | call ext');
  const line = document.file.position(document.analysis.findings[0].origin.start).line;
  expect(take({ ...document, line }, 'Save and restore rbx')).toMatch(/push rbx \| \.pushreg rbx .* pop rbx \| ret/);
});

test.each([
  ['nasm', 'global f | extern a | section .text', 'global f | extern a | extern other | section .text'],
  ['nasm', 'extern a, \\ | b ; c, | global f', 'extern a, \\ | b ; c, | extern other | global f'],
  ['nasm', 'extern a | %ifdef B | extern b | %endif | global f', 'extern a | extern other | %ifdef B'],
  ['nasm', '%macro m 0 | extern a | section .data | %endmacro | global f', '%endmacro | extern other | global f'],
  ['masm', 'a PROTO :DWORD, | :DWORD | .data | .code', ':DWORD, | :DWORD | EXTERN other:PROC | .data'],
  ['masm', 'EXTERN a:PROC | IFDEF B | EXTRN b:PROC | ENDIF | .code', 'a:PROC | EXTERN other:PROC | IFDEF B'],
])('a new external joins those that are always assembled: %s %s', (dialect, head, expected) => {
  const body = dialect === 'masm' ? 'f PROC | ^jmp other | f ENDP | END' : 'f: | ^jmp other';
  expect(take(open(`${head} | ${body}`, { dialect }), 'Declare `other` as external')).toContain(expected);
});

test('slips are mended', () => {
  expect(take(inMasm('f PROC | ^movv eax, 1 | ret | f ENDP'), 'Write `mov`')).toContain('mov eax, 1');
  expect(take(inMasm('f PROC | ^jmp other | f ENDP'), 'Declare `other` as external')).toContain('EXTERN other:PROC');
  expect(take(calling(40, '^movaps [rsp+8], xmm0'), 'Use an unaligned move')).toContain('movups [rsp+8], xmm0');
});

test('a finding can be ignored', () => {
  expect(take(calling(32), 'Ignore misaligned-call on this line')).toContain(
    'call ext ; asm64: ignore misaligned-call',
  );
});

const inNasm = (source, settings = {}) =>
  open(`extern ext | section .text | ${source}`, { target: 'windows', ...settings });

test('a NASM table measures the instructions in a macro, and leaves the macro alone', () => {
  const macro = '%macro enter_frame 0 | push rbx | push r12 | sub rsp, 40 | %endmacro';
  const text = flat(
    write(
      inNasm(
        `${macro} | global f | f: | mov eax, ecx | enter_frame | ^call ext | add rsp, 40 | pop r12 | pop rbx | ret`,
      ),
    ),
  );
  expect(text).toContain(macro);
  expect(text).toMatch(/db f\.saving - f \+ 3, 0xc0 .* db f\.saving - f \+ 1, 0x30/);
});

test('a NASM table holds under another name for its function, and stays out of other formats', () => {
  const text = write(inNasm(`%ifndef NAME | %define NAME f | %endif | global NAME | NAME: | ${BARE}`));
  const renamed = open(text, { target: 'windows', defines: new Map([['NAME', 'g']]) }).analysis;
  expect(renamed.verdicts).toMatchObject([{ name: 'g', status: 'verified' }]);
  expect(open(text, { target: 'linux' }).analysis.program.sections.map(({ name }) => name)).toEqual(['.text']);
});

test('no NASM table is written into lines that make several functions', () => {
  expect(write(inNasm(`%assign n 0 | %rep 2 | global f%[n] | f%[n]: | ${BARE} | %assign n n+1 | %endrep`))).toMatch(
    /several functions/,
  );
});

test('an allocation off its multiple is rounded up', () => {
  const text = 'f PROC FRAME | sub rsp, 20 | ^.allocstack 20 | .endprolog | add rsp, 20 | ret | f ENDP';
  expect(take(inMasm(text), 'Round the frame up')).toContain('sub rsp, 24 | .allocstack 24 | .endprolog | add rsp, 24');
});

test('a stack argument stays where the callee reads it, and two names of one local stay together', () => {
  expect(
    take(calling(56, 'mov [rsp+8], rcx | mov [rsp+32], rdx | ^call ext | mov rax, [rsp+8]'), 'Add home space'),
  ).toContain('mov [rsp+40], rcx | mov [rsp+32], rdx | call ext | mov rax, [rsp+40]');
  const prolog =
    'push rbp | .pushreg rbp | mov rbp, rsp | .setframe rbp, 0 | sub rsp, 40 | .allocstack 40 | .endprolog';
  const body = 'mov [rbp-8], rcx | ^call ext | mov rax, [rsp+32] | leave | ret';
  expect(take(inMasm(`f PROC FRAME | ${prolog} | ${body} | f ENDP`), 'Align the frame')).toMatch(
    /sub rsp, 48 .* mov \[rbp-8\], rcx \| call ext \| mov rax, \[rsp\+40\]/,
  );
});

test('PUBLIC gives way to FRAME, unless it is what makes the function public', () => {
  const header = (lead, attributes) =>
    /f proc.*/i.exec(write(inMasm(`${lead} | f ${attributes} | ${BARE} | f ENDP`)))[0];
  expect(header('', 'PROC PUBLIC ; why')).toBe('f PROC FRAME ; why');
  expect(header('', 'proc public')).toBe('f proc frame');
  expect(header('', 'PROC PRIVATE')).toBe('f PROC PRIVATE FRAME');
  expect(header('IFDEF HIDE | OPTION PROC:PRIVATE | ENDIF', 'PROC PUBLIC')).toBe('f PROC PUBLIC FRAME');
  expect(header('INCLUDE absent.inc', 'PROC PUBLIC')).toBe('f PROC PUBLIC FRAME');
});

test("a label beside an instruction becomes Yasm's PROC_FRAME, with the file's line end", () => {
  const text = 'PROC_FRAME g | END_PROLOGUE | ret | ENDPROC_FRAME | global f | f: ^push rbx | pop rbx | ret';
  const written = write(open(text.replaceAll(' | ', '\r\n'), { target: 'windows' }), 2);
  expect(written).toContain('PROC_FRAME f\r\n');
  expect(written).not.toMatch(/[^\r]\n/);
});

test('an unaligned move keeps the letter case of its mnemonic alone', () => {
  expect(take(calling(40, '^MOVAPS [rsp+8], xmm0'), 'Use an unaligned move')).toContain('MOVUPS [rsp+8], xmm0');
});

test('a difference at the very start is kept', () => {
  expect(applied('\nb', [difference('\nb', 'a\n\nb')])).toBe('a\n\nb');
});

describe('a stack probe', () => {
  const allocating = (prolog, body = 'xor eax, eax') =>
    inMasm(
      `ROOM EQU 8200 | f PROC FRAME | ${prolog} | .allocstack ROOM | .endprolog | ${body} | add rsp, ROOM | ret | f ENDP`,
    );
  const probed = (document) => take(document, 'Probe the stack');

  test('is declared, and given the size as it is written', () => {
    expect(probed(allocating('^SUB rsp, ROOM'))).toMatch(
      /EXTERN __chkstk:PROC \| \.code .* FRAME \| MOV EAX, ROOM \| CALL __chkstk \| SUB rsp, ROOM \| \.allocstack ROOM/,
    );
  });

  test('takes a size that is already in rax, and is not declared twice', () => {
    const text = probed(allocating('EXTERN __chkstk:PROC | mov eax, ROOM | ^sub rsp, rax'));
    expect(text).toMatch(/^EXTERN ext:PROC \| \.code .* mov eax, ROOM \| call __chkstk \| sub rsp, rax/);
  });

  test('goes above a version 3 directive', () => {
    const text =
      'f PROC FRAME | .allocstack 8200 | ^sub rsp, 8200 | .endprolog | .beginepilog | .freestack 8200 | add rsp, 8200 | .endepilog | ret | f ENDP';
    expect(probed(inMasm(text))).toContain('call __chkstk | .allocstack 8200 | sub rsp, 8200');
  });

  test('is written in GAS and in NASM', () => {
    const gas =
      '.seh_proc f | f: | ^subq $8200, %rsp | .seh_stackalloc 8200 | .seh_endprologue | addq $8200, %rsp | ret | .seh_endproc';
    expect(probed(open(gas))).toContain('f: | mov $8200, %eax | call ___chkstk_ms | subq $8200, %rsp');
    expect(probed(inNasm('global f | f: | ^sub rsp, 8200 | add rsp, 8200 | ret'))).toMatch(
      /extern __chkstk .* mov eax, 8200 \| call __chkstk \| sub rsp, 8200 .*\.pdata/,
    );
  });

  test.each([
    ['mov rax, rsp | ^sub rsp, ROOM', 'mov [rax+8], rcx'],
    ['mov r11, rcx | ^sub rsp, ROOM', 'call ext'],
    ['^sub rsp, ROOM', 'mov rcx, [r10]'],
    ['^sub rsp, ROOM', 'mul rcx'],
  ])('is not offered where it would change a register in use: %s, %s', (prolog, body) => {
    const { analysis, file, line } = allocating(prolog, body);
    expect(actionsAt(analysis, file, line).map(({ title }) => title)).toEqual([
      'Probe the stack: show what is in the way',
      'Ignore missing-stack-probe on this line',
    ]);
  });
});
