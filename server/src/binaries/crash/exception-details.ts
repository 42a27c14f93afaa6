// The second level of an exception, by the names in winnt.h, siginfo.h and the Mach headers.
import { hex } from '../formats/bytes';
import type { Dump, DumpException } from '../formats/dump';

type Names = Readonly<Record<number, string>>;

const numbered = (prefix: string, names: string): Names =>
  Object.fromEntries(names.split(' ').map((name, index) => [index + 1, prefix + name]));

const [IN_PAGE_ERROR, FAST_FAIL] = [0xc0000006, 0xc0000409];

const FAST_FAIL_CODES: Names = {
  0: 'LEGACY_GS_VIOLATION',
  1: 'VTGUARD_CHECK_FAILURE',
  2: 'STACK_COOKIE_CHECK_FAILURE',
  3: 'CORRUPT_LIST_ENTRY',
  4: 'INCORRECT_STACK',
  5: 'INVALID_ARG',
  6: 'GS_COOKIE_INIT',
  7: 'FATAL_APP_EXIT',
  8: 'RANGE_CHECK_FAILURE',
  9: 'UNSAFE_REGISTRY_ACCESS',
  10: 'GUARD_ICALL_CHECK_FAILURE',
  11: 'GUARD_WRITE_CHECK_FAILURE',
  12: 'INVALID_FIBER_SWITCH',
  13: 'INVALID_SET_OF_CONTEXT',
  14: 'INVALID_REFERENCE_COUNT',
  18: 'INVALID_JUMP_BUFFER',
  19: 'MRDATA_MODIFIED',
  20: 'CERTIFICATION_FAILURE',
  21: 'INVALID_EXCEPTION_CHAIN',
  22: 'CRYPTO_LIBRARY',
  23: 'INVALID_CALL_IN_DLL_CALLOUT',
  24: 'INVALID_IMAGE_BASE',
  25: 'DLOAD_PROTECTION_FAILURE',
  26: 'UNSAFE_EXTENSION_CALL',
  27: 'DEPRECATED_SERVICE_INVOKED',
  28: 'INVALID_BUFFER_ACCESS',
  29: 'INVALID_BALANCED_TREE',
  30: 'INVALID_NEXT_THREAD',
  31: 'GUARD_ICALL_CHECK_SUPPRESSED',
  32: 'APCS_DISABLED',
  33: 'INVALID_IDLE_STATE',
  34: 'MRDATA_PROTECTION_FAILURE',
  35: 'UNEXPECTED_HEAP_EXCEPTION',
  36: 'INVALID_LOCK_STATE',
  37: 'GUARD_JUMPTABLE',
  38: 'INVALID_LONGJUMP_TARGET',
  39: 'INVALID_DISPATCH_CONTEXT',
  40: 'INVALID_THREAD',
  41: 'INVALID_SYSCALL_NUMBER',
  42: 'INVALID_FILE_OPERATION',
  43: 'LPAC_ACCESS_DENIED',
  44: 'GUARD_SS_FAILURE',
  45: 'LOADER_CONTINUITY_FAILURE',
  46: 'GUARD_EXPORT_SUPPRESSION_FAILURE',
  47: 'INVALID_CONTROL_STACK',
  48: 'SET_CONTEXT_DENIED',
  49: 'INVALID_IAT',
  50: 'HEAP_METADATA_CORRUPTION',
  51: 'PAYLOAD_RESTRICTION_VIOLATION',
  52: 'LOW_LABEL_ACCESS_DENIED',
  53: 'ENCLAVE_CALL_FAILURE',
  54: 'UNHANDLED_LSS_EXCEPTON',
  55: 'ADMINLESS_ACCESS_DENIED',
  56: 'UNEXPECTED_CALL',
  57: 'CONTROL_INVALID_RETURN_ADDRESS',
  58: 'UNEXPECTED_HOST_BEHAVIOR',
  59: 'FLAGS_CORRUPTION',
  60: 'VEH_CORRUPTION',
  61: 'ETW_CORRUPTION',
  62: 'RIO_ABORT',
  63: 'INVALID_PFN',
  64: 'GUARD_ICALL_CHECK_FAILURE_XFG',
  65: 'CAST_GUARD',
  66: 'HOST_VISIBILITY_CHANGE',
  67: 'KERNEL_CET_SHADOW_STACK_ASSIST',
  68: 'PATCH_CALLBACK_FAILED',
  69: 'NTDLL_PATCH_FAILED',
  70: 'INVALID_FLS_DATA',
};

