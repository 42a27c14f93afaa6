import { hex } from '../binary/bytes';
import type { Context, DumpException } from '../binary/minidump';
import { CodeReader, type Decoded } from '../isa/decode';
import { disassemble } from '../isa/disassemble';
import type { Memory } from '../isa/instruction';
import type { Register } from '../isa/registers';
import { LINUX, MACOS, WINDOWS } from './exception-names';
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

const ACCESSES: Readonly<Record<number, readonly [string, string]>> = {
  0: ['_READ', 'read'],
  1: ['_WRITE', 'wrote to'],
  8: ['_EXEC', 'tried to run code at'],
};
const [ACCESS_VIOLATION, IN_PAGE_ERROR, SIGBUS, SI_KERNEL, PROTECTION_FAULT] = [0xc0000005, 0xc0000006, 7, 0x80, 13];
const [NULL_PAGES, NEAR_STACK] = [0x10000n, 0x10000n];
const NO_ADDRESS =
  'This is a general protection fault, which gives no address: an aligned move on a misaligned stack or pointer, or a pointer that is garbage.';

function addressOf({ base, index, scale, displacement, segment }: Memory, context: Context): bigint | undefined {
  const valueOf = (register: Register | undefined): bigint | undefined => {
    if (!register) return 0n;
    if (register.class === 'ip') return context.get('rip');
    return register.class === 'gpr' && register.size === 8 ? context.get(register.name) : undefined;
  };
  const [first, second] = [valueOf(base), valueOf(index)];
  if (first === undefined || second === undefined || /^[fg]s$/.test(segment?.name ?? '')) return undefined;
  return BigInt.asUintN(64, first + second * BigInt(scale) + BigInt(displacement.constant));
}

/** A general protection fault gives no address, so it is worked out from the instruction. */
function protectionFault(
  { operation }: Decoded,
  context: Context,
  process: Process,
): { address: bigint; sentence: string } | undefined {
  const { operands, effects, mnemonic } = operation;
  const memory = operands.find((operand) => operand.kind === 'memory');
  const address = memory && addressOf(memory, context);
  if (address === undefined) return undefined;
  if (BigInt.asIntN(48, address) !== BigInt.asIntN(64, address))
    return { address, sentence: `The code used ${hex(address)}, which is no address at all: the pointer is garbage.` };
  const remainder = address % BigInt(effects.alignment);
  if (!remainder) return undefined;
  const rsp = context.get('rsp')!;
  const isOnStack = address > rsp - 256n && address - rsp < Math.max(process.dump.memoryAt(rsp).length, 4096);
  const fact = `\`${mnemonic}\` needs a multiple of ${effects.alignment}, and ${hex(address)} is ${remainder} past one.`;
  return {
    address,
    sentence: isOnStack
      ? `This is an aligned move on a misaligned stack: ${fact} This function or a caller did not keep rsp a multiple of 16 at a call, or its frame is laid out wrongly.`
      : `This is an aligned access to misaligned data: ${fact}`,
  };
}

function memoryFault(verb: string, address: bigint, context: Context | undefined): string {
  const did = `The code ${verb} ${hex(address)}`;
  if (address === context?.get('rip'))
    return `The code went to ${hex(address)}, where no code is: a bad function pointer, or a return with the stack unbalanced.`;
  if (address < NULL_PAGES) return `${did}: a null pointer${address ? ', plus an offset' : ''}.`;
  const below = (context?.get('rsp') ?? 0n) - address;
  if (below > -NEAR_STACK && below < NEAR_STACK)
    return `${did}, near rsp: the stack has run out, or a large frame has skipped its guard page.`;
  return `${did}, which is not mapped or does not allow that.`;
}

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
  const [suffix, verb] = (hasAccess && ACCESSES[Number(parameters[0])]) || ['', 'accessed'];
  const accessed = hasAccess ? parameters[1]! : given;
  const bytes = context && process.code(context.get('rip')!, 15);
  const reader = bytes?.length ? new CodeReader(bytes) : undefined;
  const decoded = reader?.at(0);
  reader?.free();
  const isMemoryFault = !meaning || (system === 'linux' && code === SIGBUS);
  const hasNoAddress =
    system === 'windows'
      ? accessed === BigInt.asUintN(64, -1n)
      : flags === (system === 'linux' ? SI_KERNEL : PROTECTION_FAULT);
  const fault =
    isMemoryFault && (hasNoAddress || !accessed) && decoded ? protectionFault(decoded, context!, process) : undefined;
  // Linux gives an address only with a fault. A signal that was sent has its sender's ids in that place.
  const address = system === 'linux' && !isMemoryFault ? (context?.get('rip') ?? accessed) : accessed;
  return {
    name: name + suffix,
    code: hex(code),
    address: hex(fault?.address ?? address),
    explanation: fault?.sentence ?? (meaning || (hasNoAddress ? NO_ADDRESS : memoryFault(verb, accessed, context))),
    instruction: decoded && disassemble(bytes!, context!.get('rip')!, 64, system === 'windows' ? 'masm' : 'att').text,
  };
}
