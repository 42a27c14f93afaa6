// Explains a memory operand whose size nothing gives.
import { Draft, sizeWord, validOf } from './drafts';
import type { Explanation, Flawed } from './flawed';
import { accessSize, suits, throughRegister } from './sizes';
import { variableOf } from './variables';
import { listed, nameOf, operandName, quoted } from './wording';

const MEMORY_SIZES = [1, 2, 4, 6, 8, 10, 16, 32, 64];

/** The draft with each size that its memory operand may have. A variable's own is first, and none reaches past it. */
function sizings(flawed: Flawed, draft: Draft): string[] {
  const { operands, name } = draft.written;
  const position = operands.findIndex(({ kind }) => kind === 'memory');
  const variable = variableOf(flawed, operands[position]);
  const drafts =
    flawed.assembler === 'att'
      ? draft.suffixed()
      : position < 0
        ? [...'bwdq'].map((letter) => draft.named(name + letter))
        : MEMORY_SIZES.map((size) => draft.withSize(position, size) ?? draft);
  const isOwn = (each: Draft): number => Number(accessSize(each) === variable?.unit);
  return validOf(
    drafts.filter((each) => suits(flawed, variable, accessSize(each))).sort((a, b) => isOwn(b) - isOwn(a)),
  );
}

/** The texts of a draft that may still lack a size. */
export const withSizeGiven = (flawed: Flawed, draft: Draft): string[] =>
  draft.isValid ? [draft.text] : sizings(flawed, draft);

export function explainMissingSize(flawed: Flawed<'missing-size'>): Explanation {
  const { written, flaw } = flawed;
  const position = written.operands.findIndex(({ kind }) => kind === 'memory');
  const subject =
    position < 0 ? `how much ${nameOf(flawed)} works on` : `how large ${operandName(flawed, position)} is`;
  const guess = flaw.isWarning ? ', so GNU as guesses and LLVM refuses' : '';
  const remedies = sizings(flawed, new Draft(flawed));
  const words = flaw.sizes.flatMap((size) => sizeWord(flawed, size) ?? []).map(quoted);
  return {
    why: `nothing says ${subject}${guess}.${remedies.length ? '' : throughRegister(flawed) || ` Give it one of the sizes ${listed(words)}.`}`,
    remedies,
  };
}
