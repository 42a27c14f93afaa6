import { bytesAt } from '../../program/labelled-data';
import type { Rule } from '../rule';
import { at, firstOfEach } from '../wording';
import { labelIn, pointersIn, setterOf } from './arguments';
import { calling } from './examples';

export const unterminatedText: Rule = {
  name: 'unterminated-text',
  category: 'convention',
  summary:
    'A known function or system call reads a text up to a zero byte, and the text has none before the next variable.',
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
      const variable = label && bytesAt(facts.unit.program, label);
      if (!variable?.bytes?.length || variable.bytes.includes(0) || variable.mayEndInZero) continue;
      yield {
        severity: 'warning',
        message: `\`${call.name}\` reads \`${label!.name}\` up to a zero byte, and it has none. End it with ${facts.unit.program.dialect === 'gas' ? '`.byte 0`, or write `.asciz`' : '`, 0`'}.`,
        origin: call.step.node.origin,
        related: [
          { origin: label!.definition!, message: 'The text is here.' },
          at(setterOf(call.step, place.index)!, 'Its address is taken here.'),
        ],
      };
    }
  },
};
