// Explains operands whose sizes do not go together, or are not given.
import type { Operand } from '../../program/program';
import { Draft, resized, sizeWord, validOf } from './drafts';
import type { Explanation, Flawed } from './flawed';
import { formsSentence, listed, mnemonicOf, nameOf, operandName, quoted } from './wording';

const SUFFIX_SIZES: Record<string, number> = { b: 1, w: 2, l: 4, q: 8 };
const MAX_REMEDIES = 3;

const sizeOf = (operand: Operand): number =>
  operand.kind === 'memory' || (operand.kind === 'register' && resized(operand, operand.size)) ? operand.size : 0;

function withOperandSize(draft: Draft, position: number, size: number): Draft | undefined {
  const operand = draft.written.operands[position]!;
  if (operand.kind === 'register') return draft.withRegister(position, operand, resized(operand, size));
  return operand.kind === 'memory' && operand.size ? draft.withSize(position, size) : undefined;
}

/** For each operand, the last first, the one other size that mends the instruction. That of the mode is preferred. */
function resizings(flawed: Flawed): { position: number; size: number; text: string }[] {
  const sizes = [...new Set([flawed.bits / 8, 4, 8, 2, 1, 16, 32, 64, 10])];
  return [...flawed.written.operands.keys()].reverse().flatMap((position) => {
    const drafts = sizes.map((size) => withOperandSize(new Draft(flawed), position, size));
    const at = drafts.findIndex((draft) => draft?.isValid);
    return at < 0 ? [] : { position, size: sizes[at]!, text: drafts[at]!.text };
  });
}

/** Every register made as large as one of them is, or as the suffix says. */
function evenings(flawed: Flawed): string[] {
  const { operands, name } = flawed.written;
  const sizes = [SUFFIX_SIZES[name.at(-1)!] ?? 0, ...operands.map(sizeOf), flawed.bits / 8];
  const even = (size: number): Draft =>
    operands.reduce(
      (draft, operand, position) => (sizeOf(operand) !== size && withOperandSize(draft, position, size)) || draft,
      new Draft(flawed),
    );
  const drafts = sizes.map(even);
  const plain = validOf(drafts);
  return (plain.length || flawed.assembler !== 'att' ? plain : validOf(drafts.at(-1)!.suffixed()).slice(0, 1)).slice(
    0,
    2,
  );
}

/** A `mov` from something narrower was most likely meant to extend it. */
function extensions(flawed: Flawed): string[] {
  const [target, source] = flawed.written.operands;
  if (mnemonicOf(flawed) !== 'mov' || target?.kind !== 'register' || !source || sizeOf(source) > 2) return [];
  const letter = (size: number): string => 'bw l   q'[size - 1] ?? '';
  return validOf(
    [
      new Draft(flawed).named(
        flawed.assembler === 'att' ? `movz${letter(sizeOf(source))}${letter(target.size)}` : 'movzx',
      ),
    ].filter(() => sizeOf(source)),
  );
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
  const special = zeroExtension(flawed);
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
  const suffixed = hasSuffix ? validOf(draft.suffixed()).slice(0, 1) : [];
  const remedies = [...extensions(flawed), ...(single.length ? single.map(({ text }) => text) : evenings(flawed))];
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
    return { why, remedies: [...suffixed, ...remedies].slice(0, MAX_REMEDIES) };
  }
  const odd = sized.find((position) => sizeOf(operands[position]!) !== sizeOf(operands[sized[0]!]!));
  const wantsEven = single.length
    ? single.every(({ size }) => operands.some((operand) => sizeOf(operand) === size))
    : remedies.length > 0;
  const why =
    odd !== undefined && wantsEven
      ? `${has(sized[0]!)} bits and ${has(odd)}.`
      : single.length
        ? `${has(single[0]!.position)} bits, and ${nameOf(flawed)} takes ${single[0]!.size * 8} there${flaw.kind === 'mode' ? ` in ${flawed.bits}-bit code` : ''}.`
        : `${nameOf(flawed)} has no form for operands of these sizes.${formsSentence(flawed, true)}`;
  return { why, remedies: remedies.slice(0, MAX_REMEDIES) };
}

export function explainMissingSize(flawed: Flawed<'missing-size'>): Explanation {
  const { written, assembler, flaw } = flawed;
  const position = written.operands.findIndex(({ kind }) => kind === 'memory');
  const draft = new Draft(flawed);
  const subject =
    position < 0 ? `how much ${nameOf(flawed)} works on` : `how large ${operandName(flawed, position)} is`;
  const guess = flaw.isWarning ? ', so GNU as guesses and LLVM refuses' : '';
  const drafts =
    assembler === 'att'
      ? draft.suffixed()
      : position < 0
        ? [...'bwdq'].map((letter) => draft.named(written.name + letter))
        : flaw.sizes.map((size) => draft.withSize(position, size));
  const remedies = validOf(drafts);
  const words = flaw.sizes.flatMap((size) => sizeWord(flawed, size) ?? []).map(quoted);
  return {
    why: `nothing says ${subject}${guess}.${remedies.length ? '' : ` Give it one of the sizes ${listed(words)}.`}`,
    remedies,
  };
}
