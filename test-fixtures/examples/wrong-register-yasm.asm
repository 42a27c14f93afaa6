global keep

section .text
PROC_FRAME keep
    push rbx
    [pushreg rsi]
END_PROLOGUE
    mov rbx, rcx
    lea rax, [rbx+1]
    pop rbx
    ret
ENDPROC_FRAME
