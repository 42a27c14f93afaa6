import type { Alias } from './aliases';
import type { Immediate, Named, Operand } from './instruction';
import { findRegister } from './registers';
import type { Bits } from './select';

/** Each operand of the full instruction: the position of one that was written, or one that was left out. */
export type Layout = readonly (number | Operand<never>)[];
/** `by` has a letter for each assembler that reads it so, as in `match/leniencies.ts`. Without it, all do. */
export type Reading = readonly [mnemonic: string, layout: Layout, by?: string];

export function arrange<S extends Named>(layout: Layout, operands: readonly Operand<S>[]): Operand<S>[] {
  return layout.map((slot) => (typeof slot === 'number' ? operands[slot]! : slot));
}

const immediate = (constant: number): Immediate<never> => ({ kind: 'immediate', value: { constant, terms: [] } });
const register = (name: string): Operand<never> => findRegister(name)!;

/** iced-x86 gives these names to the 16-bit forms, and assemblers to the form that is usual in the mode. */
const BY_MODE = new Map<string, readonly [in32: string, in64: string]>([
  ['pushf', ['pushfd', 'pushfq']],
  ['popf', ['popfd', 'popfq']],
  ['pusha', ['pushad', 'pushad']],
  ['popa', ['popad', 'popad']],
  ['iret', ['iretd', 'iretd']],
]);
const STRING_SUFFIXES: Record<number, string> = { 1: 'b', 2: 'w', 4: 'd', 8: 'q' };
const STRING = /^(movs|stos|lods|scas|cmps|ins|outs)([bwdq]?)$/;
/** These may name the registers that they use in any case. */
const IMPLIED = /^(?:xlatb|m(?:onitor|wait)x?|invlpg[ab]|vm(?:run|load|save)|skinit|clzero|pvalidate|psmash|rmp\w+)$/;

/** `movsd` and `cmpsd` with a register are SSE2's, and AT&T's `movsb` with one extends a sign. */
function isStringOperand(stem: string, operand: Operand): boolean {
  if (operand.kind !== 'register') return operand.kind === 'memory';
  return operand.class === 'gpr' && stem !== 'movs' && stem !== 'cmps';
}

function stringSize(stem: string, operands: readonly Operand[]): number {
  for (const operand of operands) {
    if (operand.kind === 'memory' && operand.size) return operand.size;
    const isPort = (stem === 'ins' || stem === 'outs') && operand === register('dx');
    if (operand.kind === 'register' && !isPort) return operand.size;
  }
  return 0;
}

/**
 * What assemblers take an instruction to mean, the most literal reading first. The results are cached by `shapeOf`,
 * so they may depend on nothing in the operands that it leaves out.
 */
