import { hex } from '../../binaries/formats/bytes';
import { ACCESS_KINDS, ACCESS_VIOLATION, NO_ADDRESS, SI_KERNEL } from '../../binaries/crash/exception';
import { LINUX, MACOS, WINDOWS } from '../../binaries/crash/exception-names';
import type { AccessKind } from '../../binaries/crash/memory-fault';

/** `notice` is a signal that was sent to the program, and that no instruction caused. */
type SignalKind = 'memory' | 'stack' | 'arithmetic' | 'illegal' | 'trap' | 'fatal' | 'notice';

/** A signal or an exception that has stopped the program. */
export interface Signal {
  /** The system's own: SIGSEGV, EXCEPTION_ACCESS_VIOLATION, EXC_BAD_ACCESS. */
  readonly name: string;
  readonly kind: SignalKind;
  /** A sentence that holds for every signal of this name, or nothing. */
  readonly meaning: string;
  readonly address?: bigint | undefined;
  readonly access?: AccessKind | undefined;
}

const KINDS: Readonly<Record<string, SignalKind>> = {
  SIGSEGV: 'memory',
  SIGBUS: 'memory',
  EXC_BAD_ACCESS: 'memory',
  EXCEPTION_ACCESS_VIOLATION: 'memory',
  EXCEPTION_STACK_OVERFLOW: 'stack',
  SIGFPE: 'arithmetic',
  EXC_ARITHMETIC: 'arithmetic',
  EXCEPTION_INT_DIVIDE_BY_ZERO: 'arithmetic',
  EXCEPTION_INT_OVERFLOW: 'arithmetic',
  SIGILL: 'illegal',
  EXC_BAD_INSTRUCTION: 'illegal',
  EXCEPTION_ILLEGAL_INSTRUCTION: 'illegal',
  EXCEPTION_PRIV_INSTRUCTION: 'illegal',
  SIGTRAP: 'trap',
  EXC_BREAKPOINT: 'trap',
  EXCEPTION_BREAKPOINT: 'trap',
  SIGABRT: 'fatal',
  SIGSYS: 'fatal',
};
const MEANINGS = new Map([WINDOWS, LINUX, MACOS].flatMap((table) => Object.values(table)));

function named(name: string, isSent = false): Signal {
  const kind = KINDS[name] ?? (name.startsWith('SIG') ? 'notice' : 'fatal');
  return isSent && kind !== 'fatal' && kind !== 'notice'
    ? { name, kind: 'notice', meaning: 'A program sent it, and no instruction caused it.' }
    : { name, kind, meaning: MEANINGS.get(name) ?? '' };
}

export function signalFromWindows(code: number, [access, address]: readonly (bigint | undefined)[]): Signal {
  const signal = named(WINDOWS[code]?.[0] ?? `exception ${hex(code)}`);
  if (code !== ACCESS_VIOLATION || address === NO_ADDRESS || address === BigInt.asUintN(32, NO_ADDRESS)) return signal;
  return { ...signal, address, access: ACCESS_KINDS[Number(access)] };
}

/** From its `si_code` and `si_addr`. */
export function signalFromLinux(name: string, code: number, address: bigint | undefined): Signal {
  return { ...named(name, code <= 0), address: code === SI_KERNEL ? undefined : address };
}

/** From gdb's name for it, and its `$_siginfo` in hexadecimal. On Windows that is the exception record. */
export function signalFromGdb(name: string, siginfo: string): Signal {
  const field = (key: string): bigint | undefined => {
    const value = new RegExp(`\\b${key} = \\{?(0x[\\da-f]+)`).exec(siginfo)?.[1];
    return value === undefined ? undefined : BigInt(value);
  };
  const exception = field('ExceptionCode');
  if (exception !== undefined)
    return signalFromWindows(Number(exception), [field('ExceptionInformation'), field('Address')]);
  return signalFromLinux(name, Number(BigInt.asIntN(32, field('si_code') ?? BigInt(SI_KERNEL))), field('si_addr'));
}

/** From "signal SIGSEGV: address not mapped to object (fault address: 0x18)", or "EXC_BAD_ACCESS (code=1, address=0x18)". */
export function signalFromLldb(description: string): Signal {
  const name = /\b(?:SIG[A-Z\d]+|EXC_[A-Z_]+)\b/.exec(description)?.[0] ?? description;
  const address = /SI_KERNEL|invalid address \(fault address: 0x0\)/.test(description)
    ? undefined
    : /address(?:: |=)(0x[\da-f]+)/.exec(description)?.[1];
  return {
    ...named(name, /sent by t?kill|sent by sigqueue/.test(description)),
    address: address === undefined ? undefined : BigInt(address),
  };
}
