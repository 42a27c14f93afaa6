import { type DirectiveReference, rows } from './rows';

const PUSH =
  'Records that the prolog pushes a register, so that the unwinder pops it. | Only in the prolog, for a 64-bit general register. Record the push of a scratch register, or `pushfq`, as an allocation of 8.';
const SIZE = 'Only in the prolog. The size is a multiple of 8, and more than 4,096 bytes need a stack probe.';
const ALLOCATE = `Records that the prolog lowers rsp by this many bytes. | ${SIZE}`;
const FRAME_OFFSET = 'Only in the prolog, and only once. The offset is a multiple of 16 from 0 to 240.';
const FRAME = `Records that a register now holds rsp plus the offset. The unwinder finds the frame through it, so the body may move rsp freely. | ${FRAME_OFFSET}`;
const slot = (multiple: number): string =>
  `Only in the prolog, after any frame register is set. The offset is a multiple of ${multiple}, counted from the frame register less its offset, or else from rsp as the prolog leaves it.`;
const SAVE = `Records that the prolog stores a general register in the frame. | ${slot(8)}`;
const SAVE_VECTOR = `Records that the prolog stores all 128 bits of an xmm register in the frame. | ${slot(16)}`;
const MACHINE =
  'Records the frame that the processor pushes for an interrupt or an exception. With the operand, it includes an error code. | It comes first in the prolog, and has no instruction. The frame is 40 bytes, or 48 with an error code.';
const END_PROLOG =
  'Ends the prolog. From here on, the unwinder takes the whole frame to be built. | Each function with unwind data needs one, within 255 bytes of its start.';
const OPEN =
  'Needed by any function that moves rsp, calls, or changes a nonvolatile register. The prolog must be ended, and the function closed.';
const CLOSE = 'It follows the last instruction. Code after it is not covered by the table entry.';
const EPILOG =
  'Version 3 only (`ml64 /unwindv3`). It comes before its instruction, between `.BEGINEPILOG` and `.ENDEPILOG`.';
const EPILOGS =
  'Version 3 only (`ml64 /unwindv3`). An epilog holds from 1 to 31 operations, and a fragment has at most 7 epilogs.';
const SDK = 'It comes from `macamd64.inc` or `ksamd64.inc` in the Windows SDK.';
const CHAIN = 'Only clang and llvm-mc have it. asm64 does not check the unwind data of a function that uses it.';

/** The macros that the Windows SDK and Yasm both have. */
const FRAME_MACROS = [
  'push_reg | register | Pushes a register and records the push. | Only in the prolog, for a 64-bit general register. | ~ rbx | alloc_stack 32 | END_PROLOGUE',
  'rex_push_reg | register | Pushes a register with a REX prefix, and records the push. | Meant for the first instruction, which must be two bytes long to be hot-patched. | ~ rbx | alloc_stack 32 | END_PROLOGUE',
  'push_eflags | | Pushes the flags, and records an allocation of 8 bytes. | Only in the prolog. The unwinder does not restore the flags. | ~ | END_PROLOGUE',
  'rex_push_eflags | | Pushes the flags with a REX prefix, and records an allocation of 8 bytes. | Meant for the first instruction, which must be two bytes long to be hot-patched. | ~ | END_PROLOGUE',
  `alloc_stack | size | Subtracts the size from rsp and records the allocation. | ${SIZE} | ~ 40 | END_PROLOGUE`,
  `set_frame | register[, offset] | Points a register at rsp plus the offset, and records it as the frame register. | ${FRAME_OFFSET} | push_reg rbp | alloc_stack 48 | ~ rbp, 32`,
  `save_reg | register, offset | Stores a general register at rsp plus the offset, and records the save. | ${slot(8)} | alloc_stack 40 | ~ rsi, 32`,
  `save_xmm128 | register, offset | Stores an xmm register at rsp plus the offset, and records the save. | ${slot(16)} | alloc_stack 56 | ~ xmm6, 32`,
  `push_frame | [code] | ${MACHINE} | ~ | END_PROLOGUE`,
  `END_PROLOGUE | | ${END_PROLOG} | alloc_stack 40 | ~`,
];

const inVersion3 = (text: string): string => `${text} It follows its instruction, but precedes it in version 3.`;

