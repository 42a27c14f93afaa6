import { findRegister, gpr, type Register } from '../isa/registers';
import type { Name, Target } from '../program/program';

/** The flow numbers the general registers from 0, and xmm0 to xmm15 from here. Sets of them are 32-bit masks. */
export const FIRST_VECTOR = 16;
export const TRACKED = 32;
export const HOME_SPACE = 32;

export function trackedIndex(register: Register): number | undefined {
  if (register.class === 'gpr') return register.index;
  return register.class === 'vector' && register.index < 16 ? FIRST_VECTOR + register.index : undefined;
}

export function trackedRegister(index: number): Register {
  return index < FIRST_VECTOR ? gpr(index) : findRegister(`xmm${index - FIRST_VECTOR}`)!;
}

export function members(mask: number): number[] {
  const indexes: number[] = [];
  for (let rest = mask; rest; rest &= rest - 1) indexes.push(31 - Math.clz32(rest & -rest));
  return indexes;
}

export interface Convention {
  /** What a function must hand back unchanged. */
  readonly nonvolatile: number;
  /** What a callee may change. */
  readonly volatile: number;
  readonly hasHomeSpace: boolean;
  /** The bytes below rsp that are safe. */
  readonly redZone: number;
  readonly own: OwnConvention;
}

/** How a project's convention differs from its system's. Sets of registers are masks. */
export interface OwnConvention {
  /** They hold a value on entry, and every function and callee keeps them. */
  readonly reserved: number;
  /** No function need keep them, and any callee may change them. */
  readonly volatile: number;
  /** They may hold arguments. */
  readonly arguments: number;
  /** What rsp is a multiple of at a call of a public function. */
  readonly stackAlignment: number;
}

const maskOf = (names: string): number =>
  names.split(' ').reduce((mask, name) => mask | (1 << findRegister(name)!.index), 0);
const AS_THE_SYSTEM: OwnConvention = { reserved: 0, volatile: 0, arguments: 0, stackAlignment: 16 };
const RSP_BIT = maskOf('rsp');
const SYSTEM_V_OWNED = maskOf('rbx rbp r12 r13 r14 r15');
const WINDOWS_OWNED = SYSTEM_V_OWNED | maskOf('rsi rdi') | (-1 << (FIRST_VECTOR + 6));

const WINDOWS: Convention = {
  nonvolatile: WINDOWS_OWNED,
  volatile: ~(WINDOWS_OWNED | RSP_BIT),
  hasHomeSpace: true,
  redZone: 0,
  own: AS_THE_SYSTEM,
};
const SYSTEM_V: Convention = {
  nonvolatile: SYSTEM_V_OWNED,
  volatile: ~(SYSTEM_V_OWNED | RSP_BIT),
  hasHomeSpace: false,
  redZone: 128,
  own: AS_THE_SYSTEM,
};

/** With no target, only what is wrong under both conventions counts. */
export const CONVENTIONS: Record<Target, Convention> = {
  windows: WINDOWS,
  linux: SYSTEM_V,
  macos: SYSTEM_V,
  none: { ...SYSTEM_V, volatile: WINDOWS.volatile },
};

/** The registers that hold a value on entry only by the project's own convention. */
export const handedByProject = ({ own }: Convention): number => own.reserved | own.arguments;

const NEVER_RETURNS =
  /^(?:_*imp_)?_*(?:[eE]xit|quick_exit|abort|(?:sig)?longjmp|pthread_exit|assert_(?:fail|rtn)|stack_chk_fail|cxa_(?:throw|rethrow|bad_cast|bad_typeid|throw_bad_array_new_length|call_unexpected)|Unwind_Resume|CxxThrowException|std_terminate|report_gsfailure|ExitProcess|ExitThread|FatalExit|RtlExitUser(?:Process|Thread)|ZSt9terminatev|ZSt\d+__throw_\w+)$/;

export function neverReturns(name: string): boolean {
  return NEVER_RETURNS.test(name);
}

const ALWAYS_RETURNS =
  /^(?:_*imp_)?_?(?:f?puts|f?printf|f?scanf|f?putc|putchar|getchar|malloc|free|strlen|memcpy|memset|MessageBox[AW]|WriteFile|WriteConsole[AW])$/;

export function alwaysReturns(name: string): boolean {
  return ALWAYS_RETURNS.test(name);
}

/** A retpoline stands for a plain jump, call or return, and rewrites its own return address to do so. */
export function isThunk(name: string): boolean {
  return /^__x86_(?:indirect|return)_thunk/.test(name);
}

/** NASM spells `.main` under `f` as `f.main`. No compiler can call such a name, so no convention binds it. */
export function isInsideFunction({ name, local, kind }: Name): boolean {
  return (
    local ||
    (kind === 'external' && /^\w+\.[a-z_]\w*$/i.test(name) && !/\.(?:cold|localalias|resolver|ifunc)$/.test(name))
  );
}

/** A stack probe needs no alignment or home space, and changes only r10 and r11. */
export function isProbe(name: string): boolean {
  return /^_*(?:chkstk(?:_ms)?|alloca_probe|rust_probestack)$/.test(name);
}

/** `-pg` calls these before the frame is built, and they keep every register. */
export function isProfilerHook(name: string): boolean {
  return /^(?:_?mcount|__fentry__)$/.test(name);
}

/** Microsoft's compiler calls this with no home space. It changes only rcx. */
export function isCookieCheck(name: string): boolean {
  return name === '__security_check_cookie';
}

/** `call *x@tlscall(%rax)` changes only rax, and needs no alignment. */
export function isTlsDescriptor(name: string): boolean {
  return name.endsWith('@tlscall');
}

/** The system enters these with no caller, and rsp a multiple of 16. */
export function isProcessEntry(name: string, target: Target): boolean {
  return target !== 'windows' && (name === '_start' || name === 'start');
}

/** Every program has its own, which the system or the C library calls. */
export function isEntryPoint(name: string): boolean {
  return /^_?(?:w?main|start|w?WinMain|DllMain|\w*CRTStartup)$/.test(name);
}
