import type { Form } from './form';
import { type Memory, type Operand, type Operation, Prefix, type Sum } from './instruction';
import { RBP, type Register, RSP } from './registers';
import { selectForms } from './select';

/** In bytes. */
export interface Length {
  readonly min: number;
  readonly max: number;
}

type Fit = 'yes' | 'maybe' | 'no';

const ANY_INSTRUCTION: Length = { min: 1, max: 15 };
const ONE_BYTE_PREFIXES = [Prefix.lock, Prefix.rep, Prefix.repne, Prefix.other];
/** EVEX had these before VEX did, so assemblers use VEX only when told to. */
export const EVEX_FIRST = /^(?:vpdp(?:bus|wss)ds?|vpmadd52[lh]uq|vcvtneps2bf16)$/;

/** A size prefix changes nothing in these, and some assemblers leave it out. */
const SIZE_IS_IGNORED = /^(?:[sl]ldt|[sl]tr|ver[rw]|lmsw|v?(?:p?movmsk\w+|p(?:ins|ext)r[bw]|extractps))$/;

const isKnown = ({ constant, terms }: Sum): boolean => !terms.length && !Number.isNaN(constant);
const fitsSigned = (value: number, bits: number): boolean => value >= -(2 ** (bits - 1)) && value < 2 ** (bits - 1);
const isExtended = (register: Register | undefined): boolean => !!register && register.index > 7;

function operandFit(pattern: string, operand: Operand, form: Form): Fit {
  if (operand.kind === 'register') return 'yes';
  if (operand.kind === 'memory') {
    if (operand.base || operand.index) return 'yes';
    if (!isKnown(operand.displacement)) return pattern === 'moffs' ? 'no' : 'yes';
    return fitsSigned(operand.displacement.constant, 32) === (pattern === 'moffs') ? 'no' : 'yes';
  }
  if (pattern === 'ishort') return 'maybe';
  if (pattern !== 'ione' && pattern !== 'is1' && pattern !== 'is4') return 'yes';
  if (!isKnown(operand.value)) return 'maybe';
  const { constant } = operand.value;
  if (pattern === 'ione') return constant === 1 ? 'yes' : 'no';
  // 0FFFFFFFFh is -1 to a 32-bit operation.
  const value = form.operandSize === 4 ? constant | 0 : form.operandSize === 2 ? (constant << 16) >> 16 : constant;
  return fitsSigned(value, pattern === 'is1' ? 8 : 32) ? 'yes' : 'no';
}

/** The SIB byte and the displacement. */
function addressLength({ base, index, scale, displacement }: Memory, unit: number): Length {
  if (base?.class === 'ip') return { min: 4, max: 4 };
  // A bare label is relative to rip or not, as the assembler likes. NASM turns [rax*2] into [rax+rax].
  if (!base && !index) return { min: isKnown(displacement) ? 5 : 4, max: 5 };
  if (!base) return { min: index?.class === 'gpr' && scale <= 2 ? scale - 1 : 5, max: 5 };
  const sib = index || (base.index & 7) === RSP ? 1 : 0;
  const least = (base.index & 7) === RBP ? 1 : 0;
  if (!isKnown(displacement)) return { min: sib + least, max: sib + 4 };
  const steps = (displacement.constant | 0) / unit;
  const length = sib + (steps === 0 ? least : Number.isInteger(steps) && fitsSigned(steps, 8) ? 1 : 4);
  return { min: length, max: length };
}

function needsRex(operand: Operand): boolean {
  if (operand.kind === 'memory') return isExtended(operand.base) || isExtended(operand.index);
  return operand.kind === 'register' && (operand.index > 7 || (operand.size === 1 && operand.index >= RSP));
}

function needsEvex(operand: Operand): boolean {
  if (operand.kind === 'memory') return operand.broadcast || (operand.index?.index ?? 0) > 15;
  return operand.kind === 'register' && operand.index > 15;
}

