import { bytesAt } from '../../program/labelled-data';
import type { FunctionFacts, Rule } from '../rule';
import { at, firstOfEach } from '../wording';
import { labelIn, pointersIn, setterOf, usesOf } from './arguments';
import { calling } from './examples';
import { storedTo } from '../../flow/accesses';
import type { Name } from '../../program/program';

/** The text has no zero, nothing fills it in, and what follows is not a digit or a line end that is meant to go with it. */
function runsOn(label: Name, facts: FunctionFacts): boolean {
  const { program } = facts.unit;
  const { bytes, next, isLast } = bytesAt(program, label) ?? {};
  if (!bytes?.length || bytes.includes(0) || (bytes.length > 2 && new Set(bytes).size === 1)) return false;
  const isStored = (name: Name): boolean => facts.unit.ask(usesOf, name).some((operation) => storedTo(operation));
  const isFilled = pointersIn(facts, /pointer/).some(
    ({ call, place }) => call.name !== 'write' && labelIn(call.step, place) === label,
  );
  if (isFilled || isStored(label)) return false;
  const following = (next && !isStored(next) && bytesAt(program, next)?.bytes) || [];
  return isLast || (following[0] !== 0 && /[a-z]/i.test(String.fromCharCode(...following.slice(0, 64))));
}

export const unterminatedText: Rule = {
  name: 'unterminated-text',
  category: 'convention',
  summary:
    'A known function or system call reads a text up to a zero byte, and the text has none before the next text or the end of its section.',
  why: 'It reads on into whatever lies after the text.',
  bad: calling('text BYTE "one" | next BYTE "two", 0', 'lea rcx, text').replace('call puts', '!call puts'),
  good: calling('text BYTE "one", 0 | next BYTE "two", 0', 'lea rcx, text'),
  *checkFunction(facts) {
    const texts = pointersIn(facts, /text|format/).map(({ call, place }) => ({
      call,
      place,
      label: labelIn(call.step, place),
    }));
    for (const { call, place, label } of firstOfEach(texts, (each) => each.label)) {
      if (!label || !runsOn(label, facts)) continue;
      const hasEscape =
        facts.unit.program.dialect !== 'gas' &&
        String.fromCharCode(...bytesAt(facts.unit.program, label)!.bytes!.slice(-2)) === '\\0';
      yield {
        severity: 'warning',
        message: `\`${call.name}\` reads \`${label.name}\` up to a zero byte, and it has none. End it with ${facts.unit.program.dialect === 'gas' ? '`.byte 0`, or write `.asciz`' : '`, 0`'}${hasEscape ? ': a backslash in these quotes is no escape' : ''}.`,
        origin: call.step.node.origin,
        related: [
          { origin: label.definition!, message: 'The text is here.' },
          at(setterOf(call.step, place.index)!, 'Its address is taken here.'),
        ],
      };
    }
  },
};
