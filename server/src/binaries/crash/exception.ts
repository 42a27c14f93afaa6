import { hex } from '../formats/bytes';
import type { Context, DumpException } from '../formats/dump';
import { disassemble } from '../../core/isa/disassemble';
import { detailOf } from './exception-details';
import { LINUX, MACOS, WINDOWS } from './exception-names';
import { resolveInstruction } from './instruction';
import { type AccessKind, diagnoseMemoryFault } from './memory-fault';
import type { Process } from './process';
import type { Shortage } from './signature';

export interface ExceptionReport {
  readonly name: string;
  /** The second level: a fast fail's code, a Mach code or a signal's code. */
  readonly detail: string | undefined;
  readonly code: string;
  /** For a memory fault the address that was accessed, and otherwise that of the instruction. */
  readonly address: string;
  readonly explanation: string;
  /** The faulting instruction, where its bytes are at hand. */
  readonly instruction: string | undefined;
}

/** By the first parameter of a Windows access violation. */
export const ACCESS_KINDS: Readonly<Record<number, AccessKind>> = { 0: 'read', 1: 'write', 8: 'execute' };
/** What Windows gives as the address of a general protection fault. */
export const NO_ADDRESS = BigInt.asUintN(64, -1n);
export const [ACCESS_VIOLATION, SI_KERNEL] = [0xc0000005, 0x80];
const [IN_PAGE_ERROR, SIGBUS, PROTECTION_FAULT] = [0xc0000006, 7, 13];
const WINDOWS_SHORTAGES: Readonly<Record<number, Shortage>> = {
  0xc0000017: 'out of memory',
  0xc000012d: 'out of memory',
  0xc00000fd: 'stack overflow',
};
const SENT = 'The signal was sent by a program, and not caused by this instruction.';
const SUFFIXES = { read: '_READ', write: '_WRITE', execute: '_EXEC' };

export function describeException(
  exception: DumpException,
  context: Context | undefined,
  process: Process,
): { readonly report: ExceptionReport; readonly shortage: Shortage | undefined } {
  const { code, flags, address: given, parameters } = exception;
  const { system } = process.dump;
  const [name, meaning] = { windows: WINDOWS, linux: LINUX, macos: MACOS }[system][code] ?? [
    hex(code),
    'asm64 does not know this code.',
  ];
  const hasAccess =
    system === 'windows' && (code === ACCESS_VIOLATION || code === IN_PAGE_ERROR) && parameters.length >= 2;
  const access = hasAccess ? ACCESS_KINDS[Number(parameters[0])] : undefined;
  const accessed = hasAccess ? parameters[1]! : given;
  const [pc, sp] = [context?.get('rip'), context?.get('rsp')];
  const bytes = pc === undefined ? undefined : process.code(pc, 15);
  const instruction = bytes?.length ? resolveInstruction(bytes, pc!, 64, (each) => context!.get(each)) : undefined;
  const isSent = system === 'linux' && (exception.isSent ?? (flags | 0) < 0);
  const isMemoryFault = !isSent && (!meaning || (system === 'linux' && code === SIGBUS));
  const stackSize = sp === undefined ? 0 : process.dump.memoryAt(sp).length;
  const hasNoAddress =
    system === 'windows' ? accessed === NO_ADDRESS : flags === (system === 'linux' ? SI_KERNEL : PROTECTION_FAULT);
  const fault = isMemoryFault
    ? diagnoseMemoryFault({
        address: hasNoAddress ? undefined : accessed,
        access,
        pc,
        sp,
        instruction,
        stackSize,
        isMapped: () => undefined,
      })
    : undefined;
  // Linux gives an address only with a fault. A signal that was sent has its sender's ids in that place.
  const address = system === 'linux' && !isMemoryFault ? (pc ?? accessed) : accessed;
  const isDiagnosed = fault && (!meaning || (hasNoAddress && fault.kind !== 'unknown'));
  // A fault above a stack pointer that is itself in the stack is an overrun of a buffer.
  const isOverflow = fault?.kind === 'stack-overflow' && (accessed <= sp! || !stackSize);
  const report = {
    name: name + (access ? SUFFIXES[access] : ''),
    detail: detailOf(exception, system),
    code: hex(code),
    address: hex(fault?.address ?? address),
    explanation: isDiagnosed ? `The code ${fault.act}. ${fault.cause}` : meaning || SENT,
    instruction: instruction && disassemble(bytes!, pc!, 64, system === 'windows' ? 'masm' : 'att').text,
  };
  const named = system === 'windows' ? WINDOWS_SHORTAGES[code] : undefined;
  return { report, shortage: isOverflow ? 'stack overflow' : named };
}
