; SYNTAX TEST "source.asm64.nasm"
 .top: rep movsb
;^^^^ entity.name.function.label
;      ^^^^^^^^^ support.function.mnemonic
 [pushreg rbx]
; ^^^^^^^ keyword.control.unwind
;         ^^^ variable.language.register
 text db "a;b"
;     ^^ storage.type
;        ^^^^^ string.quoted
 dq 0xFF_FF, $0a, 1010b, 0q17, 1.5e-3, $-$$
;   ^^^^^^^ constant.numeric
;            ^^^ constant.numeric
;                 ^^^^^ constant.numeric
;                        ^^^^ constant.numeric
;                              ^^^^^^ constant.numeric
;                                        ^^ constant.language
 %macro save 1
;^^^^^^ keyword.control.preprocessor
;       ^^^^ entity.name.function.macro
 %%again: push %1
;^^^^^^^ entity.name.function.label
;         ^^^^ support.function.mnemonic
;              ^^ variable.parameter
 %define SIZE 8
;^^^^^^^ keyword.control.preprocessor
;        ^^^^ variable.other.constant
 call puts wrt ..plt
;          ^^^ keyword.operator.word
;              ^^^^^ constant.language
 PROC_FRAME keep
;^^^^^^^^^^ keyword.control.unwind
;           ^^^^ entity.name.function
 db `a\n`
;     ^^ constant.character.escape
 global keep:function
;            ^^^^^^^^ - support.function.mnemonic
