import type { Code, Node } from '../../flow/code';
import { accessedMemory } from '../../flow/data-uses';
import { isOnStack } from '../../flow/values';
import { gpr, type Register } from '../../isa/registers';
import type { Operation } from '../../program/program';
import { memo } from '../../source/memo';
import type { Report, Rule } from '../rule';
import { isFreestanding } from './shared';
import type { Unit } from '../../flow/unit';
import type { Flow } from '../../flow/flow';

const NONE: readonly Report[] = [];

/** The 32-bit base of an address that is used, or that is kept as a pointer. */
export function narrowBase(operation: Operation): Register | undefined {
  const [first, second] = operation.operands;
  const isPointer = operation.mnemonic === 'lea' && first?.kind === 'register' && first.size === 8;
  const base = (isPointer && second?.kind === 'memory' ? second : accessedMemory(operation))?.base;
  return base?.class === 'gpr' && base.size === 4 ? base : undefined;
}

// A compiler writes these only for x32, whose stack lies below 4 GiB.
const suspectsIn = memo((code: Code): ReadonlySet<Node> => {
  const { linkage } = code.program;
  const nodes = !linkage || linkage.isCompiled ? [] : code.referring.filter(({ operation }) => narrowBase(operation));
  return new Set(nodes.length && !isFreestanding(code) ? nodes : []);
});

const hasSuspects = ({ code }: Unit): boolean => suspectsIn(code).size > 0;
const suspectsAlong = ({ code }: Unit, { steps }: Flow): number =>
  steps.filter(({ node }) => suspectsIn(code).has(node)).length;

export const narrowStackAddress: Rule = {
  name: 'narrow-stack-address',
  category: 'convention',
  summary:
    'An address on the stack is formed from esp, or from the lower half of another register that points there. On Windows, where a stack may lie below 4 GiB, this is a warning.',
  why: 'The address is cut to 32 bits, and the program crashes wherever its stack lies above 4 GiB.',
  fixes: ['wideBase'],
  bad: 'f PROC | !mov rax, [esp+40] | ret | f ENDP',
  good: 'f PROC | mov rax, [rsp+40] | ret | f ENDP',
  checkFunction({ flow, unit }) {
    const { code, program } = unit;
    if (!unit.know(hasSuspects) || !unit.ask(suspectsAlong, flow)) return NONE;
    const suspects = suspectsIn(code);
    return flow.steps.flatMap(({ node, before }): Report | [] => {
      const base = suspects.has(node) ? narrowBase(node.operation) : undefined;
      if (!base || !isOnStack(before.registers[base.index]!)) return [];
      const message = `${base.name} is only the lower half of an address on the stack, so this points elsewhere. Write ${gpr(base.index).name}.`;
      return { severity: program.target === 'windows' ? 'warning' : 'error', message, origin: node.origin };
    });
  },
};
