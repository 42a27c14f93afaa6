// Why a memory fault happened, for a dump and for a program in the debugger alike.
import { hex } from '../formats/bytes';
import type { MemoryAccess, ResolvedInstruction } from './instruction';

export type AccessKind = 'read' | 'write' | 'execute';

export interface MemoryFault {
  /** As the system gave it. A general protection fault has none, or has 0. */
  readonly address: bigint | undefined;
  /** Only Windows gives it. */
  readonly access: AccessKind | undefined;
  readonly pc: bigint | undefined;
  readonly sp: bigint | undefined;
  readonly instruction: ResolvedInstruction | undefined;
  /** How much stack is known to lie above `sp`. */
  readonly stackSize: number;
  /** Undefined where it is not known, as in a dump. */
  readonly isMapped: (address: bigint) => boolean | undefined;
}

type FaultKind =
  | 'null-pointer'
  | 'misaligned-stack'
  | 'misaligned-data'
  | 'stack-overflow'
  | 'read-only'
  | 'overrun'
  | 'bad-pointer'
  | 'no-code'
  | 'privileged'
  | 'unknown';

export interface Diagnosis {
  readonly kind: FaultKind;
  readonly address: bigint | undefined;
  /** What the instruction did, with no subject: "read address 0x18". */
  readonly act: string;
  /** Whole sentences. */
  readonly cause: string;
}

export const PAGE = 0x1000n;
const [NULL_PAGES, NEAR_STACK, RED_ZONE, WIDEST_ACCESS] = [0x10000n, 0x10000n, 256n, 64n];
const VERBS = { read: 'read', write: 'wrote to', execute: 'jumped to' };

export const STACK_OVERFLOW =
  'The stack has run out: a recursion or a loop of pushes does not end, or a frame is very large.';
export const PRIVILEGED = 'Only the operating system may run this instruction.';

export const isCanonical = (address: bigint): boolean => BigInt.asIntN(48, address) === BigInt.asIntN(64, address);

const actOf = (access: AccessKind | undefined, address: bigint): string =>
  `${access ? VERBS[access] : 'used'} address ${hex(address)}`;

const kindOf = ({ isWrite }: MemoryAccess): AccessKind => (isWrite ? 'write' : 'read');

/** " (rsi is 0x10)". */
function made(used: MemoryAccess | undefined): string {
  const parts = used?.registers.map(([name, value]) => `${name} is ${hex(value)}`) ?? [];
  return parts.length ? ` (${parts.join(', ')})` : '';
}

/** A general protection fault gives no address, so it is worked out from the instruction. */
function protectionFault({ instruction, sp = 0n, stackSize }: MemoryFault): Diagnosis | undefined {
  if (!instruction) return undefined;
  const { accesses, alignment, mnemonic, isPrivileged } = instruction;
  if (isPrivileged) return { kind: 'privileged', address: undefined, act: 'is not allowed', cause: PRIVILEGED };
  if (mnemonic === 'int') {
    const cause = 'The interrupts of DOS and the BIOS do not exist here. Make a system call, or call a library.';
    return { kind: 'privileged', address: undefined, act: 'is not allowed', cause };
  }
  const used =
    accesses.find(({ address }) => !isCanonical(address)) ??
    accesses.find(({ address }) => address % BigInt(alignment));
  if (!used) return undefined;
  const { address } = used;
  const common = { address, act: actOf(kindOf(used), address) + made(used) };
  if (!isCanonical(address))
    return { ...common, kind: 'bad-pointer', cause: 'No memory can have this address: data was used as a pointer.' };
  const fact = `\`${mnemonic}\` needs a multiple of ${alignment}, and this address is ${address % BigInt(alignment)} past one.`;
  if (address <= sp - RED_ZONE || address - sp >= Math.max(stackSize, Number(PAGE)))
    return { ...common, kind: 'misaligned-data', cause: `This is an aligned access to misaligned data: ${fact}` };
  const cause = `This is an aligned move on a misaligned stack: ${fact} This function or a caller did not keep rsp a multiple of 16 at a call, or its frame is laid out wrongly.`;
  return { ...common, kind: 'misaligned-stack', cause };
}

function pageFault(
  address: bigint,
  access: AccessKind | undefined,
  { sp, isMapped }: MemoryFault,
): [FaultKind, string] {
  if (access === 'execute')
    return ['no-code', 'No code is there: this is a bad function pointer, or a return with the stack unbalanced.'];
  if (sp !== undefined && sp < NULL_PAGES)
    return ['bad-pointer', 'The stack pointer does not point to the stack: it was given a wrong value.'];
  if (address < NULL_PAGES)
    return [
      'null-pointer',
      address
        ? 'Nothing is at so low an address: this is a null pointer plus an offset, or a number that was used as an address.'
        : 'This is a null pointer.',
    ];
  const isNearStack = sp !== undefined && address > sp - NEAR_STACK && address < sp + NEAR_STACK;
  const isAboveStack = isNearStack && address >= sp && isMapped(sp) && !isMapped(address);
  if (isNearStack && !isAboveStack)
    return ['stack-overflow', `${STACK_OVERFLOW} If not, the stack pointer was given a wrong value.`];
  if (isMapped(address) && access === 'write') return ['read-only', 'That memory is read-only.'];
  if (isMapped(address) === false && address % PAGE < WIDEST_ACCESS && isMapped(address - PAGE))
    return [
      'overrun',
      `That is just past the end of ${isAboveStack ? 'the stack' : "the program's memory"}: a loop or an index has run too far.`,
    ];
  const near = sp === undefined ? 0n : BigInt.asUintN(32, sp);
  if (near !== sp && address > near - NEAR_STACK && address < near + NEAR_STACK)
    return ['bad-pointer', 'That is the low half of a stack address: a pointer was kept in a 32-bit register.'];
  return ['bad-pointer', 'The program has no memory there that allows it: the pointer or the index is wrong.'];
}

export function diagnoseMemoryFault(fault: MemoryFault): Diagnosis {
  const { address, pc, instruction } = fault;
  const protection = address ? undefined : protectionFault(fault);
  if (protection) return protection;
  if (address === undefined) {
    const cause =
      'The system gives no address for it. The usual causes are an aligned move on a misaligned stack or pointer, and a pointer that is garbage.';
    return { kind: 'unknown', address, act: 'caused a general protection fault', cause };
  }
  const used = instruction?.accesses.find((each) => address >= each.address && address - each.address < each.size);
  const access = address === pc && !used ? 'execute' : (fault.access ?? (used && kindOf(used)));
  const [kind, cause] = pageFault(address, access, fault);
  return { kind, address, act: actOf(access, address) + made(used), cause };
}
