import type { Memory, Operand, Operation, Sum } from './instruction';
import { findRegister, RBP, type Register, REGISTERS, RSP } from './registers';
import type { Bits } from './select';

/** What decides an encoding, and is not in the Operation. */
export interface Choices {
  readonly assembler: 'masm' | 'nasm' | 'gas';
  /** Whether a sum that is no number is an address, which the assembler leaves to the linker. */
  isAddress(sum: Sum): boolean;
  /** What a suffix asks for, in bytes. */
  readonly operandSize?: number;
  /** Whether a label with no register is relative to rip in 64-bit code. Undefined if that is not known. */
  readonly isRelative?: boolean | undefined;
  /** The one kind of jump that is possible. */
  readonly reach?: 'short' | 'near' | undefined;
  /** GAS's `movabs`. */
  readonly isAbsolute64?: boolean;
  /** The immediate as it is written, where a `Sum` has rounded it. */
  readonly wide?: bigint | undefined;
  /** The text does not settle which of two unscaled registers is the base. */
  readonly isBaseOpen?: boolean;
  /** `lock` or `rep` is a statement of its own. */
  readonly isPrefixApart?: boolean;
}

/** One thing that the assembler may take an operation for. It writes the best encoding of any of the spellings. */
interface Variant {
  readonly spellings: readonly Operation[];
  readonly wide: bigint | undefined;
}

/** A value for each size of encoding that an immediate or a displacement can get. */
const TRIAL_VALUES = [0, 1, 64, 0x1001, 0x12345678, -0x1001, 2 ** 40];

const isKnown = ({ constant, terms }: Sum): boolean => !terms.length && !Number.isNaN(constant);
const isRegister = (operand: Operand | undefined): operand is Register => operand?.kind === 'register';

const sized = ({ index }: Register, size: number): Register =>
  REGISTERS.find((each) => each.class === 'gpr' && each.index === index && each.size === size)!;

function valuesOf(sum: Sum, choices: Choices): Sum[] {
  if (isKnown(sum)) return [sum];
  if (choices.isAddress(sum)) return [{ constant: 0, terms: sum.terms }];
  return TRIAL_VALUES.map((constant) => ({ constant, terms: [] }));
}

function registerOrders(memory: Memory, bits: Bits, choices: Choices): Memory[] {
  const { base, index, scale, displacement } = memory;
  const { assembler, isRelative, isBaseOpen } = choices;
  if (!base && !index && bits === 64 && displacement.terms.length) {
    const relative = { ...memory, base: findRegister('rip') };
    return isRelative === undefined ? [memory, relative] : [isRelative ? relative : memory];
  }
  if (index?.class !== 'gpr') return [memory];
  // NASM turns [rax*2] into [rax+rax], and in the other Intel syntaxes an Operation does not tell them apart.
  const split = { ...memory, base: index, scale: 1 };
  if (!base && scale === 2) return assembler === 'nasm' ? [split] : isBaseOpen ? [memory, split] : [memory];
  if (!base || scale !== 1) return [memory];
  const swapped = { ...memory, base: index, index: base };
  if (base.size === 2) return [/^[sd]i$/.test(base.name) ? swapped : memory];
  return isBaseOpen && base.index !== RSP ? [memory, swapped] : [memory];
}

/** NASM writes an override that names the default segment, and the others drop it. */
function withSegment(memory: Memory, { assembler }: Choices): Memory {
  const { base, segment } = memory;
  const usual = base?.class === 'gpr' && (base.index === RSP || base.index === RBP) ? 'ss' : 'ds';
  return assembler !== 'nasm' && segment?.name === usual ? { ...memory, segment: undefined } : memory;
}

function operandVariants(operand: Operand, bits: Bits, choices: Choices): Operand[] {
  if (operand.kind === 'register') return [operand];
  if (operand.kind === 'immediate') return valuesOf(operand.value, choices).map((value) => ({ ...operand, value }));
  return registerOrders(operand, bits, choices).flatMap((memory) =>
    valuesOf(memory.displacement, choices).map((displacement) => withSegment({ ...memory, displacement }, choices)),
  );
}

/** Each list holds the spellings of one variant. */
function spellingsOf(operation: Operation, bits: Bits, { assembler }: Choices): Operation[][] {
  const { mnemonic, operands } = operation;
  const [first, second] = operands;
  if (!isRegister(first) || !second) return [[operation]];
  if (assembler === 'nasm' && mnemonic === 'mov' && first.size === 8 && second.kind === 'immediate') {
    // Writing the low half clears the rest.
    const { constant, terms } = second.value;
    if (first.class === 'gpr' && !terms.length && constant === constant >>> 0)
      return [[{ ...operation, operands: [sized(first, 4), second] }]];
  }
  if (!isRegister(second)) return [[operation]];
  if (assembler !== 'masm' && first.class === 'segment' && second.class === 'gpr') {
    // Only 16 bits are read, so no size prefix is written.
    const plain = sized(second, bits === 16 ? 2 : 4);
    return [[{ ...operation, operands: [first, plain] }]];
  }
  const swapped = { ...operation, operands: [second, first] };
  if (mnemonic === 'test' && assembler === 'masm') return [[operation], [swapped]];
  if (mnemonic !== 'xchg') return [[operation]];
  // The one-byte `xchg eax, eax` is `nop`, which would not clear the upper half of rax, and some write it for rax.
  if (bits === 64 && first === second && first.index === 0 && first.size >= 4) return [];
  const orders = [
    [operation, swapped],
    [swapped, operation],
  ];
  return { gas: orders.slice(0, 1), nasm: orders.slice(1), masm: orders }[assembler];
}

/** The operation with each open question settled in each way: its unknown values, and the habits of its assembler. */
export function variantsOf(operation: Operation, bits: Bits, choices: Choices): Variant[] {
  let lists: Operand[][] = [[]];
  for (const operand of operation.operands)
    lists = lists.flatMap((list) => operandVariants(operand, bits, choices).map((each) => [...list, each]));
  const rounded = operation.operands
    .map((operand) => (operand.kind === 'immediate' && isKnown(operand.value) ? operand.value.constant : 0))
    .find((constant) => !Number.isSafeInteger(constant));
  const wides = !rounded ? [undefined] : choices.wide ? [choices.wide] : [BigInt(rounded), BigInt(rounded) - 1n];
  return lists.flatMap((operands) =>
    spellingsOf({ ...operation, operands }, bits, choices).flatMap((spellings) =>
      wides.map((wide) => ({ spellings, wide })),
    ),
  );
}
