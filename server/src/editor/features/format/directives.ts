import type { Dialect } from '../../../core/program/program';
import { FUNCTION_END, FUNCTION_START, setOf } from '../symbols/words';

/** The directives that describe the instructions around them, or stand for some. Like every word here, in lower case. */
const AMONG_CODE: Record<Dialect, RegExp> = {
  masm: /^(?:\.(?:(?:push|pop)(?:2?reg|frame)|(?:alloc|free)stack|(?:un)?setframe|(?:save|restore)(?:reg|xmm128)|endprolog|(?:begin|end)epilog)|local|invoke)$/,
  nasm: /^(?:pushreg|pushframe|allocstack|setframe|savereg|savexmm128|endprolog)$/,
  gas: /^\.(?:cfi_(?!sections)\w+|seh_\w+|loc|cv_loc)$/,
};
/** The macros of the Windows SDK and of Yasm that build a frame. */
const FRAME_MACRO =
  /^(?:(?:rex_)?push_(?:reg|eflags)|push_frame|alloc_stack|set_frame|save_(?:reg|xmm128)|end_prolog(?:ue)?|begin_epilogue)$/;

/** The directives that concern the whole file. */
export const FILE_LEVEL: Record<Dialect, ReadonlySet<string>> = {
  masm: setOf(`.code .data .data? .const .model .stack end public extern extrn externdef comm include includelib option
    title`),
  nasm: setOf(`section segment absolute bits use16 use32 use64 default global extern common static cpu org struc %include
    %use %macro %imacro`),
  gas: setOf(`.text .data .bss .rodata .section .pushsection .popsection .previous .globl .global .extern .weak .hidden
    .comm .lcomm .type .size .def .set .equ .equiv .eqv .intel_syntax .att_syntax .code16 .code32 .code64 .file .ident
    .include .macro .end`),
};

const LISTS = setOf('public extern extrn externdef global .globl .global .extern .type .size .set .equ .comm .lcomm');

/** Whether a directive is indented with the instructions. */
export function standsAmongCode(word: string, dialect: Dialect): boolean {
  return AMONG_CODE[dialect].test(word) || (dialect !== 'gas' && FRAME_MACRO.test(word));
}

/** Whether a directive's operands are names and expressions, in which spaces have no meaning. */
export function hasPlainOperands(word: string, dialect: Dialect): boolean {
  return LISTS.has(word) || (AMONG_CODE[dialect].test(word) && word !== 'invoke');
}

/** Whether it is a macro that starts or ends a function, as `NESTED_ENTRY` does. */
export function boundsFunction(word: string): boolean {
  return word[0] !== '.' && (FUNCTION_START.test(word) || FUNCTION_END.test(word));
}
