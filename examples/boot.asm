; A boot sector. The BIOS loads it at 0x7c00 and starts it in real mode.
bits 16
org 0x7c00

    xor ax, ax
    mov ds, ax
    cld
    mov si, message
print:
    lodsb
    test al, al
    jz stop
    mov ah, 0x0e ; write a character
    xor bx, bx
    int 0x10
    jmp print
stop:
    hlt
    jmp stop

message: db "Hello, world!", 0

times 510 - ($ - $$) db 0
dw 0xaa55
