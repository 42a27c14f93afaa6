import { RDX } from '../../isa/registers';
import { Part } from '../../flow/garbage/garbage';
import type { FunctionFacts, Report, Rule } from '../rule';
import { at, firstOfEach, line, STACK_RULES } from '../wording';
import { REMARK, weightOf } from './confidence';
import { type Dependent, dependencesIn } from './dependences';
import { calleeName, lossPlaces, lossWords, registerName } from './wording';
import { dividendSetter, isDivision } from './divisions';
import { plain } from '../../program/spelling';
import type { Step } from '../../flow/flow';
import { isNarrow } from '../../flow/garbage/losses';
import { placesOf } from '../../program/prototypes';

function subjectOf({ step, place, parts, how, loss, carriers }: Dependent): string {
  if (place === 'flags' && !carriers.length) return 'this tests flags that hold garbage';
  if (loss.register === undefined) return 'this reads garbage';
  const name = registerName(loss.register);
  if (how === 'needed' && !carriers.length) return `${calleeName(step)} reads ${name}, which holds garbage`;
  return parts & Part.low
    ? `${name} holds garbage here`
    : `this reads more of ${registerName(place as number)} than has been set`;
}

const namesRdx = ({ node: { operation } }: Step): boolean =>
  operation.operands.some((operand) =>
    (operand.kind === 'memory' ? [operand.base, operand.index] : [operand]).some(
      (each) => each?.kind === 'register' && each.class === 'gpr' && each.index === RDX,
    ),
  );

function takesStackArguments({ definedness, unit: { target } }: FunctionFacts): boolean {
  const prototype = definedness?.prototype;
  return !!prototype && target !== 'none' && placesOf(prototype, target).some((place) => typeof place === 'number');
}

function reportOf(dependent: Dependent, all: readonly Dependent[], facts: FunctionFacts): Report {
  const { step, loss, carriers, parts } = dependent;
  // The line to change is the first that takes the garbage.
  const first = (parts & Part.low && carriers.at(-1)) || step;
  const { why, advice } = lossWords(loss, facts);
  const setter =
    dependent.place === RDX && first === step && isDivision(step) && !namesRdx(step)
      ? dividendSetter(step, facts)
      : undefined;
  const own = setter
    ? `The division takes it as the upper half of the dividend: write ${setter} before it.`
    : parts & Part.low || dependent.place === 'flags'
      ? advice
      : 'Write the whole register, as `movzx` does.';
  // Code that wants to know its caller reads all of the return address, as `__builtin_return_address` does.
  const mayBeMeant =
    loss.cause === 'returnAddress' && loss.step.node.operation.effects.memorySize === 8 && !takesStackArguments(facts);
  return {
    ...(mayBeMeant
      ? REMARK
      : weightOf(
          loss,
          all.map((each) => each.loss),
          facts,
        )),
    message: `${subjectOf(dependent)}: ${why.replace(`that ${line(first)} reads`, 'there')}. ${own}`,
    origin: first.node.origin,
    insertion: setter && plain(setter),
    related: [...lossPlaces(loss, first), ...(first === step ? [] : [at(step, 'It is used here.')])],
  };
}

export const garbageRead: Rule = {
  name: 'garbage-read',
  category: 'convention',
  summary:
    'An instruction depends on garbage, on every path to it: a volatile register or a flag after a call, rcx or r11 after `syscall`, a register that no caller sets, a stack slot that nothing wrote, or the return address. It is information where the function, or one that it calls and that nothing declares, may have a convention of its own.',
  why: 'It works for as long as the garbage happens to be the right value, and stops with another library, compiler or caller.',
  bad: 'f PROC FRAME | sub rsp, 40 | .allocstack 40 | .endprolog | mov r10d, 3 | call ext | !add eax, r10d | add rsp, 40 | ret | f ENDP',
  good: 'f PROC FRAME | sub rsp, 40 | .allocstack 40 | .endprolog | call ext | mov r10d, 3 | add eax, r10d | add rsp, 40 | ret | f ENDP',
  yieldsTo: [...STACK_RULES, 'data-below-rsp'],
  checkFunction(facts) {
    const all = dependencesIn(facts);
    if (!all.length) return [];
    const own = all.filter(({ loss }) => !isNarrow(loss));
    const faults = firstOfEach(own, ({ loss }) => `${loss.step?.index} ${loss.register}`).map((each) =>
      reportOf(each, all, facts),
    );
    // A convention of its own is one matter, however many registers it takes.
    return [...faults.filter(({ isRemark }) => !isRemark), ...faults.filter(({ isRemark }) => isRemark).slice(0, 1)];
  },
};
