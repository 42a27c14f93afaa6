// Workspaces whose functions call each other, share code, and use macros from an include.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const lines = (text) => `${text.trim().replace(/\s+\|\s+/g, '\n')}\n`;
const thrice = (make) => [0, 1, 2].map(make).join(' | ');

const NASM = {
  '/w/a.asm':
    lines(`%include "regs.inc" | default rel | extern puts, ext | section .rodata | text: db "one", 0 | ones: dd 1, 1, 1, 1
    | table: dq f0.a, f0.b | struc P | .x: resq 1 | .y: resq 1 | endstruc | section .text
    | %macro ROUND 2 | %%again: ADD2 m%1, m%2 | SWAP %1, %2 | dec ecx | jnz %%again | %endmacro
    | mix: | lea rbx, [rcx+1] | movaps [rsp+8], m0 | ret | spin: | dec ecx | jz .end | call twist | .end: ret | twist: | call spin | ret
    | ${thrice(
      (
        n,
      ) => `%if ${n} < LATE | FUNCTION f${n} | push rbx | sub rsp, FRAME | mov ecx, [arg1 + P.y] | ROUND 0, ${n + 1} | call mix
        | lea rax, [table] | jmp [rax + rbx*8] | .a: lea arg1, [text] | call puts | .b: movups m1, [ones] | %rep ${n} | pxor mm0, mm0 | %endrep
        | vpxor ymm1, ymm2, ymm3 | ${n ? 'vzeroupper' : 'call spin'} | add rsp, FRAME | pop rbx | ${n === 2 ? 'jmp f1' : 'ret'} | %else | nop | %endif`,
    )} | global last | last: | mov eax, SIZE | global after | after: | call last | ret | SIZE equ 8`),
  '/w/regs.inc':
    lines(`%ifidn __OUTPUT_FORMAT__, win64 | %define arg1 rcx | %else | %define arg1 rdi | %endif | %define FRAME 32 | %assign LATE 3
    | %macro RESET 0 | %assign i 0 | %rep 6 | %xdefine m%[i] xmm%[i] | %assign i i+1 | %endrep | %endmacro | RESET
    | %macro SWAP 2 | %xdefine %%t m%1 | %xdefine m%1 m%2 | %xdefine m%2 %%t | %endmacro
    | %macro ADD2 2 | %ifnidn %1, %2 | paddw %1, %2 | %endif | %endmacro | %macro FUNCTION 1 | RESET | global %1 | align 16 | %1: | %endmacro`),
};

const MASM = {
  '/w/a.asm':
    lines(`INCLUDE frame.inc | EXTERN ext:PROC | puts PROTO :PTR BYTE | .data | count DWORD 0 | text BYTE "one", 0 | .code
    | mix PROC PRIVATE | lea rbx, [rcx+1] | ret | mix ENDP
    | ${thrice(
      (
        n,
      ) => `f${n} PROC FRAME | SAVE rbx | sub rsp, ROOM | .allocstack ROOM | .endprolog | mov eax, [rcx].Point.y | IF ${n} | inc count | ELSE | mov eax, late | ENDIF
        | @@: call ${n ? `f${n - 1}` : 'mix'} | dec ebx | jnz @B | WAIT3 | jz done | lea rcx, text | call puts | done: add rsp, ROOM | pop rbx | ret | f${n} ENDP`,
    )} | g PROC USES rsi, n:DWORD | LOCAL t:QWORD | mov esi, n | mov t, rsi | ret | g ENDP | .data | late DWORD 1 | END`),
  '/w/frame.inc':
    lines(`ROOM = 32 | Point STRUCT | x DWORD ? | y DWORD ? | Point ENDS | SAVE MACRO r | push r | .pushreg r | ENDM
    | WAIT3 MACRO | LOCAL again | again: | REPT 3 | pause | ENDM | jc again | ENDM | COUNTER TEXTEQU <ebx>`),
};

const gasWith = (include, define) =>
  lines(`${include} | ${define} | .section .rodata | text: .asciz "one" | table: .long .La0-table, .Lb0-table | .text
    | .macro spin reg | .Lspin\\@: decl \\reg | jnz .Lspin\\@ | .endm | mix: | leaq 1(%rdi), %rbx | ret
    | ${thrice(
      (
        n,
      ) => `begin f${n} | pushq %rbx | .cfi_adjust_cfa_offset 8 | .cfi_offset %rbx, -16 | subq $ROOM, %rsp | .cfi_adjust_cfa_offset ROOM
        | .if ${n} | spin %esi | .else | leaq table(%rip), %rax | movslq (%rax,%rsi,4), %rcx | addq %rax, %rcx | jmp *%rcx | .endif
        | .La${n}: 1: call ${n ? `f${n - 1}` : 'mix'}; decl %ebx; jnz 1b /* again */ | .Lb${n}: leaq text(%rip), %rdi | call puts@PLT
        | .pushsection .data | .long ${n} | .popsection | addq $ROOM, %rsp | .cfi_adjust_cfa_offset -ROOM | popq %rbx | .cfi_adjust_cfa_offset -8 | ret | .cfi_endproc`,
    )} | .intel_syntax noprefix | .globl g | g: mov eax, edi | .att_syntax | ret | .set alias, mix`);
const BEGIN = '.macro begin name | .globl \\name | .type \\name, @function | \\name: .cfi_startproc | .endm';

const inFolder = (folder, pattern) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => ({ [`/w/${name.replace(/.*[\\/]/, '')}`]: readFileSync(join(folder, name), 'utf8') }));
const SHARED = Object.assign({}, ...inFolder('test/expansion/sources', /^shared/));

export const WORKSPACES = {
  nasm: [NASM],
  masm: [MASM],
  gas: [{ '/w/a.s': gasWith('.include "begin.inc"', '.set ROOM, 16'), '/w/begin.inc': lines(BEGIN) }],
  cpp: [
    {
      '/w/a.S': gasWith('#include "begin.h"', '#ifdef SMALL | #define ROOM 0 | #else | #define ROOM \\ | 16 | #endif'),
      '/w/begin.h': lines(BEGIN),
    },
  ],
  macros: inFolder('test/expansion/sources', /^(?:macros|preprocessed)/).map((main) => ({ ...main, ...SHARED })),
  cases: inFolder('test-fixtures', /\.(?:asm|s|S)$/),
};
