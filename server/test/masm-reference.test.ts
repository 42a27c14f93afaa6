import { describe, expect, test } from 'vitest';
import { readProgram } from '../src/core/dialects/read';
import { SourceFile } from '../src/core/source/text';
import { masm } from './support';

const TYPES = `Point STRUCT | x DWORD ? | y WORD ? | Point ENDS | Other STRUCT | y BYTE ? | x QWORD ? | Other ENDS
  Box STRUCT | tag BYTE ? | lo Point <> | all Point 2 DUP (<>) | UNION | n QWORD ? | h WORD ? | ENDS | Box ENDS
  Bits RECORD mode:3 = 5, level:5 | PPoint TYPEDEF PTR Point | Callback TYPEDEF PROTO :DWORD`;
const DATA = `.data | q QWORD 1 | arr WORD 3 DUP (0), 1 | pts Point 4 DUP (<>) | box1 Box <> | p PPoint 0 | r Bits <>`;

/** The last operand in a source that must be read whole, and the width of its code. */
function read(source) {
  const text = source.replaceAll('|', '\n');
  const { sections, problems } = readProgram(new SourceFile('input.asm', text), { dialect: 'masm' });
  const items = sections.flatMap((section) => section.items);
  expect([...problems.map(({ message }) => message), ...items.flatMap(({ reason }) => reason ?? [])]).toEqual([]);
  const { operation, bits } = items.findLast((item) => item.kind === 'instruction' && item.operation.operands.length);
  return { bits, operand: operation.operands.at(-1) };
}

/** A number, `linked` for an immediate that only layout or the linker can tell, or `m` and the size of memory. */
function meaningOf(operand, before = '', after = '') {
  const source = (use) =>
    `${TYPES} | ${DATA} | ${before} | .code | f PROC | ${use} ${operand} | f ENDP | .data | ${after} | END`;
  // Only `invlpg` takes memory of any size, and nothing else.
  const isMemory = !readProgram(new SourceFile('input.asm', source('invlpg').replaceAll('|', '\n')), {
    dialect: 'masm',
  }).problems.length;
  const { kind, size, value } = read(source(isMemory ? 'invlpg' : 'mov rax,')).operand;
  return kind === 'memory' ? `m${size}` : value.terms.length ? 'linked' : value.constant;
}

/** Rows of `operand → meaning`, which may go on with `→ lines above → lines below`. */
function table(name, rows) {
  const cells = rows
    .trim()
    .split('\n')
    .map((row) => row.split('→').map((cell) => cell.trim()));
  describe(name, () => {
    test.each(cells.map(([operand, meaning, before = '', after = '']) => [operand, before, after, meaning]))(
      '%s %s %s',
      (operand, before, after, meaning) => expect(String(meaningOf(operand, before, after))).toBe(meaning),
    );
  });
}

table(
  'operators',
  `2 + 3 * 4 - 7 / 2 + 7 MOD 4 → 14
  1 SHL 4 OR 32 SHR 4 XOR 3 AND NOT 2 → 19
  (1 EQ 1) + (1 NE 1) + (1 LT 2) + (2 LE 1) + (2 GT 1) + (1 GE 1) → -4
  LOW 1234h + HIGH 1234h → 70
  LOWWORD 10002h + HIGHWORD 10002h + LOW32 400000008h + HIGH32 400000008h → 15
  101y + 101b + 17o + 17q + 10t + 10d + 'a' → 157
  [5][2] → 7
  SIZEOF arr * 10 + LENGTHOF arr → 84
  SIZE arr * 10 + LENGTH arr → 63
  LENGTH s * 10 + LENGTHOF s → 13 → s BYTE "abc"
  SIZEOF Box → 27
  SIZEOF box1.all + LENGTHOF Box.all → 14
  TYPE arr[4] → 2
  TYPE pts[rbx].x → 4
  TYPE ecx + TYPE 5 + TYPE PPoint → 12
  Box.lo.y → 5
  OFFSET Box.h → 19
  MASK mode + WIDTH mode + mode → 232
  MASK Bits + WIDTH Bits → 263
  Bits <1, 2> → 34
  Bits {, 2} → 162
  Bits <> → 160
  OPATTR rax → 48
  OPATTR -1 → 36
  .TYPE q → 42
  OPATTR [rsp] → 98
  OPATTR e → 170 → EXTERN e:BYTE
  OFFSET q → linked
  OFFSET arr[2] + 2 → linked
  OFFSET FLAT:q → linked
  IMAGEREL q → linked
  SECTIONREL q → linked
  LROFFSET q → linked
  SEG q → linked
  $ → linked
  arr - q → 8
  b - a → linked → → a BYTE 0 | b BYTE 0
  [b - a] → linked → → a BYTE 0 | b BYTE 0
  DWORD PTR (b - a) → linked → → a BYTE 0 | b BYTE 0
  n1 → linked → .code | a LABEL BYTE | nop | n1 = $ - a`,
);

