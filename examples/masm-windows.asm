INCLUDELIB kernel32.lib
EXTERN GetStdHandle:PROC, WriteFile:PROC, ExitProcess:PROC

STD_OUTPUT_HANDLE EQU -11

.data
message BYTE "Hello, world!", 13, 10

.code
main PROC FRAME
    sub rsp, 56 ; home space, a fifth argument, and the count written
    .allocstack 56
    .endprolog
    mov ecx, STD_OUTPUT_HANDLE
    call GetStdHandle
    mov rcx, rax
    lea rdx, message
    mov r8d, SIZEOF message
    lea r9, [rsp + 40]
    mov QWORD PTR [rsp + 32], 0
    call WriteFile
    xor ecx, ecx
    call ExitProcess
    int 3
main ENDP
END
