// Explains a destination of its own before the sources, which is ARM's way and of x86 only APX's.
import { Draft, validOf } from './drafts';
import type { Explanation, Flawed } from './flawed';
import { explainCount, explainKinds } from './kinds';
import { mnemonicOf, nameOf, quoted, spelled } from './wording';

export function explainDestination(flawed: Flawed): Explanation {
  const { written, text } = flawed;
  const [target, first, ...rest] = written.operands;
  const mnemonic = mnemonicOf(flawed);
  const why = `only APX has this form of ${nameOf(flawed)}, and most assemblers and processors lack it.`;
  if (!rest.length && /^(?:s[ah][lr]|r[oc][lr])$/.test(mnemonic)) {
    const count = explainKinds(flawed);
    return { ...count, why: `${why} Without APX, ${count.why}` };
  }
  const plain = `${why} Without APX, the destination is also the first source.`;
  const draft = new Draft(flawed);
  const commutes = /^(?:ad[dc]|and|x?or|imul)$/.test(mnemonic);
  const remedies = validOf([target === first && draft.without(0), commutes && target === rest[0] && draft.without(2)]);
  if (!remedies.length && /^(?:inc|dec)$/.test(mnemonic)) remedies.push(...(explainCount(flawed).remedies ?? []));
  if (remedies.length) return { why: plain, remedies };
  const isRead = rest.some(
    (operand) =>
      target?.kind === 'register' &&
      (operand.kind === 'memory' ? [operand.base, operand.index] : [operand]).some(
        (each) => each?.kind === 'register' && each.index === target.index,
      ),
  );
  const copy = spelled(flawed, 'mov', text.operand(0), text.operand(1));
  return { why: isRead ? plain : `${plain} Write ${copy} and then ${quoted(draft.without(1).text)}.` };
}
