import type { Target } from '../../program/program';

const COMMON =
  '__ASSEMBLER__ __GNUC__=12 __GNUC_MINOR__=2 __STDC_HOSTED__ __ORDER_LITTLE_ENDIAN__=1234 __ORDER_BIG_ENDIAN__=4321 __BYTE_ORDER__=1234 __REGISTER_PREFIX__= __STDC__';
const X64 = '__x86_64__ __x86_64 __amd64__ __amd64 __SIZEOF_POINTER__=8 __MMX__ __SSE__ __SSE2__';
const X86 = '__i386__ __i386 __SIZEOF_POINTER__=4';
const LINUX =
  '__linux__ __linux __gnu_linux__ __unix__ __unix __ELF__ __USER_LABEL_PREFIX__= __GCC_HAVE_DWARF2_CFI_ASM __PIC__=2 __pic__=2';
const SYSTEMS: Record<Target, [both: string, only64: string, only32?: string]> = {
  windows: [
    '_WIN32 __WIN32 __WIN32__ WIN32 WINNT __WINNT __WINNT__ __MINGW32__ __MSVCRT__',
    '_WIN64 __WIN64 __WIN64__ WIN64 __MINGW64__ __SEH__ __PIC__ __pic__ __USER_LABEL_PREFIX__=',
    '_X86_ __USER_LABEL_PREFIX__=_',
  ],
  linux: [LINUX, '__LP64__ _LP64'],
  macos: ['__APPLE__ __MACH__ __clang__ __USER_LABEL_PREFIX__=_ __PIC__=2 __pic__=2', '__LP64__ _LP64'],
  none: [LINUX, '__LP64__ _LP64'],
};

/** What gcc or clang defines for a target, each as the text of a `#define`. */
export function predefined(target: Target, bits: number): string[] {
  const [both, only64, only32 = ''] = SYSTEMS[target];
  return `${COMMON} ${both} ${bits === 64 ? `${X64} ${only64}` : `${X86} ${only32}`}`
    .trim()
    .split(' ')
    .map((entry) => (entry.includes('=') ? entry.replace('=', ' ') : `${entry} 1`));
}

/** Headers that come with the compiler, as they are when no flag turns a feature on. */
export const COMPILER_HEADERS: ReadonlyMap<string, string> = new Map([['cet.h', '#define _CET_ENDBR\n']]);

export const LINUX_HEADER_FOLDERS = ['/usr/include', '/usr/include/x86_64-linux-gnu'];

/** What Microsoft's compiler defines, when a build runs it in front of MASM. */
export function predefinedByMicrosoft(bits: number): string[] {
  return ['_MSC_VER 1940', '_WIN32 1', ...(bits === 64 ? ['_WIN64 1', '_M_X64 100', '_M_AMD64 100'] : ['_M_IX86 600'])];
}
