// Explains operands whose sizes do not go together.
import { attReadings } from '../../isa/att';
import { gpr, RAX } from '../../isa/registers';
import type { Operand } from '../../program/program';
import { Draft, resized, sizeWord, suffixFor, validOf } from './drafts';
import type { Explanation, Flawed, Variable } from './flawed';
import { variableAt, variableOf } from './variables';
import { formsSentence, mnemonicOf, nameOf, operandName, spelled } from './wording';

const SUFFIX_SIZES: Record<string, number> = { b: 1, w: 2, l: 4, q: 8 };
const MAX_REMEDIES = 3;

const sizeOf = (operand: Operand): number =>
  operand.kind === 'memory' || (operand.kind === 'register' && resized(operand, operand.size)) ? operand.size : 0;

const isStackOperation = (flawed: Flawed): boolean => /^(?:push|pop)$/.test(mnemonicOf(flawed));

/** An access of this size stays inside the variable, and does not push or pop a mere part of it. */
export const suits = (flawed: Flawed, variable: Variable | undefined, size: number): boolean =>
  !variable || !(size > variable.length || (size < variable.unit && isStackOperation(flawed)));

/** The size of a draft's memory operand, which in AT&T's syntax the suffix gives. */
export function accessSize({ written: { name, operands } }: Draft): number {
  const memory = operands.find((operand) => operand.kind === 'memory');
  return memory?.size || (attReadings(name, operands).find(({ size }) => size)?.size ?? 0);
}

function withOperandSize(flawed: Flawed, draft: Draft, position: number, size: number): Draft | undefined {
  const operand = draft.written.operands[position]!;
  if (operand.kind === 'register') return draft.withRegister(position, operand, resized(operand, size));
  const mayResize = operand.kind === 'memory' && operand.size && suits(flawed, variableAt(flawed, position), size);
  return mayResize ? draft.withSize(position, size) : undefined;
}

/** For each operand, the last first and a variable last, the one other size that mends the instruction. That of the mode is preferred. */
function resizings(flawed: Flawed): { position: number; size: number; text: string }[] {
  const sizes = [...new Set([flawed.bits / 8, 4, 8, 2, 1, 16, 32, 64, 10])];
  const keepsSize = (position: number): number =>
    Number(variableAt(flawed, position)?.unit === sizeOf(flawed.written.operands[position]!));
  const positions = [...flawed.written.operands.keys()].reverse().sort((a, b) => keepsSize(a) - keepsSize(b));
  return positions.flatMap((position) => {
    const drafts = sizes.map((size) => withOperandSize(flawed, new Draft(flawed), position, size));
    const at = drafts.findIndex((draft) => draft?.isValid);
    return at < 0 ? [] : { position, size: sizes[at]!, text: drafts[at]!.text };
  });
}

/** The draft with a suffix that mends it, if one does. That of the mode is preferred. */
function bestSuffix(flawed: Flawed, draft: Draft): string[] {
  const variable = variableOf(
    flawed,
    draft.written.operands.find(({ kind }) => kind === 'memory'),
  );
  const isNative = ({ written }: Draft): number => Number(written.name.endsWith(suffixFor(flawed.bits / 8)));
  const drafts = draft.suffixed().filter((each) => suits(flawed, variable, accessSize(each)));
  return validOf(drafts.sort((a, b) => isNative(b) - isNative(a))).slice(0, 1);
}

/** Every register made as large as one of them is, or as the suffix says. */
function evenings(flawed: Flawed): string[] {
  const { operands, name } = flawed.written;
  const sizes = [SUFFIX_SIZES[name.at(-1)!] ?? 0, ...operands.map(sizeOf), flawed.bits / 8];
  const even = (size: number): Draft =>
    operands.reduce(
      (draft, operand, position) =>
        (sizeOf(operand) !== size && withOperandSize(flawed, draft, position, size)) || draft,
      new Draft(flawed),
    );
  const drafts = sizes.map(even);
  const plain = validOf(drafts);
  return (plain.length || flawed.assembler !== 'att' ? plain : bestSuffix(flawed, drafts.at(-1)!)).slice(0, 2);
}

