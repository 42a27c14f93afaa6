section .note.GNU-stack noalloc noexec nowrite progbits
section .text
global sound
sound:
    xor eax, eax
    ret
