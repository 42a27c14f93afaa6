.include "shared.inc"
.struct 0
first: .skip 8
second: .skip 4
size:
.text
f:  each push, %rbx, %rsi, %r12
    mov $size + second + FROM_FLAG, %eax

.macro load from, to=%rax, offset=16
    mov \offset(\from), \to
.endm
    load %rsi
    load %rsi %rbx
    LOAD %rsi, , 4 + 4
    load offset=24, from=%rdi
    load %rdi, %rcx, (1 + 2)*8

.macro sized operation, suffix, operands
    \operation\()\suffix \operands
.endm
    sized add, l, "$1, 8(%rax,%rbx,4)"
    sized inc, q, "%rax; decq %rbx"

.macro spin register
.Lagain\@: dec \register; jnz .Lagain\@
1:  dec \register
    jnz 1b
    jmp 1f
1:
.endm
    spin %ecx; spin %edx

.set count, 0
.rept 5
    .irp register, r8, r9
        add $count, %\register
    .endr
    count = count + 3
.endr
.irpc digit, 1234
    movaps %xmm\digit, 16*\digit(%rsp)
.endr

.macro classify value, other
    .ifc \value, rax
        mov $1, %eax
        .exitm
    .endif
    .ifb \other
        mov $2, %eax
    .elseif \other > 4
        mov $3, %eax
    .else
        .ifeq \other
            mov $4, %eax
        .endif
        .iflt \other
            mov $5, %eax
        .endif
    .endif
.endm
    classify rax
    classify rbx
    classify rbx, 5
    classify rbx, 0
    classify rbx, -1
.ifdef count; inc %eax; .endif
.ifndef later; inc %ebx; .endif
.ifeqs "a", "a"; inc %ecx; .endif
later:

.macro define name, register
    .macro \name amount
        add $\amount, \register
    .endm
.endm
    define grow, %r10
    grow 3
.purgem grow
    define grow, %r11
    grow 4

    not %eax
.macro not operand
    neg \operand
.endm
    not %eax

.set pointer, %r15
    mov 8(pointer), %rax
.pushsection .data
    .long 1
.popsection

.altmacro
.macro numbered index, text
    LOCAL skip
    jz skip
    movaps xmm&index, xmm0
    text
skip:
.endm
.intel_syntax noprefix
    numbered %2 + 3, <add rax, 2>
    numbered %count - 8, <sub rax, 2>
    ret