/** The same operands with the mnemonic that is made for their sizes. */
function renamings(flawed: Flawed): string[] {
  const { name, operands } = flawed.written;
  const [target, source] = operands;
  const mnemonic = mnemonicOf(flawed);
  const isAtt = flawed.assembler === 'att';
  const named = (...names: string[]): string[] => validOf(names.map((each) => new Draft(flawed).named(each)));
  const [, stem, precision] = /^(.+)s([sd])$/.exec(name) ?? [];
  if (stem && operands.some((operand) => operand.kind === 'memory' && operand.size)) {
    const other = precision === 's' ? 'd' : 's';
    return named(`${stem}s${other}`, ...(stem === 'mov' ? [`cvts${other}2s${precision}`] : []));
  }
  if (target?.kind !== 'register' || !source || !sizeOf(source)) return [];
  // Whoever loads a text or a buffer into a whole register wants its address.
  const variable = variableAt(flawed, 1);
  const wantsAddress =
    mnemonic === 'mov' && target.size === flawed.bits / 8 && variable?.unit === 1 && variable.length > 1;
  if (wantsAddress && source.kind === 'memory' && source.base?.class !== 'gpr' && !source.index && !isAtt)
    return named('lea', 'movzx');
  // A `mov` from something narrower was most likely meant to extend it.
  if (mnemonic === 'mov' && sizeOf(source) <= 2)
    return named(isAtt ? `movz${suffixFor(sizeOf(source))}${suffixFor(target.size)}` : 'movzx');
  if (!/^mov[sz]x$/.test(mnemonic) || source.kind !== 'memory' || isAtt) return [];
  return named('mov', ...(mnemonic === 'movsx' ? ['movsxd'] : []));
}

function signExtension(flawed: Flawed): string[] {
  const [target, source] = flawed.written.operands;
  const widens = mnemonicOf(flawed) === 'mov' && source && sizeOf(source) === 4 && sizeOf(target!) === 8;
  return validOf([widens && new Draft(flawed).named(flawed.assembler === 'att' ? 'movslq' : 'movsxd')]);
}

/** AVX-512 adds the size of an element to the names of the moves and the logic. */
function elementSized(flawed: Flawed): Explanation | undefined {
  const { name, operands } = flawed.written;
  if (!operands.some((operand) => sizeOf(operand) === 64)) return undefined;
  const remedies = validOf(['64', '32', 'd', 'q'].map((tail) => new Draft(flawed).named(name + tail)));
  if (!remedies.length) return undefined;
  return {
    why: `${nameOf(flawed)} takes no zmm register. AVX-512's form has the size of an element in its name.`,
    remedies,
  };
}

function swappedWord(flawed: Flawed): Explanation | undefined {
  const { written, text, assembler } = flawed;
  if (mnemonicOf(flawed) !== 'bswap' || sizeOf(written.operands[0]!) !== 2) return undefined;
  const operands = assembler === 'att' ? `$8, ${text.operand(0)}` : `${text.operand(0)}, 8`;
  return {
    why: `${nameOf(flawed)} takes only 32 or 64 bits. A rotation swaps the two bytes of a word.`,
    remedies: [text.with([{ ...text.mnemonic, text: text.cased('rol') }, text.change(0, operands)])],
  };
}

/** A sentence on how to push or pop a variable that is narrower than the stack, or nothing. */
export function throughRegister(flawed: Flawed): string {
  const unit = isStackOperation(flawed) && variableAt(flawed, 0)?.unit;
  const [part, whole] = [unit || 0, flawed.bits / 8].map((size) => resized(gpr(RAX), size)?.name);
  if (!part || part === whole) return '';
  const [mnemonic, variable] = [mnemonicOf(flawed), flawed.text.operand(0)];
  const stack = spelled(flawed, mnemonic, whole!);
  const steps =
    mnemonic === 'push'
      ? [spelled(flawed, 'mov', part, variable), stack]
      : [stack, spelled(flawed, 'mov', variable, part)];
  return ` Go through a free register, as in ${steps.join(' and then ')}.`;
}

