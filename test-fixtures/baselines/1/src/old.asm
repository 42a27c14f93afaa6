section .note.GNU-stack noalloc noexec nowrite progbits
section .text
global lose, leak
lose:
    xor ebx, ebx
    ret
leak:
    sub rsp, 8
    ret
