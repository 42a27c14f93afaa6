import type { Rule } from '../rule';
import { firstOfEach } from '../wording';
import { dependencesIn } from './dependences';
import { lossPlaces, lossWords } from './wording';

export const upperHalf: Rule = {
  name: 'upper-half-undefined',
  category: 'convention',
  summary:
    'All 64 bits of an argument are used, though C declares it with 32, or the function itself compares it as 32 bits.',
  why: 'Most callers happen to leave zeros in the upper half. One that does not sends an index or a count gigabytes away.',
  bad: 'f PROC | cmp edx, 8 | jae done | !mov eax, [rcx+rdx*4] | done: | ret | f ENDP',
  good: 'f PROC | cmp edx, 8 | jae done | mov edx, edx | mov eax, [rcx+rdx*4] | done: | ret | f ENDP',
  checkFunction(facts) {
    const narrow = dependencesIn(facts).filter(({ loss }) => loss.cause === 'narrowArgument');
    return firstOfEach(narrow, ({ loss }) => loss.register ?? loss.step).map(({ step, place, loss, carriers }) => {
      const { why, advice } = lossWords(loss, facts);
      const user = place === 'flags' ? (carriers[0] ?? step) : step;
      return {
        severity: 'warning',
        message: `this depends on all 64 bits, but ${why}. ${advice}`,
        origin: user.node.origin,
        related: lossPlaces(loss, user),
      };
    });
  },
};
