# SYNTAX TEST "source.asm64.gas"
 f: subq $32, %rsp; .seh_stackalloc 32 # note
#^ entity.name.function.label
#   ^^^^ support.function.mnemonic
#        ^^^ constant.numeric
#             ^^^^ variable.language.register
#                   ^^^^^^^^^^^^^^^ keyword.control.unwind
#                                      ^^^^^^ comment.line
