    .text
    .globl keep
    .seh_proc keep
keep:
    push %rbx
    .seh_pushreg %rsi
    .seh_endprologue
    mov %rcx, %rbx
    lea 1(%rbx), %rax
    pop %rbx
    ret
    .seh_endproc
