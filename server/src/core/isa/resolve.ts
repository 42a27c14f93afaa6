import { findAlias, isMnemonic } from './aliases';
import { asLegacy, isApxMnemonic, resolveApx } from './apx';
import {
  Access,
  type Effects,
  type Memory,
  type Named,
  type Operand,
  type Operation,
  Prefix,
  type ResolvedEffects,
} from './instruction';
import { meaningOf } from './meanings';
import { type Layout, readingsOf } from './readings';
import { RCX, type RegisterClass } from './registers';
import { type Bits, mergeEffects, selectForms } from './select';
import { formsOf } from './table';

export { allMnemonics, isMnemonic } from './aliases';
export type { Bits } from './select';

/** The outcome for all instructions with one name and one signature. */
interface Plan {
  readonly mnemonic: string;
  /** Undefined when the operands stay as they were written. */
  readonly layout: Layout | undefined;
  readonly effects: ResolvedEffects;
}

const MOST_OPERANDS = 5;
const REPEATS = Prefix.rep | Prefix.repne;
const plans = new Map<string, Map<number, Plan | null>>();

/** The fewest operands that an instruction takes. The name may have AT&T's suffix. */
export function fewestOperands(name: string): number {
  const forms = formsOf((findAlias(name) ?? findAlias(name.slice(0, -1)))?.mnemonic ?? '');
  return forms.length ? Math.min(...forms.map(({ patterns }) => patterns.length)) : 0;
}

/**
 * Picks the form that fits the operands, or returns undefined. Without `bits`, the forms of 64-bit code come first but
 * those of any mode will do. `operandSize` is what a suffix asks for, in bytes.
 */
export function resolve<S extends Named>(
  name: string,
  written: readonly Operand<S>[],
  prefixes: number,
  bits?: Bits,
  operandSize = 0,
): Operation<S> | undefined {
  let known = plans.get(name);
  if (!known) {
    if (isApxMnemonic(name)) return resolveApx(name, written, prefixes);
    if (!isMnemonic(name)) return undefined;
    plans.set(name, (known = new Map()));
  }
  if (written.length > MOST_OPERANDS) return undefined;
  const operands = name === 'lea' ? withAddress(written) : written;
  const signature = signatureOf(operands, prefixes, bits, operandSize);
  let plan = known.get(signature);
  if (plan === undefined)
    known.set(signature, (plan = makePlan(name, operands.map(asLegacy), prefixes, bits, operandSize)));
  if (!plan) return undefined;
  const { mnemonic, layout, effects } = plan;
  return { mnemonic, operands: layout ? arrange(layout, operands) : operands, prefixes, effects };
}

/** `lea rax, label` means the address, with or without brackets. */
function withAddress<S extends Named>(operands: readonly Operand<S>[]): readonly Operand<S>[] {
  const source = operands[1];
  if (source?.kind !== 'immediate') return operands;
  const address: Memory<S> = {
    kind: 'memory',
    base: undefined,
    index: undefined,
    scale: 1,
    displacement: source.value,
    segment: undefined,
    size: 0,
    broadcast: false,
  };
  return operands.with(1, address);
}

function arrange<S extends Named>(layout: Layout, operands: readonly Operand<S>[]): Operand<S>[] {
  return layout.map((slot) => (typeof slot === 'number' ? operands[slot]! : slot));
}

const SIZES = [1, 2, 4, 6, 8, 10, 16, 32, 64];
const CLASSES: RegisterClass[] = ['mmx', 'x87', 'mask', 'control', 'debug', 'bound', 'tile', 'ip'];
const log2 = (size: number): number => 31 - Math.clz32(size);

/** A number from 1 to 255 that differs between any two operands that forms or readings can tell apart. */
function codeOf(operand: Operand): number {
  if (operand.kind === 'immediate') return operand.value.constant === 3 && !operand.value.terms.length ? 2 : 1;
  if (operand.kind === 'memory') {
    const { base, index, size, broadcast } = operand;
    const address = index?.class === 'vector' ? log2(index.size) - 2 : base || index ? 0 : 1;
    return 64 + (broadcast ? 50 : 0) + address * 10 + SIZES.indexOf(size) + 1;
  }
  const { index, size } = operand;
  if (operand.class === 'gpr' || operand.class === 'apx')
    return 3 + log2(size) * 5 + (index > 2 ? 3 : operand.name[1] === 'h' ? 4 : index);
  if (operand.class === 'vector') return 24 + (log2(size) - 4) * 2 + (index ? 1 : 0);
  if (operand.class === 'segment') return 30 + index;
  return 36 + CLASSES.indexOf(operand.class) * 2 + (index ? 1 : 0);
}

function signatureOf(
  operands: readonly Operand[],
  prefixes: number,
  bits: Bits | undefined,
  operandSize: number,
): number {
  let signature = 0;
  for (let position = 0; position < operands.length; position++)
    signature = signature * 256 + codeOf(operands[position]!);
  const mode = bits ? log2(bits) - 3 : 0;
  const size = operandSize === 2 ? 1 : operandSize === 4 ? 2 : operandSize === 8 ? 3 : 0;
  return signature * 64 + mode * 16 + size * 4 + (prefixes & REPEATS ? 2 : 0) + (prefixes & Prefix.masked ? 1 : 0);
}

function makePlan(
  name: string,
  written: readonly Operand[],
  prefixes: number,
  bits: Bits | undefined,
  suffixSize: number,
): Plan | null {
  const alias = findAlias(name)!;
  const operandSize = alias.operandSize ?? suffixSize;
  const broadcast = written.some((operand) => operand.kind === 'memory' && operand.broadcast);
  // Assemblers are loose about a general register's size beside another class or a selector: `pinsrb xmm0, al, 1`.
  const isLoose =
    /^(?:lar|lsl)$/.test(name) ||
    written.some((operand) => operand.kind === 'register' && operand.class !== 'gpr' && operand.class !== 'segment');
  for (const anyGprSize of isLoose ? [false, true] : [false]) {
    for (const [mnemonic, layout] of readingsOf(name, alias, written, bits)) {
      const forms = selectForms(mnemonic, arrange(layout, written), { bits, operandSize, anyGprSize });
      if (!forms.length) continue;
      const unchanged = layout.length === written.length && layout.every((slot, position) => slot === position);
      const effects = resolved(mnemonic, mergeEffects(forms, broadcast), prefixes, forms[0]!.far);
      return { mnemonic, layout: unchanged ? undefined : layout, effects };
    }
  }
  return null;
}

/** All are made here, so that V8 gives them one layout. */
function resolved(mnemonic: string, effects: Effects, prefixes: number, isFar: boolean): ResolvedEffects {
  // On anything else, as in `rep ret` and `bnd jmp`, the prefix counts nothing.
  const isString = !effects.access.length && /^(?:(?:movs|stos|lods|scas|cmps|ins|outs)[bwdq]|xstore)$/.test(mnemonic);
  const counter = prefixes & REPEATS && isString ? 1 << RCX : 0;
  const merges = prefixes & Prefix.masked ? Access.read : 0;
  return {
    access: effects.access.map((access) => (access & Access.write ? access | merges : access)),
    memorySize: effects.memorySize,
    alignment: effects.alignment,
    readsGprs: effects.readsGprs | counter,
    writesGprs: effects.writesGprs | counter,
    writesVectors: effects.writesVectors,
    storesAtRdi: effects.storesAtRdi,
    stackChange: effects.stackChange,
    control: effects.control,
    meaning: meaningOf(mnemonic, effects.stackChange),
    isFar,
  };
}