function formLength({ patterns, encoding, broadcastSize }: Form, { mnemonic, operands, prefixes }: Operation): Length {
  const memory = operands.find((operand) => operand.kind === 'memory');
  let length = encoding.length + ONE_BYTE_PREFIXES.filter((prefix) => prefixes & prefix).length;
  if (encoding.scheme === 'legacy' && (prefixes & Prefix.rex || operands.some(needsRex))) length++;
  // The two-byte VEX prefix has no bits for a high register in the r/m field or in an address.
  const rm = memory ?? operands[encoding.rm];
  if (encoding.scheme === 'vex2' && rm && needsRex(rm)) length++;
  if (!memory) return { min: length, max: length };
  if (memory.base?.size === 4 || memory.index?.size === 4) length++;
  // A tile's address always has a SIB byte.
  if (mnemonic.startsWith('tile') && memory.base && !memory.index && (memory.base.index & 7) !== RSP) length++;
  const unit = memory.broadcast ? broadcastSize : encoding.displacementUnit;
  const address = patterns.includes('moffs') ? { min: 0, max: 0 } : addressLength(memory, unit);
  // NASM writes an override that names the default segment, and GAS drops it.
  const segment = memory.segment?.name;
  const surely = segment && segment !== 'ds' && segment !== 'ss' ? 1 : 0;
  return { min: length + address.min + surely, max: length + address.max + (segment ? 1 : 0) };
}

function candidates({ mnemonic, operands, prefixes, effects }: Operation): readonly Form[] {
  const context = { bits: 64, operandSize: Math.abs(effects.stackChange) } as const;
  let forms = selectForms(mnemonic, operands, context);
  if (!forms.length) forms = selectForms(mnemonic, operands, { ...context, anyGprSize: true });
  forms = forms.filter(({ encoding }) => encoding.length);
  const evex = forms.filter(({ encoding }) => encoding.scheme === 'evex');
  const onlyEvex = prefixes & Prefix.masked || operands.some(needsEvex) || evex.length === forms.length;
  return onlyEvex ? evex : forms.filter((form) => EVEX_FIRST.test(mnemonic) || !evex.includes(form));
}

/** The length in 64-bit code of the shortest encoding; a range where that depends on layout or on the assembler. */
export function measure(operation: Operation): Length {
  const { mnemonic, operands } = operation;
  const sure: number[] = [];
  const possible: Length[] = [];
  for (const form of candidates(operation)) {
    const fits = operands.map((operand, position) => operandFit(form.patterns[position]!, operand, form));
    if (fits.includes('no')) continue;
    const length = formLength(form, operation);
    possible.push(length);
    if (!fits.includes('maybe') && !EVEX_FIRST.test(mnemonic)) sure.push(length.max);
  }
  if (!possible.length) return ANY_INSTRUCTION;
  const max = sure.length ? Math.min(...sure) : Math.max(...possible.map((length) => length.max));
  const min = Math.min(...possible.map((length) => length.min));
  return allowForAssemblers(operation, { min, max });
}

function allowForAssemblers({ mnemonic, operands }: Operation, { min, max }: Length): Length {
  const [target, source] = operands;
  const registers = operands.filter((operand) => operand.kind === 'register');
  if (mnemonic === 'mov' && target?.kind === 'register' && target.size === 8 && source?.kind === 'immediate') {
    // NASM assembles `mov rax, 1` as `mov eax, 1`, and `movabs` takes ten bytes whatever the number.
    const narrows = !isKnown(source.value) || source.value.constant === source.value.constant >>> 0;
    return { min: narrows ? (isExtended(target) ? 6 : 5) : min, max: Math.max(max, 10) };
  }
  const movesSelector = mnemonic === 'mov' && registers.some((register) => register.class === 'segment');
  const hasSizePrefix = registers.some((register) => register.class === 'gpr' && register.size !== 4);
  return { min: hasSizePrefix && (movesSelector || SIZE_IS_IGNORED.test(mnemonic)) ? min - 1 : min, max };
}

export function minimumLength(operation: Operation): number {
  return measure(operation).min;
}
