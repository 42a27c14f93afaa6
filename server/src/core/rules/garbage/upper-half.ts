import type { Rule } from '../rule';
import { firstOfEach } from '../wording';
import { dependencesIn } from './dependences';
import { lossPlaces, lossWords } from './wording';
import type { Step } from '../../flow/flow';
import { isNarrow } from '../../flow/garbage/losses';
import { REMARK, WARNING } from './confidence';

/** It compares with a negative number, or a signed condition follows. */
function dependsOnSign({ node: { operation, next } }: Step): boolean {
  const [, other] = operation.operands;
  return (
    (operation.mnemonic === 'cmp' && other?.kind === 'immediate' && other.value.constant < 0) ||
    /^(?:j|set|cmov)n?(?:s|[lg]e?)$/.test(next?.operation.mnemonic ?? '')
  );
}

export const upperHalf: Rule = {
  name: 'upper-half-undefined',
  category: 'convention',
  summary:
    'All 64 bits of an argument are used, though C declares it with 32, or the function itself compares it as 32 bits. The same holds for the `int` that a known function returns; that is information unless its sign matters.',
  why: 'Most callers happen to leave zeros in the upper half. One that does not sends an index or a count gigabytes away.',
  bad: 'f PROC | cmp edx, 8 | jae done | !mov eax, [rcx+rdx*4] | done: | ret | f ENDP',
  good: 'f PROC | cmp edx, 8 | jae done | mov edx, edx | mov eax, [rcx+rdx*4] | done: | ret | f ENDP',
  checkFunction(facts) {
    const narrow = dependencesIn(facts).filter(({ loss }) => isNarrow(loss));
    return firstOfEach(narrow, ({ loss }) => loss.step ?? loss.register).map(({ step, place, loss, carriers }) => {
      const { why, advice } = lossWords(loss, facts);
      const user = place === 'flags' ? (carriers[0] ?? step) : step;
      return {
        // Callees nearly always clear the upper half, which is wrong only for a number below zero.
        ...(loss.cause === 'narrowResult' && !dependsOnSign(user) ? REMARK : WARNING),
        message: `this depends on all 64 bits, but ${why}. ${advice}`,
        origin: user.node.origin,
        related: lossPlaces(loss, user),
      };
    });
  },
};
