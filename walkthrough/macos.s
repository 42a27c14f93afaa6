# Prints a greeting. It runs well, but a
# crash in puts would leave no trace
# of who called main.
    .section __TEXT,__text,regular,pure_instructions
    .globl _main
_main:
    .cfi_startproc
    push %rbx
    lea message(%rip), %rbx
    mov %rbx, %rdi
    call _puts
    xor %eax, %eax
    pop %rbx
    ret
    .cfi_endproc

    .section __TEXT,__cstring,cstring_literals
message:
    .asciz "Hello, world!"
