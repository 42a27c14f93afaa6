; Prints a greeting. It runs well, but an
; exception in puts would give main's
; caller the wrong rbx and rsi.
EXTERN puts:PROC

.const
message BYTE "Hello, world!", 0

.code
main PROC FRAME
    push rbx
    .pushreg rsi
    sub rsp, 32
    .allocstack 32
    .endprolog
    lea rbx, message
    mov rcx, rbx
    call puts
    xor eax, eax
    add rsp, 32
    pop rbx
    ret
main ENDP
END
