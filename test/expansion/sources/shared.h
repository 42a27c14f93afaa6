#pragma once
#define GLUE2(a, b) a ## b
#define GLUE(a, b) GLUE2(a, b)
#define NAME(name) GLUE(__USER_LABEL_PREFIX__, name)
#define SAVE(register) \
    push register; /* a comment */ \
    add $8, register
