# Prints a greeting. It runs well, but a
# crash in greet would leave no trace
# of who called it.
    .text
    .globl _start
_start:
    .cfi_startproc
    .cfi_undefined %rip
    call greet
    mov $60, %eax # exit
    xor %edi, %edi
    syscall
    .cfi_endproc

    .globl greet
greet:
    .cfi_startproc
    push %rbx
    mov $14, %ebx
    mov $1, %eax # write
    mov $1, %edi # standard output
    lea message(%rip), %rsi
    mov %ebx, %edx
    syscall
    pop %rbx
    ret
    .cfi_endproc

    .section .rodata
message:
    .ascii "Hello, world!\n"

    .section .note.GNU-stack, "", @progbits
