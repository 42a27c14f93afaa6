import type { Instance } from '../../../core/isa/iced-instruction';
import type { Operand } from '../../../core/isa/instruction';

/** By the operand's size: the accumulator, the pair that is twice as wide, and where a remainder goes. */
const ACCUMULATORS: Record<number, readonly [low: string, pair: string, high: string]> = {
  1: ['al', 'ax', 'ah'],
  2: ['ax', 'dx:ax', 'dx'],
  4: ['eax', 'edx:eax', 'edx'],
  8: ['rax', 'rdx:rax', 'rdx'],
};
const SCALARS: Record<string, string> = { d: 'double', s: 'float', h: 'half-precision float' };
const STEPS = 'then steps both forward, or back if DF is set';

const isMemory = (operand: Operand | undefined): boolean => operand?.kind === 'memory';

function arithmetic({ operation: { mnemonic, operands }, form }: Instance): string {
  const [first] = operands;
  if (operands.length === 2) return 'Multiplies the destination by the source, and keeps the low half of the product.';
  if (operands.length === 3)
    return 'Multiplies the source by the constant, and puts the low half of the product in the destination.';
  const [low, pair, high] = ACCUMULATORS[first?.kind === 'register' ? first.size : form.effects.memorySize]!;
  const sign = mnemonic[0] === 'i' ? 'signed' : 'unsigned';
  return mnemonic.endsWith('mul')
    ? `Multiplies ${low} by the operand, ${sign}, into ${pair}.`
    : `Divides ${pair} by the operand, ${sign}, with the quotient in ${low} and the remainder in ${high}; it faults if the divisor is zero or the quotient does not fit.`;
}

function scalarMove({ operation: { mnemonic, operands } }: Instance): string {
  const scalar = SCALARS[mnemonic.at(-1)!]!;
  if (!operands.length) return `Copies 4 bytes from [rsi] to [rdi], ${STEPS}; rep repeats it rcx times.`;
  if (isMemory(operands[0])) return `Stores the lowest ${scalar} of the source.`;
  if (isMemory(operands[1])) return `Loads one ${scalar} into the lowest lane, and clears the other lanes.`;
  return operands.length === 3
    ? `Takes the lowest ${scalar} from the second source, and the rest of the low 128 bits from the first.`
    : `Copies the lowest ${scalar} of the source, and leaves the rest of the destination as it is.`;
}

function transfer({ operation: { mnemonic, operands }, form }: Instance): string | undefined {
  if (form.far) return undefined;
  const { kind } = operands[0]!;
  const target =
    kind === 'immediate'
      ? 'the target'
      : `the address that ${kind === 'memory' ? 'is stored in memory' : 'the register holds'}`;
  return mnemonic === 'jmp'
    ? `Jumps to ${target}.`
    : `Pushes the address of the next instruction, and jumps to ${target}.`;
}

/** The sentence for one form, where that of its mnemonic also speaks of others. It names registers as in 64-bit code. */
export function formSentence(instance: Instance): string | undefined {
  const { operation, form, bits } = instance;
  const { mnemonic, operands } = operation;
  const [first] = operands;
  if (/^i?(?:mul|div)$/.test(mnemonic)) return arithmetic(instance);
  if (/^v?movs[sd]$|^vmovsh$/.test(mnemonic)) return scalarMove(instance);
  switch (mnemonic) {
    case 'mov':
      return bits === 64 && first?.kind === 'register' && first.size === 4
        ? 'Copies the source to the destination, and clears the upper 32 bits of the whole register.'
        : 'Copies the source to the destination.';
    case 'cmpsd':
      return first
        ? 'Compares the two lowest doubles by the predicate in the immediate, giving all ones or zeros.'
        : `Compares 4 bytes at [rsi] with the same at [rdi], ${STEPS}.`;
    case 'xchg':
      return operands.some(isMemory)
        ? 'Swaps a register with memory, atomically even without lock.'
        : 'Swaps two registers.';
    case 'push':
      return `Lowers rsp by ${-form.effects.stackChange}, and stores the operand there.`;
    case 'pop':
      return `Loads the operand from the top of the stack, and raises rsp by ${form.effects.stackChange}.`;
    case 'ret':
      return `Pops the return address and jumps to it${first ? ', taking as many further bytes off the stack as the operand says' : ''}.`;
    case 'jmp':
    case 'call':
      return transfer(instance);
    case 'nop':
      return isMemory(first) ? 'Does nothing, and does not touch the memory that it names.' : 'Does nothing.';
    case 'int':
      return first?.kind === 'immediate' && first.value.constant === 0x29 && bits !== 16
        ? 'Raises interrupt 0x29, which on Windows ends the process at once, with the reason in ecx.'
        : 'Raises the numbered interrupt.';
    default:
      return undefined;
  }
}