export const MASM_UNWIND: readonly DirectiveReference[] = [
  ...rows('operand', [
    `FRAME | name PROC ~[:handler] | Gives the procedure an entry in \`.pdata\` and unwind data in \`.xdata\`, with an exception handler if one is named. | ${OPEN} | f PROC ~ | sub rsp, 40 | .allocstack 40 | .endprolog`,
  ]),
  ...rows('statement', [
    `.PUSHREG | register | ${inVersion3(PUSH)} | push rbx | .pushreg rbx`,
    `.ALLOCSTACK | size | ${inVersion3(ALLOCATE)} | sub rsp, 40 | .allocstack 40`,
    `.SETFRAME | register, offset | ${inVersion3(FRAME)} | lea rbp, [rsp + 32] | .setframe rbp, 32`,
    `.SAVEREG | register, offset | ${inVersion3(SAVE)} | mov [rsp + 32], rsi | .savereg rsi, 32`,
    `.SAVEXMM128 | register, offset | ${inVersion3(SAVE_VECTOR)} | movaps [rsp + 32], xmm6 | .savexmm128 xmm6, 32`,
    `.PUSHFRAME | [code] | ${MACHINE} | handler PROC FRAME | .pushframe code | .endprolog`,
    `.ENDPROLOG | | ${END_PROLOG} | sub rsp, 40 | .allocstack 40 | .endprolog`,
    '.PUSH2REG | first, second | Records that the prolog pushes two registers with the `push2` of APX. | Version 3 only (`ml64 /unwindv3`). It comes before its instruction, where rsp must be a multiple of 16. | .push2reg r12, r13 | push2 r12, r13',
    `.BEGINEPILOG | | Starts an epilog whose steps are described by directives. | ${EPILOGS} | .beginepilog | .popreg rbx | pop rbx | .endepilog | ret`,
    `.ENDEPILOG | | Ends a described epilog. The \`ret\` or the tail jump comes next. | ${EPILOGS} | .beginepilog | .popreg rbx | pop rbx | .endepilog | ret`,
    `.POPREG | register | Records that the epilog pops a register. | ${EPILOG} | .popreg rbx | pop rbx`,
    `.POP2REG | first, second | Records that the epilog pops two registers with the \`pop2\` of APX. | ${EPILOG} | .pop2reg r13, r12 | pop2 r13, r12`,
    `.FREESTACK | size | Records that the epilog raises rsp by this many bytes. | ${EPILOG} The size is a multiple of 8. | .freestack 40 | add rsp, 40`,
    `.RESTOREREG | register, offset | Records that the epilog reloads a general register from the frame. | ${EPILOG} The offset is a multiple of 8. | .restorereg rsi, 32 | mov rsi, [rsp + 32]`,
    `.RESTOREXMM128 | register, offset | Records that the epilog reloads an xmm register from the frame. | ${EPILOG} The offset is a multiple of 16. | .restorexmm128 xmm6, 32 | movaps xmm6, [rsp + 32]`,
    `.UNSETFRAME | register, offset | Records that the epilog takes rsp back from the frame register. | ${EPILOG} The operands are those of \`.SETFRAME\`. | .unsetframe rbp, 0 | mov rsp, rbp`,
    '.POPFRAME | [code] | Records, in an epilog, the machine frame that `.PUSHFRAME` describes. | Version 3 only (`ml64 /unwindv3`), between `.BEGINEPILOG` and `.ENDEPILOG`. | .beginepilog | .popframe | .endepilog | iretq',
    `NESTED_ENTRY | name, section[, handler] | Opens a section, and in it a public procedure with unwind data. | ${SDK} It needs \`END_PROLOGUE\` and \`NESTED_END\`. | ~ f, _TEXT | alloc_stack 40 | END_PROLOGUE`,
    `NESTED_END | name, section | Closes what \`NESTED_ENTRY\` opened. | ${SDK} The name and the section are those of the entry. | add rsp, 40 | ret | ~ f, _TEXT`,
    `LEAF_ENTRY | name, section | Opens a section, and in it a public procedure with an empty prolog. | ${SDK} The function may not move rsp, call, or change a nonvolatile register. | ~ f, _TEXT | ret | LEAF_END f, _TEXT`,
    `LEAF_END | name, section | Closes what \`LEAF_ENTRY\` opened. | ${SDK} The name and the section are those of the entry. | LEAF_ENTRY f, _TEXT | ret | ~ f, _TEXT`,
    `ALTERNATE_ENTRY | name | Defines a public label inside a procedure. | ${SDK} The label shares the unwind data of the procedure. | LEAF_ENTRY f, _TEXT | ~ g | ret`,
    `BEGIN_EPILOGUE | | Marks where an epilog starts. | ${SDK} What follows must be a legal epilog. | ~ | pop rbx | ret`,
    `rex_jmp_reg | register | Jumps through a register with a REX.W prefix, by which the unwinder knows a tail call. | ${SDK} The frame must be gone by then. | add rsp, 40 | ~ rax`,
    `ret_zero | | Returns, and pops no arguments. | ${SDK}`,
    `Yield | | Tells the processor that this is a spin loop, with \`pause\`. | ${SDK}`,
    ...FRAME_MACROS,
  ]),
];

