/** A name, and what it means. A memory fault has no sentence here, since that depends on its address. */
export type Meaning = readonly [name: string, sentence: string];

const ILLEGAL = 'The processor does not have this instruction, or the code ran `ud2` or ran into data.';
const DIVISION =
  'A division by zero, or one whose quotient does not fit: `div` and `idiv` divide rdx:rax, so set rdx first.';
const ARITHMETIC = `${DIVISION} On a floating-point instruction, it is an exception that the program has unmasked.`;
const BREAKPOINT = 'The code ran `int3`, and no debugger was there.';
const FLOAT = 'A floating-point operation raised an exception that was not masked.';
const ABORTED = 'The program ended itself, as it does after a failed assertion or an uncaught exception.';
const REQUESTED: Meaning = ['DUMP_REQUESTED', 'The program asked for this dump, and did not crash.'];

export const WINDOWS: Readonly<Record<number, Meaning>> = {
  0x40000015: ['STATUS_FATAL_APP_EXIT', ABORTED],
  0x80000001: ['EXCEPTION_GUARD_PAGE', 'The code touched a guard page.'],
  0x80000002: ['EXCEPTION_DATATYPE_MISALIGNMENT', 'Data was not aligned, and alignment checks were on.'],
  0x80000003: ['EXCEPTION_BREAKPOINT', BREAKPOINT],
  0x80000004: ['EXCEPTION_SINGLE_STEP', 'The trap flag was set, or a hardware breakpoint was hit.'],
  0xc0000005: ['EXCEPTION_ACCESS_VIOLATION', ''],
  0xc0000006: ['EXCEPTION_IN_PAGE_ERROR', 'A page could not be read from its file.'],
  0xc0000008: ['EXCEPTION_INVALID_HANDLE', 'A handle was not valid.'],
  0xc000000d: ['STATUS_INVALID_PARAMETER', 'A function was given an argument that it does not accept.'],
  0xc0000017: ['STATUS_NO_MEMORY', 'Memory ran out.'],
  0xc000001d: ['EXCEPTION_ILLEGAL_INSTRUCTION', ILLEGAL],
  0xc0000025: [
    'EXCEPTION_NONCONTINUABLE_EXCEPTION',
    'A handler tried to go on after an exception that does not allow it.',
  ],
  0xc0000026: ['EXCEPTION_INVALID_DISPOSITION', 'An exception handler returned a value that means nothing.'],
  0xc0000028: [
    'STATUS_BAD_STACK',
    'The unwinder found a stack pointer that is misaligned or outside the stack. Wrong unwind data does this.',
  ],
  0xc0000029: [
    'STATUS_INVALID_UNWIND_TARGET',
    'The unwinder passed the frame that it was to stop at. Wrong unwind data does this.',
  ],
  0xc000008c: ['EXCEPTION_ARRAY_BOUNDS_EXCEEDED', 'An index was out of bounds.'],
  0xc000008d: ['EXCEPTION_FLT_DENORMAL_OPERAND', FLOAT],
  0xc000008e: ['EXCEPTION_FLT_DIVIDE_BY_ZERO', FLOAT],
  0xc000008f: ['EXCEPTION_FLT_INEXACT_RESULT', FLOAT],
  0xc0000090: ['EXCEPTION_FLT_INVALID_OPERATION', FLOAT],
  0xc0000091: ['EXCEPTION_FLT_OVERFLOW', FLOAT],
  0xc0000092: ['EXCEPTION_FLT_STACK_CHECK', 'The x87 stack overflowed or was empty.'],
  0xc0000093: ['EXCEPTION_FLT_UNDERFLOW', FLOAT],
  0xc0000094: ['EXCEPTION_INT_DIVIDE_BY_ZERO', DIVISION],
  0xc0000095: ['EXCEPTION_INT_OVERFLOW', DIVISION],
  0xc0000096: ['EXCEPTION_PRIV_INSTRUCTION', 'Only the kernel may run this instruction.'],
  0xc00000fd: ['EXCEPTION_STACK_OVERFLOW', 'The stack ran out: a recursion that does not end, or a very large frame.'],
  0xc00000ff: ['STATUS_BAD_FUNCTION_TABLE', 'The unwinder met unwind data that is malformed.'],
  0xc000012d: ['STATUS_COMMITMENT_LIMIT', 'Memory ran out.'],
  0xc0000374: ['EXCEPTION_HEAP_CORRUPTION', 'The heap found its own data overwritten. The faulty write came earlier.'],
  0xc0000409: [
    'EXCEPTION_STACK_BUFFER_OVERRUN',
    'The program failed fast: a stack cookie was overwritten, or it called `abort`.',
  ],
  0xc0000420: ['STATUS_ASSERTION_FAILURE', 'An assertion failed.'],
  0xe06d7363: ['EXCEPTION_CPP', 'A C++ exception was not caught.'],
  0x20474343: ['EXCEPTION_GCC_CPP', 'A C++ exception was not caught.'],
  0x0517a7ed: REQUESTED,
};

export const LINUX: Readonly<Record<number, Meaning>> = {
  3: ['SIGQUIT', 'The program was told to quit.'],
  4: ['SIGILL', ILLEGAL],
  5: ['SIGTRAP', BREAKPOINT],
  6: ['SIGABRT', ABORTED],
  7: [
    'SIGBUS',
    'The memory has nothing behind it, as past the end of a mapped file, or a stack address is not canonical.',
  ],
  8: ['SIGFPE', ARITHMETIC],
  11: ['SIGSEGV', ''],
  13: ['SIGPIPE', 'The program wrote to a pipe that nothing reads.'],
  15: ['SIGTERM', 'The program was told to end.'],
  31: ['SIGSYS', 'A system call does not exist, or is not allowed.'],
  0xffffffff: REQUESTED,
};

export const MACOS: Readonly<Record<number, Meaning>> = {
  1: ['EXC_BAD_ACCESS', ''],
  2: ['EXC_BAD_INSTRUCTION', ILLEGAL],
  3: ['EXC_ARITHMETIC', ARITHMETIC],
  5: ['EXC_SOFTWARE', ABORTED],
  6: ['EXC_BREAKPOINT', BREAKPOINT],
  10: ['EXC_CRASH', ABORTED],
  11: ['EXC_RESOURCE', 'The program went past a limit on its use of the system.'],
  12: ['EXC_GUARD', 'The program misused a guarded descriptor or port.'],
  0x43506e78: ['UNCAUGHT_NS_EXCEPTION', 'An Objective-C exception was not caught.'],
  0x43507378: REQUESTED,
};
