%include "room.inc"
extern panic
global main, by_line, by_function, by_all, reported
section .text
main:
    sub rsp, ROOM
%ifdef SLOW
    xor ebx, ebx
%endif
%ifdef FAST
    call panic
%endif
    ret
by_line:
    xor ebx, ebx    ; asm64: ignore register-lost
    ret
by_function:        ; asm64: ignore missing-unwind-data, register-lost
    xor ebx, ebx
    ret
by_all:
    xor ebx, ebx    ; asm64: ignore
    ret
reported:
    xor esi, esi
    ret