table(
  'the type of an operand',
  `q → m8
  [q] → m8
  arr[rbx*2] → m2
  [arr + rbx*TYPE arr + 2] → m2
  2 + arr → m2
  [rbx] → m0
  [rbx + SIZEOF Point] → m0
  [rbx + Point] → m0
  [rbx + OFFSET q] → m0
  [rbx + arr - q] → m0
  [rbx + b - a] → m0 → → a BYTE 0 | b BYTE 0
  q[b - a] → m8 → → a BYTE 0 | b BYTE 0
  p → m8
  r → m1
  box1 → m27
  box1.lo.y → m2
  box1.h → m2
  box1.all[6].x → m4
  pts[rbx].y → m2
  pts[rbx][6].x → m4
  [pts + rbx].x → m4
  [rbx].Box.lo.x → m4
  [rbx][rcx].Other.x → m8
  [rbx].Box.all[rcx].y → m2
  8[rbx].Point.y → m2
  [rbx + Point.y] → m2
  [rbx + Point.y + 2] → m2
  Point.y[rbx] → m2
  Box.all[rbx].x → m4
  (Other PTR [rbx]).x → m8
  (Point PTR q[rbx]).y → m2
  [rbx + Box.lo + Point.y] → mNaN
  [rbx + Point.y * 2] → mNaN
  [rbx + Box.n - Box.lo] → mNaN
  DWORD PTR q + 4 → m4
  DWORD PTR q[rbx] → m4
  4 + DWORD PTR q → m4
  q[DWORD PTR 4] → m4
  BYTE PTR WORD PTR q → m1
  BYTE PTR [WORD PTR q] → m1
  BYTE PTR [rbx].Point.x → m1
  BYTE PTR pts[rbx].x → m1
  BYTE PTR Point.x[rbx] → m1
  BYTE PTR 2*8[rbx] → m1
  BYTE PTR 16/2[rbx] → m1
  BYTE PTR -8[rbx] → m1
  DWORD PTR gs:[30h] → m4
  gs:DWORD PTR [30h] → m4
  gs:[30h] → m0
  gs:[Point.y] → m2
  _DATA:q → m8
  G:q → m8 → S SEGMENT | S ENDS | G GROUP S
  PPoint PTR [rbx] → m8
  (TYPE arr) PTR [rbx] → m2
  TYPE q PTR [rbx] → m8
  QWORD PTR f → m8
  NEAR PTR q → linked
  f → linked
  a → m2 → a LABEL WORD
  a → linked → a LABEL NEAR
  a → m8 → a LABEL PTR BYTE
  a → m1 → a EQU THIS BYTE
  a → linked → a EQU THIS NEAR
  a → m4 → a EQU DWORD PTR q + 4
  a → m2 → a EQU arr + 2
  a → m4 → a TEXTEQU <DWORD PTR [rsp + 8]>
  a.y → m2 → a EQU (Point PTR [rbx])
  BYTE PTR a → m1 → a EQU DWORD PTR [rsp + 8]
  a → m4 → EXTERN C a:DWORD
  a → m8 → EXTERN a(q):PTR Point
  a.y → m2 → EXTERNDEF a:Point
  a → linked → EXTERN a:PROC
  a → linked → EXTERN a:NEAR
  a → linked → EXTERNDEF a:Callback
  DWORD PTR a → linked → EXTERN a:ABS
  a[rbx] → m0 → EXTERN a:ABS
  a → m2 → COMM NEAR C a:WORD:5
  SIZEOF a + SIZEOF b → 22 → COMM a:WORD:5, b:4:3
  a → m10 → T TYPEDEF FAR PTR | a T ?
  a → m4 → → a REAL4 1.0
  a[rbx].y → m2 → → a Point <>
  a → m4 → → a EQU DWORD PTR q
  a → m2 → → a EQU THIS WORD
  [rbx].Late.x → m2 → → Late STRUCT | x WORD ? | Late ENDS
  SIZEOF Late → 2 → → Late STRUCT | x WORD ? | Late ENDS
  [rbx] → m6 → ASSUME rbx:PTR Point
  [rbx].x → m8 → ASSUME rcx:NOTHING, rbx:PTR Other
  [rbx + rcx*2].x → m4 → ASSUME rbx:PPoint
  [rbx] → m8 → ASSUME rbx:PTR PTR BYTE
  BYTE PTR [rbx] → m1 → ASSUME rbx:PPoint
  [rbx] → m0 → ASSUME rbx:PPoint | ASSUME rbx:NOTHING
  [rbx] → m0 → ASSUME rbx:PPoint, fs:ERROR | ASSUME NOTHING
  [rbx] → m0 → PUSHCONTEXT ASSUMES | ASSUME rbx:PPoint | POPCONTEXT ASSUMES
  h[rbx] → m2 → OPTION OLDSTRUCTS`,
);