export const YASM_UNWIND: readonly DirectiveReference[] = rows('statement', [
  `PROC_FRAME | name[, handler] | Defines the label of a function and starts its Windows unwind data. Yasm has it, and NASM does not. | ${OPEN} | ~ f | alloc_stack 40 | END_PROLOGUE`,
  `ENDPROC_FRAME | | Closes the function that \`PROC_FRAME\` opened. | ${CLOSE} | add rsp, 40 | ret | ~`,
  `END_PROLOG | | ${END_PROLOG} | alloc_stack 40 | ~`,
  ...[
    `[pushreg] | [~ register] | ${PUSH} | push rbx | [~ rbx]`,
    `[allocstack] | [~ size] | ${ALLOCATE} | sub rsp, 40 | [~ 40]`,
    `[setframe] | [~ register, offset] | ${FRAME} | lea rbp, [rsp + 32] | [~ rbp, 32]`,
    `[savereg] | [~ register, offset] | ${SAVE} | mov [rsp + 32], rsi | [~ rsi, 32]`,
    `[savexmm128] | [~ register, offset] | ${SAVE_VECTOR} | movaps [rsp + 32], xmm6 | [~ xmm6, 32]`,
    `[pushframe] | [~ [code]] | ${MACHINE} | [~] | [endprolog]`,
    `[endprolog] | [~] | ${END_PROLOG} | sub rsp, 40 | [allocstack 40] | [~]`,
  ],
  ...FRAME_MACROS,
]);

const VERSION_2 = '.seh_startepilogue | add $32, %rsp | .seh_unwindv2start | pop %rbx | .seh_endepilogue | ret';

export const GAS_SEH: readonly DirectiveReference[] = rows('statement', [
  `.seh_proc | name | Starts the Windows unwind data of a function. It does not define the label. | ${OPEN} | ~ f | f: | sub $40, %rsp | .seh_stackalloc 40 | .seh_endprologue`,
  `.seh_endproc | | Closes the function that \`.seh_proc\` opened. | ${CLOSE} | add $40, %rsp | ret | ~`,
  `.seh_pushreg | register | ${PUSH} | push %rbx | ~ %rbx`,
  `.seh_stackalloc | size | ${ALLOCATE} | sub $40, %rsp | ~ 40`,
  `.seh_setframe | register, offset | ${FRAME} | lea 32(%rsp), %rbp | ~ %rbp, 32`,
  `.seh_savereg | register, offset | ${SAVE} | mov %rsi, 32(%rsp) | ~ %rsi, 32`,
  `.seh_savexmm | register, offset | ${SAVE_VECTOR} | movaps %xmm6, 32(%rsp) | ~ %xmm6, 32`,
  `.seh_pushframe | [code] | ${MACHINE} | ~ | .seh_endprologue`,
  `.seh_endprologue | | ${END_PROLOG} | sub $40, %rsp | .seh_stackalloc 40 | ~`,
  '.seh_handler | name[, @except][, @unwind] | Names the routine to call when an exception is dispatched through the function (`@except`), or unwinds it (`@unwind`). | One for each function. It is not called for an exception in the prolog or an epilog. | .seh_proc f | ~ __C_specific_handler, @except',
  '.seh_handlerdata | | Switches to `.xdata`, for data that the handler gets after the unwind codes. | Only inside `.seh_proc`. Switch back to the code before `.seh_endproc`. | ~ | .long 0 | .text',
  '.seh_unwindversion | version | Chooses the version of the unwind data. Version 2 also lists the epilogs. | Only clang and llvm-mc have it, once in a function. asm64 reads versions 1 and 2. | .seh_proc f | ~ 2',
  `.seh_startepilogue | | Marks the start of an epilog. | Only clang and llvm-mc have it. It comes after the prolog, and needs \`.seh_endepilogue\`. | ${VERSION_2}`,
  `.seh_unwindv2start | | Marks the place in an epilog where the allocation is freed and only pops are left. | Only clang and llvm-mc have it. Each epilog of version 2 needs one. | ${VERSION_2}`,
  `.seh_endepilogue | | Marks the end of an epilog, just before its \`ret\` or tail jump. | Only clang and llvm-mc have it, after \`.seh_startepilogue\`. | ${VERSION_2}`,
  '.seh_endfunclet | | Marks the end of the code of a function, or of one of its handler funclets. | Only clang and llvm-mc have it, inside `.seh_proc`. | ret | ~ | .seh_endproc',
  `.seh_startchained | | Starts a stretch with a record of its own, which goes on in the record of the function. | ${CHAIN} | ~ | mov %rsi, 32(%rsp) | .seh_savereg %rsi, 32 | .seh_endprologue`,
  `.seh_endchained | | Ends the stretch that \`.seh_startchained\` started. | ${CHAIN} | mov 32(%rsp), %rsi | ~`,
  `.seh_splitchained | | Ends the current table entry, and starts one that is chained to the first. | ${CHAIN} | ~ | .seh_endprologue`,
]);
