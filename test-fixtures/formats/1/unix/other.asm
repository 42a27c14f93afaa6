global other
other:
%if WORDS != 2
    xor ebx, ebx
%endif
    xor esi, esi
    ret
