    .set STD_OUTPUT_HANDLE, -11

    .section .rdata, "dr"
message:
    .ascii "Hello, world!\r\n"
    .set MESSAGE_SIZE, . - message

    .text
    .globl main
    .seh_proc main
main:
    sub $56, %rsp # home space, a fifth argument, and the count written
    .seh_stackalloc 56
    .seh_endprologue
    mov $STD_OUTPUT_HANDLE, %ecx
    call GetStdHandle
    mov %rax, %rcx
    lea message(%rip), %rdx
    mov $MESSAGE_SIZE, %r8d
    lea 40(%rsp), %r9
    movq $0, 32(%rsp)
    call WriteFile
    xor %ecx, %ecx
    call ExitProcess
    int3
    .seh_endproc
