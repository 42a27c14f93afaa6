import { isAttMnemonic } from '../../../core/isa/att';
import { PREFIX_WORDS } from '../../../core/isa/prefixes';
import { isMnemonic } from '../../../core/isa/resolve';
import type { Dialect } from '../../../core/program/program';

export const setOf = (words: string): ReadonlySet<string> => new Set(words.trim().split(/\s+/));

/** The directives that lay down data. Like every word here, they are in lower case. */
export const DATA: Record<Dialect, ReadonlySet<string>> = {
  masm: setOf(`db dw dd df dq dt byte sbyte word sword dword sdword fword qword sqword tbyte oword mmword xmmword
    ymmword zmmword real4 real8 real10`),
  nasm: setOf('db dw dd dq dt do dy dz ddq resb resw resd resq rest reso resy resz resdq incbin times istruc'),
  gas: setOf(`.byte .short .word .hword .value .int .long .quad .octa .2byte .4byte .8byte .ascii .asciz .string .float
    .single .double .zero .space .skip .fill .incbin .uleb128 .sleb128 .rva`),
};

/** The other words that an assembler keeps for itself. */
export const KEYWORDS: Record<Dialect, ReadonlySet<string>> = {
  masm: setOf(`proc endp proto macro endm exitm local struct struc union ends segment record typedef label equ textequ
    catstr substr instr sizestr extern extrn externdef public comm include includelib option assume align even org end
    if ife ifb ifnb ifdef ifndef ifidn ifidni ifdif ifdifi else elseif endif rept repeat while for forc irp irpc goto
    purge invoke ptr offset addr type size sizeof length lengthof dup near far short frame uses mod eq ne lt le gt ge
    low high mask width this comment echo title name page c`),
  nasm: setOf(`section segment global extern common static required default bits use16 use32 use64 cpu org absolute align
    alignb struc endstruc at iend equ byte word dword qword tword oword yword zword near far short strict rel abs wrt
    seg nosplit endproc_frame`),
  gas: setOf(''),
};

/** Macros in wide use that start a function, named by their first argument, and those that end one. */
export const FUNCTION_START = /^(?:(?:leaf|nested)_entry|entry|sym_(?:func|code)_start\w*|cglobal|proc_frame)$/;
export const FUNCTION_END =
  /^(?:(?:leaf|nested)_end\w*|end|endproc(?:_frame)?|sym_(?:func|code)_end|\.(?:cfi|seh)_endproc|\.size)$/;

export function isInstruction(word: string, dialect: Dialect): boolean {
  return isMnemonic(word) || PREFIX_WORDS.has(word) || (dialect === 'gas' && isAttMnemonic(word));
}
