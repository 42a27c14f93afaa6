import { hex } from '../formats/bytes';
import type { Context, DumpException } from '../formats/minidump';
import { disassemble } from '../../core/isa/disassemble';
import { LINUX, MACOS, WINDOWS } from './exception-names';
import { resolveInstruction } from './instruction';
import { type AccessKind, diagnoseMemoryFault } from './memory-fault';
import type { Process } from './process';

export interface ExceptionReport {
  readonly name: string;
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
const SUFFIXES = { read: '_READ', write: '_WRITE', execute: '_EXEC' };

export function describeException(
  { code, flags, address: given, parameters }: DumpException,
  context: Context | undefined,
  process: Process,
): ExceptionReport {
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
  const isMemoryFault = !meaning || (system === 'linux' && code === SIGBUS);
  const hasNoAddress =
    system === 'windows' ? accessed === NO_ADDRESS : flags === (system === 'linux' ? SI_KERNEL : PROTECTION_FAULT);
  const fault = isMemoryFault
    ? diagnoseMemoryFault({
        address: hasNoAddress ? undefined : accessed,
        access,
        pc,
        sp,
        instruction,
        stackSize: sp === undefined ? 0 : process.dump.memoryAt(sp).length,
        isMapped: () => undefined,
      })
    : undefined;
  // Linux gives an address only with a fault. A signal that was sent has its sender's ids in that place.
  const address = system === 'linux' && !isMemoryFault ? (pc ?? accessed) : accessed;
  const isDiagnosed = fault && (!meaning || (hasNoAddress && fault.kind !== 'unknown'));
  return {
    name: name + (access ? SUFFIXES[access] : ''),
    code: hex(code),
    address: hex(fault?.address ?? address),
    explanation: isDiagnosed ? `The code ${fault.act}. ${fault.cause}` : meaning,
    instruction: instruction && disassemble(bytes!, pc!, 64, system === 'windows' ? 'masm' : 'att').text,
  };
}
