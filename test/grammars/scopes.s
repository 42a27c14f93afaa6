# SYNTAX TEST "source.asm64.gas"
 f: subq $32, %rsp; .seh_stackalloc 32 # note
#^ entity.name.function.label
#   ^^^^ support.function.mnemonic
#        ^^^ constant.numeric
#             ^^^^ variable.language.register
#                   ^^^^^^^^^^^^^^^ keyword.control.unwind
#                                      ^^^^^^ comment.line
 .quad 0x1F, 0b101, 1.5e-3
#^^^^^ keyword.control.directive
#      ^^^^ constant.numeric
#            ^^^^^ constant.numeric
#                   ^^^^^^ constant.numeric
 1: jnz 1b
#   ^^^ support.function.mnemonic
#       ^^ variable.other.label
 call puts@PLT
#         ^^^^ storage.modifier
 .macro save reg
#^^^^^^ keyword.control.directive
#       ^^^^ entity.name.function.macro
 push \reg
#     ^^^^ variable.parameter
 #include <asm/unistd.h>
#^^^^^^^^ keyword.control.preprocessor
#         ^^^^^^^^^^^^^^ string.quoted
 .ascii "a#b" /* note */
#       ^^^^^ string.quoted
#             ^^^^^^^^^^ comment.block
 mov qword ptr [rsp+8], rbx
#    ^^^^^ storage.type
#                       ^^^ variable.language.register
 mov eax, OFFSET FLAT:text
#                     ^^^^ - support.function.mnemonic
