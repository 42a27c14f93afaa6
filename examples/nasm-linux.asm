default rel

section .rodata
message: db "Hello, world!", 10
MESSAGE_SIZE equ $ - message

section .text
global _start
_start:
    mov eax, 1 ; write
    mov edi, 1 ; standard output
    lea rsi, [message]
    mov edx, MESSAGE_SIZE
    syscall
    mov eax, 60 ; exit
    xor edi, edi
    syscall

section .note.GNU-stack noalloc noexec nowrite progbits