table(
  'directives',
  `10 → 16 → .RADIX 8 | .RADIX 2 * 8
  10 → 10 → PUSHCONTEXT RADIX, CPU | .RADIX 16 | POPCONTEXT ALL
  a → 2 → a = 1 | a = a + 1
  b - a → 8 → ALIGN 8 | a BYTE 1 | EVEN | DF 0 | b LABEL BYTE
  SIZEOF S → 16 → S STRUCT 8, NONUNIQUE | BYTE ? | QWORD ? | S ENDS
  S.b → 9 → S STRUC | BYTE ? | ALIGN 4 | ORG 9 | b BYTE ? | S ENDS
  SIZEOF S → 8 → OPTION FIELDALIGN:4 | S STRUCT | BYTE ? | DWORD ? | S ENDS
  SIZEOF a → 12 → a Point { | 1, ; first | 2 | }, {}
  SIZEOF a → 3 → a Bits 2 DUP (<1>), {1, 2}
  SIZEOF a + SIZEOF b + SIZEOF c1 → 48 → a DT -12 | b FWORD ? | c1 YMMWORD ?
  size → m1 → OPTION NOKEYWORD:<size str>, CASEMAP:NONE | size BYTE 0 | str BYTE 0
  1 → 1 → OPTION NOKEYWORD:<invoke echo> | invoke BYTE 0 | echo MACRO | ENDM | echo
  Ab * 10 + ab → 12 → Ab = 1 | OPTION CASEMAP:NONE | ab = 2
  AB → 1 → OPTION CASEMAP:NONE | Ab = 1 | OPTION CASEMAP:ALL
  .a → m1 → OPTION DOTNAME | .a BYTE 0
  1 → 1 → OPTION NODOTNAME, EMULATOR, EXPR32, LANGUAGE:C, LJMP, NOM510, NOSIGNEXTEND, OFFSET:FLAT, NOOLDMACROS
  1 → 1 → OPTION PROC:EXPORT, READONLY, SCOPED, SEGMENT:FLAT, SETIF2:TRUE, AVXENCODING:NO_EVEX, PROLOGUE:NONE
  1 → 1 → TITLE it's | SUBTITLE a | PAGE 60, 132 | PAGE + | NAME m | .LISTALL | .NOCREF q | .TFCOND | ECHO "a | %OUT b
  1 → 1 → .ALPHA | .SEQ | .DOSSEG | DOSSEG | .STACK 100h | .FARDATA | .FARDATA? X | .CONST | .DATA? | INCLUDELIB a.lib
  1 → 1 → .ERRE 1 | .ERRNZ 0, <a> | .ERRB <a> | .ERRNB <> | .ERRDEF z | .ERRNDEF q | .ERRDIF <a>, <a> | .ERRIDNI <a>, <b>
  1 → 1 → COMMENT ~ a | b ~ c | PUBLIC C q | g PROTO C :DWORD, :VARARG | S SEGMENT READONLY ALIGN(32) 'DATA' | S ENDS
  g → linked → ALIAS <g> = <f>
  a → 2 → IFE 1 | a = 1 | ELSEIFIDNI <x>, <X> | a = 2 | ELSE | a = 3 | ENDIF
  a → 9 → a = 0 | REPEAT 2 | a = a + 1 | ENDM | FOR v, <1, 2> | a = a + v | ENDM | FORC v, <13> | a = a + v | ENDM
  a → 4 → a = 1 | WHILE a LT 3 | a = a * 2 | ENDM
  m(1) → 3 → m MACRO v:REQ, w:=<2> | GOTO done | EXITM <0> | :done | EXITM %v + w | ENDM
  a → 1 → m MACRO | ENDM | PURGE m | a = 1
  a → 23 → t CATSTR <1>, <23>, %2 * 2 | a SUBSTR t, 2, 2
  a * 10 + b → 33 → a SIZESTR <a!>c> | b INSTR 2, <aba>, <a>
  @CatStr(1, 2) + @SubStr(345, 2) + @SizeStr(abc) + @InStr(, abc, c) → 63
  @WordSize + @Version → 1408
  @SizeStr(%@FileName) * 10 + @SizeStr(%@FileCur) → 59
  @SizeStr(%@Date) + @SizeStr(%@Time) + @SizeStr(%@CurSeg) → 21
  a - b → 2 → b = @Line | nop | a = @Line`,
);

