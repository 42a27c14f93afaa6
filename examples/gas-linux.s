    .section .rodata
message:
    .ascii "Hello, world!\n"
    .set MESSAGE_SIZE, . - message

    .text
    .globl _start
    .type _start, @function
_start:
    .cfi_startproc
    .cfi_undefined %rip
    mov $1, %eax # write
    mov $1, %edi # standard output
    lea message(%rip), %rsi
    mov $MESSAGE_SIZE, %edx
    syscall
    mov $60, %eax # exit
    xor %edi, %edi
    syscall
    .cfi_endproc
    .size _start, . - _start

    .section .note.GNU-stack, "", @progbits
