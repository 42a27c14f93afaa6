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
