// Sources of any size, for the benchmark and for tests of the server.
const repeated = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join('');

/** MASM, with 25 lines for each function. */
export const functions = (count) =>
  `EXTERN ext:PROC\n.code\n${repeated(
    count,
    (index) => `; Sums what ext gives, ${index} times over.
f${index} PROC FRAME
    push rbx
    .pushreg rbx
    push rsi
    .pushreg rsi
    sub rsp, 40
    .allocstack 40
    .endprolog
    xor ebx, ebx
    mov esi, ${index + 1}
again:
    lea rcx, [rbx + rsi * 4 + ${index}]
    call ${index % 3 ? `f${index - 1}` : 'ext'}
    add rbx, rax
    mov QWORD PTR [rsp + 32], rbx
    dec esi
    jnz again
    mov rax, rbx
    add rsp, 40
    pop rsi
    pop rbx
    ret
f${index} ENDP

`,
  )}END\n`;

/** One GAS function of `count` blocks, with loops, calls, forward jumps and early exits. */
export const branching = (count) =>
  `.text\n.globl f\n.seh_proc f\nf:\npush %rbx\n.seh_pushreg %rbx\nsub $96, %rsp\n.seh_stackalloc 96\n.seh_endprologue\n${repeated(
    count,
    (index) => `.L${index}:
    mov $${index}, %ebx
    mov %rbx, ${32 + 8 * (index % 8)}(%rsp)
    cmp %ebx, %ecx
    jg .L${Math.min(count, index + 2 + (index % 7))}
    call ext
    add ${32 + 8 * (index % 5)}(%rsp), %rax
    js .L${Math.max(0, index - (index % 11))}
    jne .L${index + 1}
    add $96, %rsp
    pop %rbx
    ret
`,
  )}.L${count}:\nadd $96, %rsp\npop %rbx\nret\n.seh_endproc\n`;

/** NASM in the manner of a codec: registers are renamed by macros, and each instruction goes through several. */
const CODEC = `default rel
%assign i 0
%rep 6
    %xdefine m%[i] xmm%[i]
    %assign i i + 1
%endrep
%macro SWAP 2
    %xdefine %%kept m%1
    %xdefine m%1 m%2
    %xdefine m%2 %%kept
%endmacro
%macro OPERATE 4
    %ifnidn %2, %3
        movdqa %2, %3
    %endif
    %1 %2, %4
%endmacro
%macro BUTTERFLY 3
    OPERATE psubw, m%3, m%1, m%2
    OPERATE paddw, m%1, m%1, m%2
    SWAP %2, %3
%endmacro
%macro TRANSFORM 1
global transform%1
transform%1:
    %assign row 0
    %rep 64
        movdqu m0, [rcx + row * 16 + %1]
        BUTTERFLY 0, 1, 4
        BUTTERFLY 2, 3, 5
        BUTTERFLY 0, 2, 4
        %if row % 4 == 3
            movdqu [rdx + (row / 4) * 16], m1
        %endif
        %assign row row + 1
    %endrep
    ret
%endmacro
section .text
`;

export const macros = (count) => CODEC + repeated(count, (index) => `TRANSFORM ${index}\n`);

/** The same macros, under functions that are written out, with 100 lines for each. */
export const kernels = (count) =>
  `${CODEC}%macro FUNCTION 1
    %assign i 0
    %rep 6
        %xdefine m%[i] xmm%[i]
        %assign i i + 1
    %endrep
    global %1
    %1:
%endmacro
${repeated(
  count,
  (index) => `FUNCTION kernel${index}
    mov r8d, ${index + 1}
.row:
${repeated(23, (row) => `    movdqu m0, [rcx + ${row * 16}]\n    BUTTERFLY 0, 1, 4\n    OPERATE pmullw, m2, m1, m3\n    movdqu [rdx + ${row * 16}], m2\n`)}    add rcx, 368
    dec r8d
    jnz .row
    ret

`,
)}`;

/** A folder of MASM files that each include the same constants, structures and prototypes, of `lines` lines. */
export const sharingFiles = (count, lines) => ({
  'kit.inc': repeated(
    lines / 10,
    (index) => `${repeated(4, (each) => `FLAG${index}_${each} EQU ${index + each}\n`)}S${index} STRUCT
    first DWORD ?
    second QWORD ?
S${index} ENDS
EXTERN Routine${index}:PROC
HANDLE${index} TYPEDEF QWORD
`,
  ),
  ...Object.fromEntries(
    Array.from({ length: count }, (_, index) => [
      `program${index}.asm`,
      `; Program ${index}\nINCLUDE kit.inc\n${functions(3).replace('mov esi, 1', `mov esi, FLAG${index}_1`)}`,
    ]),
  ),
});

/** A library of NASM files. Each has a function that C declares, and a private helper that the next file calls. */
export const callingFiles = (count) => ({
  'asm64.json': '{ "target": "linux" }',
  'api.h': repeated(count, (index) => `void run${index}(long n);\n`),
  ...Object.fromEntries(
    Array.from({ length: count }, (_, index) => [
      `part${index}.asm`,
      `${macros(6).replaceAll('transform', `t${index}_`)}extern mix${(index + 1) % count}
global run${index}, mix${index}
run${index}:
    push rbx
    call mix${(index + 1) % count}
    pop rbx
    ret
mix${index}:
    lea rbx, [rdi + ${index}]
    ret
`,
    ]),
  ),
});
