import { symbolOf } from '../../flow/code';
import { bytesAt } from '../../program/labelled-data';
import type { Rule } from '../rule';
import { at } from '../wording';
import { pointersIn, setterOf, usesOf } from './arguments';
import { calling } from './examples';
import { storedTo } from '../../flow/accesses';
import type { Operation, Syntax } from '../../program/program';

const isLoad = (operation: Operation): boolean =>
  !storedTo(operation) &&
  operation.effects.meaning !== 'address' &&
  operation.operands.some(({ kind }) => kind === 'memory');

function addressLoad(register: string, label: string, syntax: Syntax): string {
  if (syntax === 'att') return `lea ${label}(%rip), %${register}`;
  return `lea ${register}, ${syntax === 'masm' ? label : syntax === 'nasm' ? `[rel ${label}]` : `[rip+${label}]`}`;
}

export const valueForAddress: Rule = {
  name: 'value-for-address',
  category: 'convention',
  summary:
    'A known function or system call wants an address, and is given the first bytes of a text or of a buffer, or the value of a variable that `scanf` should fill.',
  why: 'The callee takes those bytes for a pointer, and fails or crashes.',
  bad: calling('text BYTE "greeting", 0', '!mov rcx, QWORD PTR text'),
  good: calling('text BYTE "greeting", 0', 'lea rcx, text'),
  *checkFunction(facts) {
    const { program } = facts.unit;
    for (const { name, place, call } of pointersIn(facts, /pointer|text|format/)) {
      const setter = setterOf(call.step, place.index);
      const source = setter?.node.operation.effects.meaning === 'copy' ? setter.node.operation.operands[1] : undefined;
      const label =
        source?.kind === 'memory' && !source.index && source.base?.class !== 'gpr'
          ? symbolOf(source.displacement)
          : undefined;
      if (!label || program.linkage?.indirect.has(setter!.node.operation)) continue;
      const variable = bytesAt(program, label);
      const { origin } = setter!.node;
      const uses = facts.unit.ask(usesOf, label);
      // Eight reserved bytes, or any that the code stores a register in, may well hold a pointer.
      const isText =
        variable?.isOfBytes &&
        (variable.bytes?.some((byte) => byte) || variable.length > 8) &&
        !uses.some((each) => storedTo(each) && each.effects.memorySize === 8);
      // What `scanf` should fill is too small for a pointer, or is only ever read.
      const isNumber =
        variable &&
        name?.[0] === '%' &&
        call.name.endsWith('scanf') &&
        (variable.length < 8 || (variable.isZero && !label.global && uses.every(isLoad)));
      if (!isText && !isNumber) continue;
      const load = addressLoad(place.name, label.name, program.syntax);
      yield {
        severity: 'error',
        message: `this loads the bytes of \`${label.name}\`, but \`${call.name}\` takes an address as ${name ? `\`${name}\`` : 'its argument'}. Write \`${load}\`.`,
        origin,
        replacements: origin.via ? undefined : [load],
        related: [at(call.step, 'It is passed here.')],
      };
    }
  },
};
