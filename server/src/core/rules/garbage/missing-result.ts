import { FIRST_VECTOR } from '../../flow/convention';
import { Part, partsIn, partsOf } from '../../flow/garbage/garbage';
import { trailOf } from '../../flow/garbage/losses';
import { RAX } from '../../isa/registers';
import type { Rule } from '../rule';
import { isMain, REMARK, WARNING } from './confidence';
import { lossPlaces, lossWords, registerName } from './wording';

const INT = { kind: 'integer', size: 4 } as const;

export const missingResult: Rule = {
  name: 'missing-result',
  category: 'convention',
  summary:
    'C declares a result, and a function returns with garbage in its register, or in part of it. For `main` it is information.',
  why: 'The caller goes on with whatever the register held.',
  declaration: 'int f(void);',
  bad: 'f PROC | !ret | f ENDP',
  good: 'f PROC | xor eax, eax | ret | f ENDP',
  *checkFunction(facts) {
    const { definedness, flow } = facts;
    const isExitCode = isMain(flow.entry);
    const result = isExitCode ? INT : definedness?.prototype?.result;
    if (!definedness || !result || result.kind === 'other' || result.size > 8 || flow.entry.isPrivate) return;
    const register = result.kind === 'float' ? FIRST_VECTOR : RAX;
    const unsetAt = (exit: (typeof flow.exits)[number]): number =>
      partsOf(definedness.before(exit), register) & partsIn(result.size);
    const exit = flow.exits.find((each) => each.exit === 'return' && unsetAt(each));
    if (!exit) return;
    const { loss, carriers } = trailOf(definedness, exit, register);
    const name = registerName(register);
    const fault = !(unsetAt(exit) & Part.low)
      ? `only a part of its ${result.size * 8} bits in ${name} is set`
      : loss.cause === 'entry' && !carriers.length
        ? `nothing has set ${name}`
        : `${name} holds garbage: ${lossWords(loss, facts).why}`;
    yield {
      ...(isExitCode ? REMARK : WARNING),
      message: `${flow.entry.name} returns ${isExitCode ? "the program's exit code" : 'a result'}, but ${fault}.`,
      origin: exit.node.origin,
      related: lossPlaces(loss, exit),
    };
  },
};