/** There is no instruction that extends 32 bits with zeros, since every write of 32 bits does. */
function zeroExtension(flawed: Flawed): Explanation | undefined {
  const {
    operands: [target, source],
    name,
  } = flawed.written;
  if (mnemonicOf(flawed) !== 'movzx' || target?.kind !== 'register' || target.size !== 8 || !source) return undefined;
  if (sizeOf(source) !== 4 && name !== 'movzlq') return undefined;
  const draft = new Draft(flawed)
    .withRegister(0, target, resized(target, 4))
    ?.named(flawed.assembler === 'att' ? 'movl' : 'mov');
  return {
    why: `${nameOf(flawed)} extends only 8 or 16 bits. A \`mov\` into a 32-bit register clears its upper half anyway.`,
    remedies: validOf([draft]),
  };
}

export function explainSizes(flawed: Flawed): Explanation {
  const { written, assembler, flaw } = flawed;
  const { operands, name, immediateSize } = written;
  const special = zeroExtension(flawed) ?? elementSized(flawed) ?? swappedWord(flawed);
  if (special) return special;
  const draft = new Draft(flawed);
  const number = operands.findIndex(({ kind }) => kind === 'immediate');
  const unsized = immediateSize ? validOf([draft.withoutImmediateSize(number)]) : [];
  if (unsized.length)
    return { why: `${nameOf(flawed)} takes no \`${sizeWord(flawed, immediateSize)}\` number here.`, remedies: unsized };
  const wider = validOf([draft.named(`v${name}`)]);
  if (wider.length) return { why: `${nameOf(flawed)} takes only xmm registers.`, remedies: wider };
  const single = resizings(flawed);
  const hasSuffix = assembler === 'att' && (mnemonicOf(flawed) !== name || flaw.kind === 'suffix');
  const suffixed = hasSuffix ? bestSuffix(flawed, draft) : [];
  const renamed = renamings(flawed);
  const resizedTexts = single.length ? single.map(({ text }) => text) : evenings(flawed);
  const remedies = [...new Set([...renamed, ...resizedTexts, ...signExtension(flawed)])];
  const sized = [...operands.keys()].filter((position) => sizeOf(operands[position]!));
  if (assembler === 'att') sized.reverse();
  const has = (position: number): string => `${operandName(flawed, position)} has ${sizeOf(operands[position]!) * 8}`;
  if (flaw.kind === 'suffix' || suffixed.length) {
    const suffix = /^mov[sz]/.test(name) ? undefined : SUFFIX_SIZES[name.at(-1)!];
    const other = sized.findLast(
      (position) => sizeOf(operands[position]!) !== suffix && operands[position]!.kind === 'register',
    );
    const why =
      suffix && other !== undefined && remedies.length
        ? `the suffix \`${name.at(-1)}\` means ${suffix * 8} bits, and ${has(other)}.`
        : `the suffix of ${nameOf(flawed)} does not fit ${operands.length ? 'these operands' : 'the instruction'}.`;
    return { why, remedies: [...new Set([...suffixed, ...remedies])].slice(0, MAX_REMEDIES) };
  }
  const memory = sized.find((position) => operands[position]!.kind === 'memory');
  if (renamed.length && memory !== undefined && mnemonicOf(flawed) !== 'mov')
    return {
      why: `${has(memory)} bits, which ${nameOf(flawed)} does not take there.`,
      remedies: remedies.slice(0, MAX_REMEDIES),
    };
  const odd = sized.find((position) => sizeOf(operands[position]!) !== sizeOf(operands[sized[0]!]!));
  const wantsEven = single.length
    ? single.every(({ size }) => operands.some((operand) => sizeOf(operand) === size))
    : remedies.length > 0;
  const why =
    odd !== undefined && wantsEven
      ? `${has(sized[0]!)} bits and ${has(odd)}.`
      : single.length
        ? `${has(single[0]!.position)} bits, and ${nameOf(flawed)} takes ${single[0]!.size * 8} there${flaw.kind === 'mode' ? ` in ${flawed.bits}-bit code` : ''}.`
        : `${nameOf(flawed)} has no form for operands of these sizes.${throughRegister(flawed) || formsSentence(flawed, true)}`;
  return { why, remedies: remedies.slice(0, MAX_REMEDIES) };
}