test.each([
  ['', 'f PROC a:WORD', 'a', 64, 'rbp', 2],
  ['', 'f PROC a:PTR BYTE', 'a', 64, 'rbp', 8],
  ['', 'f PROC | LOCAL a[4]:Point', 'a[rcx].y', 64, 'rbp', 2],
  ['', 'f PROC | ASSUME rbx:NOTHING | LOCAL a', 'a', 64, 'rbp', 4],
  ['.686 | .model flat', 'f PROC a:PPoint', 'a', 32, 'ebp', 4],
  ['.model small', 'f PROC | LOCAL a:PPoint', 'a', 16, 'bp', 2],
  ['.686 | .model flat | .x64', 'f PROC a:PPoint', 'a', 64, 'rbp', 8],
  ['.x64 | .model flat, fastcall', 'f PROC a:PPoint', 'a', 64, 'rbp', 8],
])('a name in the frame: %s %s', (model, opening, operand, bits, base, size) => {
  expect(read(`${model} | ${TYPES} | .code | ${opening} | lea eax, ${operand} | f ENDP | END`)).toMatchObject({
    bits,
    operand: { base: { name: base }, size },
  });
});

test('the number of an x87 register is an expression', () => {
  expect(read('.code | fld ST(1 + 2) | END').operand.name).toBe('st3');
});

test('a prolog that only another assembler writes leaves its function unchecked', () => {
  expect(masm('OPTION FRAME:AUTO | f PROC FRAME USES rbx | mov ebx, 1 | ret | f ENDP').f).toContain('`OPTION FRAME`');
});
