import type { Alias } from './aliases';
import type { Immediate, Operand } from './instruction';
import { findRegister } from './registers';
import type { Bits } from './select';

/** Each operand of the full instruction: the position of one that was written, or one that was left out. */
export type Layout = readonly (number | Operand<never>)[];
export type Reading = readonly [mnemonic: string, layout: Layout];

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
 * What assemblers take an instruction to mean, the most literal reading first. The results are cached by `signatureOf`
 * in resolve.ts, so they may depend on nothing in the operands that it leaves out.
 */
export function* readingsOf(
  name: string,
  { mnemonic, immediate: predicate }: Alias,
  operands: readonly Operand[],
  bits: Bits | undefined,
): Generator<Reading> {
  const [first, second] = operands;
  const written = [...operands.keys()];
  const all: Layout = predicate === undefined ? written : [...written, immediate(predicate)];
  const [, stem, suffix] = STRING.exec(name) ?? [];
  if (stem && operands.length <= 2 && operands.every((operand) => isStringOperand(stem, operand))) {
    const letter = suffix || STRING_SUFFIXES[stringSize(stem, operands)];
    if (letter) yield [stem + letter, []];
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

  if (second && /^(?:v|k|imul|rorx)/.test(mnemonic)) yield [mnemonic, [0, ...all]];
  if (/^(?:sh[lr]|sar|r[oc][lr])$/.test(mnemonic)) yield [mnemonic, [...all, immediate(1)]];
  if (/^sh[lr]d$/.test(mnemonic)) yield [mnemonic, [...all, register('cl')]];
  if (mnemonic === 'test' || mnemonic === 'xchg') yield [mnemonic, all.toReversed()];
  if (/^(?:p?blendv|sha256rnds2)/.test(mnemonic) && operands[2] === register('xmm0'))
    yield [mnemonic, all.slice(0, -1)];
  if (/^(?:tpause|umwait)$/.test(mnemonic) && operands.length === 3) yield [mnemonic, [0]];
  if (/^i?div$/.test(mnemonic) && first?.kind === 'register' && first.index === 0) yield [mnemonic, all.slice(1)];
  if (IMPLIED.test(mnemonic)) yield [mnemonic, []];
  if (mnemonic === 'nop' && second) yield ['reservednop', all];
  if (mnemonic === 'hreset') yield [mnemonic, all.slice(0, 1)];
  if (!first && /^ud[01]$/.test(mnemonic)) yield ['ud2', []];
  if (!first && /^aa[dm]$/.test(mnemonic)) yield [mnemonic, [immediate(10)]];
  if (!first && /^fn?stsw$/.test(mnemonic)) yield [mnemonic, [register('ax')]];
  if (mnemonic[0] === 'f' && operands.every((operand) => operand.kind === 'register' && operand.class === 'x87'))
    yield* x87Readings(mnemonic, operands);
}

function* x87Readings(mnemonic: string, operands: readonly Operand[]): Generator<Reading> {
  const top = register('st0');
  if (operands.length > 2 || (operands.length === 2 && !operands.includes(top))) return;
  const other = operands.length === 2 && operands[0] === top ? 1 : operands.length ? 0 : register('st1');
  // Arithmetic with no operands pops.
  const meant = !operands.length && /^f(?:add|mul|subr?|divr?)$/.test(mnemonic) ? `${mnemonic}p` : mnemonic;
  yield [meant, [top, other]];
  yield [meant, [other, top]];
  yield [meant, [other]];
}
