; This assembles and runs. It fails when an exception passes through it.
EXTERN work:PROC

.code
keep_and_call PROC FRAME
    push rbx
    .pushreg rsi
    sub rsp, 32
    .allocstack 32
    .endprolog
    mov rbx, rcx
    call work
    mov rax, rbx
    add rsp, 32
    pop rbx
    ret
keep_and_call ENDP
END
