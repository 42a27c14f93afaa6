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
import { arrange, type Layout, readingsOf } from './readings';
import { RCX } from './registers';
import { type Bits, mergeEffects, selectForms } from './select';
import { ByShape, log2 } from './shape';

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
const plans = new Map<string, ByShape<Plan | null>>();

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
    plans.set(name, (known = new ByShape(name)));
  }
  if (written.length > MOST_OPERANDS) return undefined;
  const operands = name === 'lea' ? withAddress(written) : written;
  const signature = signatureOf(known.shapeOf(operands), prefixes, bits, operandSize);
  let plan = known.values.get(signature);
  if (plan === undefined)
    known.values.set(signature, (plan = makePlan(name, operands.map(asLegacy), prefixes, bits, operandSize)));
  if (!plan) return undefined;
  const { mnemonic, layout, effects } = plan;
  return { mnemonic, operands: layout ? arrange(layout, operands) : operands, prefixes, effects };
}

/** `lea rax, label` means the address, with or without brackets. */
export function withAddress<S extends Named>(operands: readonly Operand<S>[]): readonly Operand<S>[] {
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

function signatureOf(shape: number, prefixes: number, bits: Bits | undefined, operandSize: number): number {
  const mode = bits ? log2(bits) - 3 : 0;
  const size = operandSize === 2 ? 1 : operandSize === 4 ? 2 : operandSize === 8 ? 3 : 0;
  return shape * 64 + mode * 16 + size * 4 + (prefixes & REPEATS ? 2 : 0) + (prefixes & Prefix.masked ? 1 : 0);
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
    for (const [mnemonic, layout] of readingsOf(name, alias, written, bits, suffixSize)) {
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
    readsFlags: effects.readsFlags,
    writesFlags: effects.writesFlags,
    writesVectors: effects.writesVectors,
    storesAtRdi: effects.storesAtRdi,
    stackChange: effects.stackChange,
    control: effects.control,
    meaning: meaningOf(mnemonic, effects.stackChange),
    isFar,
  };
}
