import type { Code, Node } from '../../flow/code';
import type { DataUse } from '../../flow/data-uses';
import type { Operation } from '../../program/program';
import { memo } from '../../source/memo';
import type { FunctionFacts, Related, Report } from '../rule';
import type { Unit } from '../../flow/unit';
import type { Flow } from '../../flow/flow';

const PRIVILEGED = /^(?:l[gi]dt|ltr|cli|sti|in|out|wrmsr|rdmsr|iretq|swapgs|invlpg|sysretq?)$/;

const isPrivileged = ({ mnemonic, operands }: Operation): boolean =>
  PRIVILEGED.test(mnemonic) || operands.some((each) => each.kind === 'register' && each.class === 'control');

/** Boot and kernel code lays out memory itself. This reads every instruction, so ask it only about a finding. */
export const isFreestanding = memo(
  ({ program, nodes }: Code): boolean =>
    program.target === 'none' ||
    nodes.some(({ obstacle, operation }) => obstacle?.code === 'not-64-bit' || isPrivileged(operation)),
);

export const labelsOf = ({ labelled }: Code): Node['labels'] => labelled.flatMap(({ labels }) => labels);

/** A check of functions that searches the file once, and gives each finding to the functions that run its instruction. */
export function onReachedNodes(
  search: (code: Code) => Iterable<readonly [Node, Report]>,
): (facts: FunctionFacts) => readonly Report[] {
  const none: readonly Report[] = [];
  const reportsIn = memo((code: Code) => new Map(search(code)));
  const reportsOn = ({ code }: Unit, { steps }: Flow): readonly Report[] => {
    const reports = reportsIn(code);
    return reports.size ? steps.flatMap(({ node }) => reports.get(node) ?? none) : none;
  };
  const hasAny = ({ code }: Unit): boolean => reportsIn(code).size > 0;
  return ({ flow, unit }) => (unit.know(hasAny) ? unit.ask(reportsOn, flow) : none);
}

/** The variable's label, and the instruction that loaded its address. */
export function placesOf({ variable, loadedAt }: DataUse): Related[] {
  return [
    ...(variable.origin ? [{ origin: variable.origin, message: `\`${variable.name}\` is defined here.` }] : []),
    ...(loadedAt ? [{ origin: loadedAt.origin, message: 'Its address is loaded here.' }] : []),
  ];
}

/** An example in GAS: a function `f` with CFI. */
export const gasFunction = (body: string): string => `f: | .cfi_startproc | ${body} | ret | .cfi_endproc`;
