import type { Node } from '../../flow/code';
import { accessedMemory, writesMemory } from '../../flow/data-uses';
import { isFixedAddress } from '../../isa/instruction';
import { gpr, RSP } from '../../isa/registers';
import type { Operation, Syntax } from '../../program/program';
import type { Rule } from '../rule';
import { gasFunction, isFreestanding, onReachedNodes } from './shared';

/** No system maps anything this close to address 0. */
const UNMAPPED = 0x10000;
const MAX_BEFORE_TRAP = 3;

/** The same instruction would take a number in place of its memory operand. */
export function takesNumber({ mnemonic, operands: [first, second] }: Operation): boolean {
  if (mnemonic === 'push') return true;
  const isInteger = first?.kind === 'register' && first.class === 'gpr' && second?.kind === 'memory';
  return isInteger && /^(?:mov|ad[dc]|s[ub]b|and|x?or|cmp|imul)$/.test(mnemonic);
}

/** A compiler ends a path that uses a null pointer so. */
function leadsToTrap({ next }: Node, count = MAX_BEFORE_TRAP): boolean {
  if (next?.operation.mnemonic === 'ud2') return true;
  return count > 1 && next?.operation.mnemonic === 'mov' && leadsToTrap(next, count - 1);
}

const ADVICE: Record<Syntax, string> = {
  att: 'Write `$` before it to mean the number.',
  'gas-intel': 'To mean the number, write no brackets, and define a constant above its use.',
  nasm: 'Leave out the brackets to mean the number.',
  masm: 'Leave out the brackets to mean the number.',
};

export const numberAsAddress: Rule = {
  name: 'number-as-address',
  category: 'convention',
  summary:
    'An instruction reads memory at a plain number, where the number itself was meant. In AT&T syntax its `$` is missing. In Intel syntax it stands in brackets, or is a constant that GAS meets below its use. A missing `$` before a number of 65,536 or more is information, since something may be mapped there.',
  why: 'It assembles, and the program crashes as it reads that address.',
  fixes: ['number'],
  dialect: 'gas',
  bad: gasFunction('!mov 60, %eax'),
  good: gasFunction('mov $60, %eax'),
  checkFunction: onReachedNodes(function* (code) {
    const { linkage, syntax } = code.program;
    if (!linkage || linkage.isCompiled || syntax === 'masm') return;
    for (const node of code.referring) {
      const { operation, origin } = node;
      const memory = accessedMemory(operation);
      if (!memory || !isFixedAddress(memory) || operation.effects.control !== 'next' || writesMemory(operation))
        continue;
      // The reader of GAS has reported it.
      if (
        code.program.problems.some(
          (problem) => problem.origin.start === origin.start && operation.operands[0] === gpr(RSP),
        )
      )
        continue;
      const { constant } = memory.displacement;
      const isUnmapped = Math.abs(constant) < UNMAPPED;
      // Where brackets must be written, `[0]` is meant to crash, and a large number is meant as an address.
      const isSlip = syntax === 'att' ? isUnmapped || takesNumber(operation) : isUnmapped && constant !== 0;
      if (!isSlip || Number.isNaN(constant) || leadsToTrap(node) || isFreestanding(code)) continue;
      const advice = takesNumber(operation)
        ? ADVICE[syntax]
        : 'The instruction takes no number in this place: put the number in a register first.';
      const message = `the assembler takes this number for an address, and reads memory there. ${advice}`;
      yield [node, { severity: isUnmapped ? 'error' : 'information', isRemark: !isUnmapped, message, origin }];
    }
  }),
};
