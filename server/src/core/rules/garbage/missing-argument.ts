import { trackedIndex } from '../../flow/convention';
import type { Definedness } from '../../flow/garbage/definedness';
import { Part, partsIn, partsOf } from '../../flow/garbage/garbage';
import { isNarrow, trailOf } from '../../flow/garbage/losses';
import { isUnwritten } from '../../flow/garbage/slots';
import { stackPointer } from '../../flow/state';
import { stack } from '../../flow/values';
import { gpr, RSP } from '../../isa/registers';
import type { FunctionFacts, Report, Rule } from '../rule';
import { STACK_RULES } from '../wording';
import { type Argument, type KnownCall, knownCallsIn } from './arguments';
import { REMARK, WARNING, weightOf } from './confidence';
import { lossPlaces, lossWords } from './wording';
import { misplacement } from './misplaced';

const titleOf = ({ name }: Argument, position: number): string => (name ? `\`${name}\`` : `argument ${position + 1}`);

function faultIn(
  call: KnownCall,
  position: number,
  definedness: Definedness,
  facts: FunctionFacts,
): Report | undefined {
  const { step } = call;
  const argument = call.arguments[position]!;
  const { place, type } = argument;
  const { origin } = step.node;
  const takes = `\`${call.name}\` takes ${titleOf(argument, position)}`;
  if (typeof place === 'number') {
    const { base, offset } = stackPointer(step.before);
    const at = place - (step.exit ? 0 : 8);
    const isUnset = (from: number): boolean =>
      isUnwritten(facts.flow, step, stack(base, offset + at + from), 8 - from, facts.unit.convention);
    const slot = facts.spell.instruction('', { base: gpr(RSP), offset: at });
    if (isUnset(0)) return { ...WARNING, message: `${takes} at ${slot}, and nothing has written that slot.`, origin };
    return /pointer|text/.test(type.kind) && isUnset(4)
      ? {
          ...WARNING,
          message: `${takes} at ${slot}, and only 4 of its 8 bytes are written. Store a whole quadword.`,
          origin,
        }
      : undefined;
  }
  const index = trackedIndex(place)!;
  // Compilers leave the upper bits of a small structure or of a byte as they are.
  const parts = partsOf(definedness.before(step), index) & (type.kind === 'other' ? 0 : partsIn(type.size));
  const misplaced = misplacement(call, position, !!(parts & Part.low), facts);
  if (misplaced) return { ...WARNING, message: `${takes} in ${place.name}, ${misplaced}`, origin };
  if (!parts) return undefined;
  const { loss, carriers } = trailOf(definedness, step, index);
  const { why, advice } = lossWords(loss, facts);
  const isPartial = !(parts & Part.low) && !isNarrow(loss);
  return {
    // A character or a small number is often set as a byte, and the callee looks at no more.
    ...(isPartial && type.kind === 'integer' ? REMARK : weightOf(loss, [loss], facts)),
    message: isPartial
      ? `${takes} in ${place.name}, and only its low bits are set. Write the whole register, as \`movzx\` does.`
      : `${takes} in ${place.name}, but ${why}. ${loss.cause === 'call' && !carriers.length ? `Set ${place.name} after that call.` : advice}`,
    origin: (parts & Part.low && carriers.at(-1)?.node.origin) || origin,
    related: lossPlaces(loss, step),
  };
}

export const missingArgument: Rule = {
  name: 'missing-argument',
  category: 'convention',
  summary:
    'A function whose declaration is known, or a system call of Linux, needs an argument that is not set, or is in the wrong register. The conversions of a format count too.',
  why: 'The callee works on whatever the register or the slot held.',
  bad: 'EXTERN putchar:PROC, getchar:PROC | f PROC FRAME | sub rsp, 40 | .allocstack 40 | .endprolog | call getchar | !call putchar | add rsp, 40 | ret | f ENDP',
  good: 'EXTERN putchar:PROC, getchar:PROC | f PROC FRAME | sub rsp, 40 | .allocstack 40 | .endprolog | call getchar | mov ecx, eax | call putchar | add rsp, 40 | ret | f ENDP',
  yieldsTo: STACK_RULES,
  checkFunction: (facts) =>
    knownCallsIn(facts).flatMap((call) => {
      const faults = call.arguments.flatMap(
        (_argument, position) => faultIn(call, position, facts.definedness!, facts) ?? [],
      );
      return faults.find(({ isRemark }) => !isRemark) ?? faults.slice(0, 1);
    }),
};
