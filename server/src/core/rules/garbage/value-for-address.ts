import { symbolOf } from '../../flow/code';
import { bytesAt } from '../../program/labelled-data';
import type { Rule } from '../rule';
import { at } from '../wording';
import { pointersIn, setterOf } from './arguments';
import { calling } from './examples';

export const valueForAddress: Rule = {
  name: 'value-for-address',
  category: 'convention',
  summary: 'A known function or system call wants an address, and is given the first bytes of a text or of a buffer.',
  why: 'The callee takes those bytes for a pointer, and fails or crashes.',
  bad: calling('text BYTE "greeting", 0', '!mov rcx, QWORD PTR text'),
  good: calling('text BYTE "greeting", 0', 'lea rcx, text'),
  *checkFunction(facts) {
    const { program, code } = facts.unit;
    for (const { name, place, call } of pointersIn(facts, /pointer|text|format/)) {
      const setter = setterOf(call.step, place.index);
      const source = setter?.node.operation.effects.meaning === 'copy' ? setter.node.operation.operands[1] : undefined;
      const label =
        source?.kind === 'memory' && !source.index && source.base?.class !== 'gpr'
          ? symbolOf(source.displacement)
          : undefined;
      if (!label || program.linkage?.indirect.has(setter!.node.operation)) continue;
      const variable = bytesAt(program, label);
      // Eight reserved bytes, or any that the code stores a register in, may well hold a pointer.
      const isStored = (): boolean =>
        code.referring.some(
          ({
            operation: {
              operands: [target],
              effects,
            },
          }) => target?.kind === 'memory' && effects.memorySize === 8 && symbolOf(target.displacement) === label,
        );
      if (!variable?.isOfBytes || !(variable.bytes?.some((byte) => byte) || variable.length > 8) || isStored())
        continue;
      const { origin } = setter!.node;
      const text = origin.file.text.slice(origin.start, origin.end);
      const isWide = setter!.node.operation.effects.memorySize === 8;
      yield {
        severity: 'error',
        message: `this loads the bytes of \`${label.name}\`, but \`${call.name}\` takes an address as ${name ? `\`${name}\`` : 'its argument'}. Write \`lea\` in place of \`mov\`.`,
        origin,
        replacements:
          isWide && /^movq?\s/i.test(text) ? [(text[0] === 'M' ? 'LEA' : 'lea') + text.slice(3)] : undefined,
        related: [at(call.step, 'It is passed here.')],
      };
    }
  },
};