export function* readingsOf(
  name: string,
  { mnemonic, immediate: predicate }: Alias,
  operands: readonly Operand[],
  bits: Bits | undefined,
  suffixSize: number,
): Generator<Reading> {
  const [first, second] = operands;
  const written = [...operands.keys()];
  const all: Layout = predicate === undefined ? written : [...written, immediate(predicate)];
  const [, stem, suffix] = STRING.exec(name) ?? [];
  if (stem && operands.length <= 2 && operands.every((operand) => isStringOperand(stem, operand))) {
    const letter = suffix || STRING_SUFFIXES[stringSize(stem, operands) || suffixSize];
    if (letter) yield [stem + letter, [], operands.length ? 'mai' : 'mnai'];
    return;
  }
  if (bits !== 16 && BY_MODE.has(name)) yield [BY_MODE.get(name)![bits === 32 ? 0 : 1], all];
  if (
    mnemonic === 'int' &&
    first?.kind === 'immediate' &&
    first.value.constant === 3 &&
    !first.value.terms.length &&
    !second
  )
    yield ['int3', []];
  const sizes = operands.map((operand) =>
    operand.kind === 'memory' || (operand.kind === 'register' && operand.class === 'gpr') ? operand.size : 0,
  );
  if (mnemonic === 'movsx' && sizes[1] === 4) yield ['movsxd', all];
  if (/^v?movd$/.test(mnemonic) && sizes.includes(8)) yield [mnemonic.replace('d', 'q'), all];

  yield [mnemonic, all];

  if ((second || /^v(?:ph|frcz)/.test(mnemonic)) && first && /^(?:v|k|imul|rorx)/.test(mnemonic))
    yield [mnemonic, [0, ...all], mnemonic === 'imul' ? 'mnai' : 'n'];
  if (/^vpmaskmov/.test(mnemonic) && first?.kind === 'memory' && second) yield [mnemonic, [...all, 1], 'n'];
  if (/^(?:sh[lr]|sar|r[oc][lr])$/.test(mnemonic)) yield [mnemonic, [...all, immediate(1)], 'ai'];
  if (/^sh[lr]d$/.test(mnemonic)) yield [mnemonic, [...all, register('cl')], 'ai'];
  if ((mnemonic === 'test' || mnemonic === 'xchg') && first?.kind !== 'immediate') yield [mnemonic, all.toReversed()];
  if (/^(?:p?blendv|sha256rnds2)/.test(mnemonic) && operands[2] === register('xmm0'))
    yield [mnemonic, all.slice(0, -1)];
  if (/^(?:tpause|umwait)$/.test(mnemonic) && operands.length === 3) yield [mnemonic, [0]];
  if (/^i?div$/.test(mnemonic) && first?.kind === 'register' && first.index === 0) yield [mnemonic, all.slice(1), 'ai'];
  if (IMPLIED.test(mnemonic)) yield [mnemonic, []];
  if (mnemonic === 'nop' && second) yield ['reservednop', all];
  // A far target may be written as a selector and an offset.
  if (
    /^(?:jmp|call)$/.test(mnemonic) &&
    bits !== 64 &&
    first?.kind === 'immediate' &&
    second?.kind === 'immediate' &&
    operands.length === 2
  )
    yield [mnemonic, [1], 'i'];
  if (mnemonic.startsWith('loop') && second?.kind === 'register' && second.index === 1) yield [mnemonic, [0], 'n'];
  // In the Intel syntax of GAS, `d` is a suffix too.
  if (mnemonic === 'movd' && sizes.includes(4) && !sizes.includes(8)) yield ['mov', all, 'i'];
  if (mnemonic === 'hreset') yield [mnemonic, all.slice(0, 1)];
  if (!first && /^ud[01]$/.test(mnemonic)) yield ['ud2', []];
  if (!first && /^aa[dm]$/.test(mnemonic)) yield [mnemonic, [immediate(10)]];
  if (!first && /^fn?stsw$/.test(mnemonic)) yield [mnemonic, [register('ax')], 'mai'];
  if (mnemonic[0] === 'f' && operands.every((operand) => operand.kind === 'register' && operand.class === 'x87'))
    yield* x87Readings(mnemonic, operands);
}

function* x87Readings(mnemonic: string, operands: readonly Operand[]): Generator<Reading> {
  const top = register('st0');
  if (operands.length > 2 || (operands.length === 2 && !operands.includes(top))) return;
  const by = !operands.length && /^f(?:ld|stp?|free\w?|cmov\w+)$/.test(mnemonic) ? 'n' : 'mnai';
  const other = operands.length === 2 && operands[0] === top ? 1 : operands.length ? 0 : register('st1');
  // Arithmetic with no operands pops.
  const meant = !operands.length && /^f(?:add|mul|subr?|divr?)$/.test(mnemonic) ? `${mnemonic}p` : mnemonic;
  // Only `fxch` and the popping forms may have st0 on either side.
  if (other === 1 && /^f(?:sub|div)r?p$/.test(mnemonic)) return yield [mnemonic, [1, 0], 'm'];
  if (other === 0 && operands.length === 2 && !/^f(?:xch|(?:add|mul|subr?|divr?)p)$/.test(mnemonic)) return;
  yield [meant, [top, other], mnemonic.startsWith('fcmov') ? 'mn' : by];
  yield [meant, [other, top], by];
  yield [meant, [other], by];
}
