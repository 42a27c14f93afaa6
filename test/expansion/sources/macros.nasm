%include "shared.mac"
%include "shared.mac"
%use altreg
%use ifunc
bits 64
default rel

struc point
    .x: resd 1
    .flag: resb 1
    alignb 8
    .next: resq 2
endstruc
struc shifted, -16
    .a: resq 1
    .b: resq 1
endstruc
absolute 0x40
slot_a: resq 3
slot_b: resw 1

section .data
origin: istruc point
    at point.x, dd 1
    at point.next, dq 2, 3
iend
ORIGIN_SIZE equ $ - origin

section .text
f:
    mov eax, point_size
    mov eax, [rcx + point.next]
    mov eax, [rbp + shifted.b]
    mov eax, shifted_size + slot_b
    mov eax, ORIGIN_SIZE + FROM_FLAG
    mov r0, r7
    mov r3d, ilog2e(64) + ilog2c(5)
    each push, rbx, rsi, r12

; Single-line macros: late and early binding, case, arguments, overloading.
%define late early + 1
%define early 1
%xdefine frozen late
%define early 10
%idefine AnyCase 3
%define sum(a) a
%define sum(a, b) (a + b)
%define twice(f, x) f(f(x, 1), 2)
%define alias sum
%define self self + 1
    mov eax, late
    mov eax, frozen
    mov eax, ANYCASE * anycase
    mov eax, sum(sum(1), 2)
    mov eax, alias(4, 5)
%undef early
%ifdef early
    int 1
%elifndef late
    int 2
%else
    int 4
%endif

; Pasting and indirection.
%define join(a, b) a %+ b
%assign n 8
%rep 4
    %define slot%[n] [rsp + 8 * %[n]]
    mov r %+ n, slot%[n]
    movaps join(xmm, n), xmm%[n]
    %assign n n + 1
%endrep
    mov rax, slot9

; Ranges, defaults, greedy parameters, overloading, and a macro that wraps its own instruction.
%macro load 1-3 rax, 16
    mov %2, [%1 + %3]
    mov ecx, %0
%endmacro
%macro load 0
    load rsi
%endmacro
%macro whole 2+
    %1 %2
%endmacro
%imacro PUSH 2
    push %1
    push %2
%endmacro
%macro inc 1
    inc %1
    inc %1
%endmacro
%macro reversed 3
    vaddps %{3:1}
    vsubps %{-2:-1}, %1
%endmacro
    load
    load rdi, rbx
    load rdi, rbx, 8
    whole imul, eax, ebx, 3
    whole add, {rax, 1}
    push rax, rcx
    inc eax
    reversed ymm1, ymm2, ymm3
%unmacro inc 1
    inc ebx

; Labels, condition codes, contexts.
%macro named 0
%00: mov eax, 1
%endmacro
%macro when 1
    %push when
    j%-1 %$skip
    %assign %$depth 5
%endmacro
%macro done 0
    %ifctx when
        mov eax, %$depth
        %$skip:
        %pop
    %endif
%endmacro
%macro spin 1
%%again: dec %1
    j%+2 %%again
%endmacro
%macro spin 2
%%again: dec %1
    j%+2 %%again
%endmacro
here named
there: spin ecx, nz
    spin edx, a
    when e
        when nc
        done
    done

; The tests.
%macro kind 0-1
    %ifempty %1
        mov eax, 0
    %elifnum %1
        mov eax, 1
    %elifstr %1
        mov eax, 2
    %elifidni %1, RAX
        mov eax, 3
    %elifid %1
        mov eax, 4
    %elifntoken %1
        mov eax, 5
    %endif
%endmacro
    kind
    kind -12
    kind "s"
    kind rax
    kind other
    kind [rax]
%ifmacro kind 1
    mov eax, 6
%endif
%ifnmacro kind 2-3
    mov eax, 7
%endif
%ifidn __OUTPUT_FORMAT__, win64
    mov rax, rcx
%elifidn __?OUTPUT_FORMAT?__, elf64
    mov rax, rdi
%endif
%if __BITS__ == 64 && __NASM_MAJOR__ >= 2 && (3 > 2 ? 1 : 0) && point_size == 24
    mov eax, 8
%endif

; Strings.
%defstr quoted r11
%strcat longer quoted, "d"
%deftok register longer
%strlen length longer
%substr letter "abcdef" 2
%substr middle "abcdef" 2, -2
    mov register, length
    mov eax, letter
    mov eax, middle
    mov eax, %eval(2 * 3) + %cond(0, 1, 2) + %strlen("four") + %count(a, b) + %isdef(quoted)

; Leaving early, and macros that define macros.
%macro upto 1
    %assign i 0
    %rep 1000
        %if i >= %1
            %exitrep
        %endif
        add eax, i * i
        %assign i i + 1
    %endrep
%endmacro
%macro maybe 1
    %if %1
        %exitmacro
    %endif
    not eax
%endmacro
%macro wrap 2
    %macro %1 1-2 %2
        %2 %1
    %endmacro
%endmacro
    upto 50
    maybe 0
    maybe 1
    wrap negate, neg
    negate rdx
    times 3 shl eax, 2
    align 16
    [section .data]
    db 1
    __SECT__
    ret
