import { type Memory, type Operation, Prefix, type Sum } from './instruction';
import { RBP, RSP } from './registers';

const fitsByte = ({ constant }: Sum): boolean => !(constant < -128 || constant > 127);

function addressLength({ base, index, displacement }: Memory, vectorScale: number): number {
  if (!base || base.class === 'ip') return 4 + (index ? 1 : 0);
  const sib = index || (base.index & 7) === RSP ? 1 : 0;
  if (displacement.constant === 0 && (base.index & 7) !== RBP) return sib;
  return sib + (fitsByte({ constant: displacement.constant / vectorScale, terms: [] }) ? 1 : 4);
}

/** The fewest bytes that an instruction can take in 64-bit code. It is exact for the usual ones of a prolog. */
export function minimumLength({ mnemonic, operands, prefixes, effects }: Operation): number {
  const [first] = operands;
  if (first?.kind === 'immediate' && effects.control !== 'next') return effects.control === 'call' ? 5 : 2;
  const memory = operands.find((operand) => operand.kind === 'memory');
  const immediate = operands.find((operand) => operand.kind === 'immediate');
  const registers = operands.filter((operand) => operand.kind === 'register');
  const loadsNumber = mnemonic === 'mov' && immediate && !memory;
  const hasModRm = memory || (registers.length && !effects.stackChange && !loadsNumber);
  const extended = [...registers, memory?.base, memory?.index].some((register) => register && register.index > 7);
  const wide =
    !effects.stackChange &&
    !loadsNumber &&
    effects.control === 'next' &&
    (registers.length
      ? registers.some((register) => register.class === 'gpr' && register.size === 8)
      : !!immediate && effects.memorySize === 8);
  const isVex = mnemonic[0] === 'v' || effects.opcodeLength > 2 + (mnemonic.startsWith('mov') ? 1 : 0);
  const rex = !isVex && (extended || wide || prefixes & Prefix.rex) ? 1 : 0;
  const width = Math.min(4, registers[0]?.size ?? effects.memorySize);
  const immediateLength = immediate ? (fitsByte(immediate.value) && mnemonic !== 'mov' ? 1 : width || 1) : 0;
  const address = memory ? addressLength(memory, effects.opcodeLength === 5 ? effects.memorySize || 1 : 1) : 0;
  // Arithmetic on rax has a short form with no ModRM byte.
  const shortForm = immediateLength === 4 && registers[0]?.index === 0 && !memory;
  return effects.opcodeLength + rex + (hasModRm && !shortForm ? 1 : 0) + address + immediateLength;
}
