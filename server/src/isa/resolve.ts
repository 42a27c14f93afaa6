import { canonical, withoutImmediate } from './aliases';
import { type Form, formsOf, patternOf } from './forms';
import { Access, type Effects, type Immediate, type Named, type Operand, type Operation, Prefix } from './instruction';
import { findRegister, RCX } from './registers';

export { PREFIX_WORDS } from './aliases';

export function isMnemonic(name: string): boolean {
  return canonical(name) !== undefined;
}

/** The fewest operands that an instruction takes. The name may have AT&T's suffix. */
export function fewestOperands(name: string): number {
  const forms = formsOf(canonical(name) ?? canonical(name.slice(0, -1)) ?? '');
  return forms.length ? Math.min(...forms.map(({ effects }) => effects.access.length)) : 0;
}

const ONE: Immediate<never> = { kind: 'immediate', value: { constant: 1, terms: [] } };
const UNSPECIFIED: Immediate<never> = { kind: 'immediate', value: { constant: NaN, terms: [] } };

/** Picks the form that fits the operands. Undefined when none does. */
export function resolve<S extends Named>(
  name: string,
  written: readonly Operand<S>[],
  prefixes: number,
): Operation<S> | undefined {
  const mnemonic = canonical(name);
  if (!mnemonic) return undefined;
  const exact = fit(mnemonic, written, prefixes, false);
  if (exact) return exact;
  // Assemblers take any size of general register where the other operand is of another class: `pextrw rax, xmm0, 1`.
  const sizesMayDiffer = written.some((operand) => operand.kind === 'register' && operand.class !== 'gpr');
  for (const [other, operands] of readings(name, mnemonic, written)) {
    const operation =
      fit(other, operands, prefixes, false) ?? (sizesMayDiffer ? fit(other, operands, prefixes, true) : undefined);
    if (operation) return operation;
  }
  return undefined;
}

/** What assemblers take a shortened or loosely sized instruction to mean. */
function* readings<S extends Named>(
  name: string,
  mnemonic: string,
  operands: readonly Operand<S>[],
): Generator<[string, readonly Operand<S>[]]> {
  const [first, second] = operands;
  if (mnemonic === 'lea' && first && second?.kind === 'immediate') {
    const none = undefined;
    yield [
      mnemonic,
      [
        first,
        {
          kind: 'memory',
          base: none,
          index: none,
          scale: 1,
          displacement: second.value,
          segment: none,
          size: 0,
          broadcast: false,
        },
      ],
    ];
  }
  if (mnemonic === 'nop' && second) yield ['reservednop', operands];
  if (mnemonic === 'movd') yield ['movq', operands];
  if (mnemonic === 'vmovd') yield ['vmovq', operands];
  if (mnemonic === 'movsx' && second?.kind === 'register' && second.size === 4) yield ['movsxd', operands];
  const stem = withoutImmediate(name);
  const full = stem ? [...operands, UNSPECIFIED] : operands;
  if (stem) yield [stem, full];
  if (/^(?:sh[lr]|sar|r[oc][lr])$/.test(mnemonic) && !second) yield [mnemonic, [...operands, ONE]];
  if (/^sh[lr]d$/.test(mnemonic)) yield [mnemonic, [...operands, findRegister('cl')!]];
  if (mnemonic === 'test' || mnemonic === 'xchg') yield [mnemonic, operands.toReversed()];
  if (/^(?:p?blendv|sha256rnds2)/.test(mnemonic)) yield [mnemonic, operands.slice(0, 2)];
  if (/^(?:monitor|mwait)/.test(mnemonic)) yield [mnemonic, []];
  yield [mnemonic, operands];
  if (first && second && /^(?:v|k|imul)/.test(mnemonic)) yield [stem ?? mnemonic, [first, ...full]];
  if (mnemonic[0] === 'f' && operands.every((operand) => patternOf(operand) === 'x87')) {
    const top = findRegister('st0')!;
    yield* [[top], [top, top], []].map((stack): [string, Operand<S>[]] => [mnemonic, stack]);
  }
  if (mnemonic === 'fnstsw' || mnemonic === 'fstsw') yield [mnemonic, [findRegister('ax')!]];
}

function fit<S extends Named>(
  mnemonic: string,
  operands: readonly Operand<S>[],
  prefixes: number,
  anySize: boolean,
): Operation<S> | undefined {
  let wanted = '';
  let size = 0;
  for (const operand of operands) {
    wanted += wanted ? `,${patternOf(operand)}` : patternOf(operand);
    if (operand.kind === 'memory') size = operand.size;
  }
  if (mnemonic === 'movsx' && size === 4) return fit('movsxd', operands, prefixes, anySize);
  const forms = formsOf(mnemonic);
  let form: Form | undefined;
  for (const each of forms) {
    const fits = anySize ? unsized(each.patterns) === unsized(wanted) : each.patterns === wanted;
    if (fits && (!form || (each.effects.memorySize === size && form.effects.memorySize !== size))) form = each;
  }
  if (form)
    return { mnemonic, operands, prefixes, effects: prefixes & Prefix.masked ? merging(form.effects) : form.effects };
  const string = forms.find(({ patterns }) => /\bs\b/.test(patterns));
  if (!string || operands.some((operand) => operand.kind === 'register' && operand.class === 'vector'))
    return undefined;
  return { mnemonic, operands: [], prefixes, effects: stringEffects(mnemonic, string.effects, prefixes) };
}

function unsized(patterns: string): string {
  return patterns.replace(/\br\d/g, 'r');
}

function merging(effects: Effects): Effects {
  return {
    ...effects,
    access: effects.access.map((access) => (access & Access.write ? access | Access.read : access)),
  };
}

/** A string instruction's operands only repeat what its name implies. */
function stringEffects(mnemonic: string, effects: Effects, prefixes: number): Effects {
  const counter = prefixes & (Prefix.rep | Prefix.repne) ? 1 << RCX : 0;
  const accumulator = /^(?:lods|xlat)/.test(mnemonic) ? 1 : 0;
  return {
    ...effects,
    access: [],
    readsGprs: effects.readsGprs | counter,
    writesGprs: effects.writesGprs | counter | accumulator,
  };
}
