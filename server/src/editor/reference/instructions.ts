import { allMnemonics, findAlias, isMnemonic } from '../../core/isa/aliases';
import { isApxMnemonic } from '../../core/isa/apx';
import { isAttMnemonic, resolveAtt } from '../../core/isa/att';
import table from '../../core/isa/generated/reference.json';
import type { Named, Operand } from '../../core/isa/instruction';
import { PREFIX_WORDS } from '../../core/isa/prefixes';
import { findRegister } from '../../core/isa/registers';
import { attSentenceOf, sentenceOf } from './sentences/lookup';

export interface InstructionForm {
  /** In Intel's order: `['r/m64', 'imm32']`. */
  readonly operands: readonly string[];
  /** The CPUID features that it needs. Empty for the base set. */
  readonly features: readonly string[];
}

export interface InstructionReference {
  /** The Intel spelling, in lower case. */
  readonly mnemonic: string;
  readonly summary: string;
  /** Those valid in 64-bit mode, or all if there is none. A prefix has no forms. */
  readonly forms: readonly InstructionForm[];
  /** No form is valid in 64-bit mode. */
  readonly only32: boolean;
  readonly flags: {
    readonly read: readonly string[];
    readonly written: readonly string[];
    readonly cleared: readonly string[];
    readonly set: readonly string[];
    readonly undefined: readonly string[];
  };
  /** The whole registers that any of the forms uses without naming them. */
  readonly implicit: { readonly read: readonly string[]; readonly written: readonly string[] };
  /** Some forms do less than `flags` or `implicit` says. */
  readonly flagsVary?: boolean;
  readonly implicitVaries?: boolean;
}

/** The part that is generated from iced-x86. */
export type InstructionFacts = Omit<InstructionReference, 'mnemonic' | 'summary'>;

const rows: Record<string, string> = table;
const NO_FACTS: InstructionFacts = {
  forms: [],
  only32: false,
  flags: { read: [], written: [], cleared: [], set: [], undefined: [] },
  implicit: { read: [], written: [] },
};
const APX_MNEMONICS = ['pushp', 'popp', 'push2', 'pop2', 'push2p', 'pop2p'];

function factsOf(name: string): InstructionFacts | undefined {
  if (PREFIX_WORDS.has(name)) return NO_FACTS;
  if (isApxMnemonic(name)) {
    const forms = [{ operands: name.includes('2') ? ['r64', 'r64'] : ['r64'], features: ['APX'] }];
    return { ...NO_FACTS, forms, implicit: { read: ['rsp'], written: ['rsp'] } };
  }
  const alias = findAlias(name);
  if (!alias) return undefined;
  const facts = JSON.parse(rows[alias.mnemonic]!) as InstructionFacts;
  if (name === 'movabs')
    return { ...facts, forms: facts.forms.filter(({ operands }) => /imm64|moffs/.test(operands.join())) };
  if (name === 'pushw') return { ...facts, forms: facts.forms.filter(({ operands }) => /16/.test(operands.join())) };
  if (name === 'pushd') {
    const forms = ['r/m32', 'imm32'].map((operand) => ({ operands: [operand], features: [] }));
    return { ...facts, forms, only32: true };
  }
  if (name === 'retd' || name === 'retnd') return { ...facts, only32: true };
  if (alias.immediate === undefined) return facts;
  // The name spells out the last operand. The flags and registers of `cmpsd` are those of the string instruction.
  const forms = facts.forms
    .filter(({ operands }) => operands.length > 0)
    .map(({ operands, features }) => ({ operands: operands.slice(0, -1), features }));
  return { ...NO_FACTS, forms };
}

const ZERO = { constant: 0, terms: [] };
const MEMORY: Operand<Named> = {
  kind: 'memory',
  base: findRegister('rax'),
  index: undefined,
  scale: 1,
  displacement: ZERO,
  segment: undefined,
  size: 0,
  broadcast: false,
};
/** Operands that fit the AT&T names that are more than an Intel name and a suffix: `ljmp`, `cltq`, `movzbl`. */
const PROBES: readonly (readonly Operand<Named>[])[] = [
  [MEMORY],
  [],
  ...['rax', 'eax', 'ax'].map((name) => [findRegister(name)!, MEMORY]),
  [findRegister('xmm0')!, MEMORY, { kind: 'immediate', value: ZERO }],
];

function intelSpelling(name: string): string | undefined {
  if (name === 'movq') return 'mov';
  // With no operands to tell them apart, these would read as a string move and a suffix.
  if (/^movs(?:b[wlq]|w[lq]|lq)$/.test(name)) return name === 'movslq' ? 'movsxd' : 'movsx';
  const alias = findAlias(name);
  if (alias?.operandSize) return alias.mnemonic;
  if (isMnemonic(name) || PREFIX_WORDS.has(name)) return name;
  if (!isAttMnemonic(name)) return undefined;
  const stem = [name.slice(0, -1), name.slice(0, -2)].find(isMnemonic);
  for (const operands of PROBES) {
    const mnemonic = resolveAtt(name, operands, 0)?.mnemonic;
    if (mnemonic) return stem && findAlias(stem)?.mnemonic === mnemonic ? stem : mnemonic;
  }
  return stem;
}

export function instructionReference(word: string, isAtt: boolean): InstructionReference | undefined {
  const name = word.toLowerCase();
  const mnemonic = isAtt ? intelSpelling(name) : name;
  const facts = mnemonic && factsOf(mnemonic);
  if (!facts) return undefined;
  const summary = isAtt ? attSentenceOf(name, mnemonic) : sentenceOf(mnemonic);
  return summary === undefined ? undefined : { mnemonic, summary, ...facts };
}

let spellings: readonly string[] | undefined;

/** Every Intel spelling, with aliases and prefixes. */
export function mnemonics(): readonly string[] {
  return (spellings ??= [...new Set([...allMnemonics(), ...APX_MNEMONICS, ...PREFIX_WORDS.keys()])].sort());
}
