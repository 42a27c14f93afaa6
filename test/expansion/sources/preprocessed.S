#include "shared.h"
#include "shared.h"
# This line is a comment, and it's left alone.
#if defined(_WIN64) && !defined __ELF__
#  define FIRST %rcx
#elif __x86_64__ && (1 << 3) == 8
#  define FIRST %rdi
#else
#  error no target
#endif
#define SIZE (FROM_FLAG + 1) * 8
#define VECTOR(n) %GLUE(xmm, n)
#define N 6
#define ALL(operation, ...) operation __VA_ARGS__
#define OPTIONAL(operation, first, rest...) operation first, ## rest
#define LATER SAVE
#define neg neg %rax; neg
#define TEXT(x) #x
#define ROUND(a, b) xor a, b; rol $N, b
#define ROUNDS(a, b) ROUND(a, b); ROUND(b, a)

    .text
NAME(f):
    mov FIRST, %rax // a comment
    sub $SIZE, %rsp
    SAVE(%rbx)
    LATER(%rsi)
    movaps VECTOR(N), VECTOR(7)
    ALL(imul, $3, %eax, %ebx)
    OPTIONAL(inc, %eax)
    OPTIONAL(add, %eax, %ebx)
    neg %rbx
    ROUNDS(%r8,
           %r9)
    ALL(lea, 8(%rax, %rbx, 2), %rcx)
.macro pair register
    ROUND(\register, %eax)
.endm
    pair %ebx
.ifc TEXT(a), "a"
    inc %r10
.endif
#undef N
#ifndef N
    mov $__LINE__, %eax
#endif
#if __has_include("shared.h") && !__has_include("absent.h") && !UNDEFINED
    inc %r11
#endif
    ret
