# Each comment names a line that a test expects in a stack.
    .section .drectve
    .ascii " -export:realigned -export:stale -export:leaf -export:last -export:faulty -export:misaligned -export:wild"
    .text

    .globl realigned
    .seh_proc realigned
realigned:
    push %rbp
    .seh_pushreg %rbp
    push %rbx
    .seh_pushreg %rbx
    sub $24, %rsp
    .seh_stackalloc 24
    lea 16(%rsp), %rbp
    .seh_setframe %rbp, 16
    .seh_endprologue
    and $-64, %rsp
    sub $192, %rsp
    call uses_rbp # realigned call
    lea 8(%rbp), %rsp
    pop %rbx
    pop %rbp
    ret
    .seh_endproc

    .seh_proc uses_rbp
uses_rbp:
    push %rbp
    .seh_pushreg %rbp
    .seh_endprologue
    mov $16, %ebp
    mov (%rbp), %eax # read through rbp
    pop %rbp
    ret
    .seh_endproc

    .globl stale
    .seh_proc stale
stale:
    sub $40, %rsp
    .seh_stackalloc 40
    .seh_endprologue
    call earlier
    call roomy # stale call
    add $40, %rsp
    ret
    .seh_endproc

    .seh_proc earlier
earlier:
    sub $40, %rsp
    .seh_stackalloc 40
    .seh_endprologue
    call harmless
    add $40, %rsp
    ret
    .seh_endproc

harmless:
    ret

    .seh_proc roomy
roomy:
    sub $136, %rsp
    .seh_stackalloc 136
    .seh_endprologue
    movl $1, 0 # write above a stale address
    add $136, %rsp
    ret
    .seh_endproc

    .globl leaf
    .seh_proc leaf
leaf:
    sub $40, %rsp
    .seh_stackalloc 40
    .seh_endprologue
    call bare # leaf call
    add $40, %rsp
    ret
    .seh_endproc

bare:
    xor %ecx, %ecx
    div %ecx # division
    ret

    .globl last
    .seh_proc last
last:
    sub $56, %rsp
    .seh_stackalloc 56
    .seh_endprologue
    call next # last call
    .seh_endproc

    .seh_proc next
next:
    .seh_endprologue
    ud2 # trap
    .seh_endproc

    .globl faulty
    .seh_proc faulty
faulty:
    sub $72, %rsp
    .seh_stackalloc 40
    .seh_endprologue
    movq $7, 40(%rsp)
    call bare # faulty call
    add $72, %rsp
    ret
    .seh_endproc

    .globl misaligned
    .seh_proc misaligned
misaligned:
    sub $32, %rsp
    .seh_stackalloc 32
    .seh_endprologue
    movaps %xmm0, 16(%rsp) # aligned move
    add $32, %rsp
    ret
    .seh_endproc

    .globl wild
    .seh_proc wild
wild:
    sub $40, %rsp
    .seh_stackalloc 40
    .seh_endprologue
    call *nothing(%rip) # wild call
    add $40, %rsp
    ret
    .seh_endproc
