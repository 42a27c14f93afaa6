default rel
extern GetStdHandle, WriteFile, ExitProcess

STD_OUTPUT_HANDLE equ -11

section .rdata
message: db "Hello, world!", 13, 10
MESSAGE_SIZE equ $ - message

section .text
global main
main:
    sub rsp, 56 ; home space, a fifth argument, and the count written
.body:
    mov ecx, STD_OUTPUT_HANDLE
    call GetStdHandle
    mov rcx, rax
    lea rdx, [message]
    mov r8d, MESSAGE_SIZE
    lea r9, [rsp + 40]
    mov qword [rsp + 32], 0
    call WriteFile
    xor ecx, ecx
    call ExitProcess
    int3
.end:

section .pdata rdata align=4
    dd main wrt ..imagebase, main.end wrt ..imagebase, main.unwind wrt ..imagebase
section .xdata rdata align=8
main.unwind:
    db 1 ; version 1, no handler
    db main.body - main, 1, 0 ; bytes of prolog, codes, no frame register
    db main.body - main, 2 + 16 * (56 / 8 - 1) ; allocate 56
    dw 0 ; pads to an even number of codes