const PAGING_STATUSES: Names = {
  0xc000000e: 'STATUS_NO_SUCH_DEVICE',
  0xc000007f: 'STATUS_DISK_FULL',
  0xc000009a: 'STATUS_INSUFFICIENT_RESOURCES',
  0xc000009c: 'STATUS_DEVICE_DATA_ERROR',
  0xc00000c4: 'STATUS_UNEXPECTED_NETWORK_ERROR',
  0xc0000185: 'STATUS_IO_DEVICE_ERROR',
};

/** These go with any signal. 0 is left out, since some writers give it in place of every code. */
const SENDERS: Names = {
  0x80: 'SI_KERNEL',
  [-1]: 'SI_QUEUE',
  [-2]: 'SI_TIMER',
  [-3]: 'SI_MESGQ',
  [-4]: 'SI_ASYNCIO',
  [-5]: 'SI_SIGIO',
  [-6]: 'SI_TKILL',
};

const SIGNAL_CODES: Readonly<Record<number, Names>> = {
  4: numbered('ILL_', 'ILLOPC ILLOPN ILLADR ILLTRP PRVOPC PRVREG COPROC BADSTK'),
  5: numbered('TRAP_', 'BRKPT TRACE BRANCH HWBKPT UNK PERF'),
  7: numbered('BUS_', 'ADRALN ADRERR OBJERR MCEERR_AR MCEERR_AO'),
  8: numbered('FPE_', 'INTDIV INTOVF FLTDIV FLTOVF FLTUND FLTRES FLTINV FLTSUB'),
  11: { ...numbered('SEGV_', 'MAPERR ACCERR BNDERR PKUERR'), 10: 'SEGV_CPERR' },
  31: numbered('SYS_', 'SECCOMP USER_DISPATCH'),
};

const MACH_CODES: Readonly<Record<number, Names>> = {
  1: {
    1: 'KERN_INVALID_ADDRESS',
    2: 'KERN_PROTECTION_FAILURE',
    8: 'KERN_NO_ACCESS',
    9: 'KERN_MEMORY_FAILURE',
    10: 'KERN_MEMORY_ERROR',
    13: 'EXC_I386_GPFLT',
    50: 'KERN_CODESIGN_ERROR',
  },
  2: {
    1: 'EXC_I386_INVOP',
    10: 'EXC_I386_INVTSSFLT',
    11: 'EXC_I386_SEGNPFLT',
    12: 'EXC_I386_STKFLT',
    13: 'EXC_I386_GPFLT',
    17: 'EXC_I386_ALIGNFLT',
  },
  3: numbered('EXC_I386_', 'DIV INTO NOEXT EXTOVR EXTERR EMERR BOUND SSEEXTERR'),
  5: {
    0x10000: 'EXC_UNIX_BAD_SYSCALL',
    0x10001: 'EXC_UNIX_BAD_PIPE',
    0x10002: 'EXC_UNIX_ABORT',
    0x10003: 'EXC_SOFT_SIGNAL',
    0xdeadc0de: 'UNCAUGHT_NS_EXCEPTION',
  },
  6: numbered('EXC_I386_', 'SGL BPT'),
};

function windowsDetail({ code, parameters: [first, , third] }: DumpException): string | undefined {
  if (code === FAST_FAIL && first !== undefined) {
    const name = FAST_FAIL_CODES[Number(first)];
    return name ? `FAST_FAIL_${name}` : hex(first);
  }
  if (code !== IN_PAGE_ERROR || third === undefined) return undefined;
  const status = Number(BigInt.asUintN(32, third));
  return PAGING_STATUSES[status] ?? hex(status);
}

/** A code with no name is given as its number. */
export function detailOf(exception: DumpException, system: Dump['system']): string | undefined {
  if (system === 'windows') return windowsDetail(exception);
  const { code, flags } = exception;
  const name = system === 'linux' ? (SIGNAL_CODES[code]?.[flags] ?? SENDERS[flags | 0]) : MACH_CODES[code]?.[flags];
  return name ?? (flags ? hex(flags) : undefined);
}
