import type { Code, Node } from '../../flow/code';
import { symbolAndOffset } from '../../flow/variables';
import type { Operand, Operation, Program } from '../../program/program';
import { memo } from '../../source/memo';
import type { Report, Rule } from '../rule';
import { gasFunction, isFreestanding, labelsOf, onReachedNodes } from './shared';

const MAX_RELATED = 8;

/** The operand that names an address. A name of another file may be a number, unless memory is read at it alone. */
export function addressOperand({ operands }: Operation): Exclude<Operand, { kind: 'register' }> | undefined {
  for (const operand of operands) {
    if (operand.kind === 'register') continue;
    const symbol = symbolAndOffset(operand.kind === 'memory' ? operand.displacement : operand.value)?.symbol;
    const isRead = operand.kind === 'memory' && (!operand.base || operand.base.class === 'ip');
    if (symbol?.kind === 'label' || (symbol?.kind === 'external' && isRead && /[a-z]/.test(symbol.name)))
      return operand;
  }
  return undefined;
}

/** More of its addresses are position-independent than are not. MASM makes them so unasked, which shows no intent. */
function isPositionIndependent(code: Code): boolean {
  const { dialect, linkage } = code.program;
  if (linkage!.isCompiled || dialect === 'masm' || labelsOf(code).some(({ symbol }) => symbol.name === '_start'))
    return false;
  let lead = 0;
  for (const { operation } of code.referring) {
    const operand = addressOperand(operation);
    if (linkage!.indirect.has(operation)) lead++;
    else if (operand?.kind === 'memory') lead += linkage!.absolutes.has(operation) ? -1 : 1;
    else if (operand && operation.effects.control === 'next') lead--;
  }
  return lead > 0;
}

function advice(operation: Operation, { syntax }: Program): string {
  const operand = addressOperand(operation)!;
  const form = { att: 'name(%rip)', 'gas-intel': '[rip+name]', nasm: '[rel name]', masm: 'name' }[syntax];
  const load = `Load it into a 64-bit register with \`lea\` and \`${form}\``;
  if (operand.kind === 'immediate') return `${load}.`;
  if (operand.base || operand.index)
    return `An address with a register in it cannot be relative to rip. ${load}, and add to that.`;
  return `Write it as \`${form}\`${syntax === 'nasm' ? ', or put `default rel` at the top of the file' : ''}.`;
}

function reportOn(
  { operation, origin }: Node,
  program: Program,
  subject = 'this is a 32-bit absolute address',
): Omit<Report, 'severity'> {
  const cost =
    program.target === 'macos'
      ? 'which macOS does not have'
      : program.target === 'windows'
        ? 'which a program can have only with `/LARGEADDRESSAWARE:NO`'
        : 'which cannot be linked into a shared library or a position-independent program';
  return { message: `${subject}, ${cost}. ${advice(operation, program)}`, origin };
}

const survey = memo((code: Code): { nodes: readonly Node[]; isFault: boolean } => {
  const { linkage, target, isTargetAssumed } = code.program;
  const nodes = linkage?.absolutes.size
    ? code.referring.filter(({ operation }) => linkage.absolutes.has(operation) && addressOperand(operation))
    : [];
  if (!nodes.length || isFreestanding(code)) return { nodes: [], isFault: false };
  return { nodes, isFault: !isTargetAssumed && (target === 'macos' || isPositionIndependent(code)) };
});

const withTable = (load: string): string =>
  `${gasFunction(`mov first(%rip), %eax | add last(%rip), %eax | ${load}`)} | .data | first: .long 1, 2 | last: .long 3`;

export const absoluteAddress: Rule = {
  name: 'absolute-address',
  category: 'convention',
  summary:
    'An instruction holds an address in 32 bits, and not as a distance from rip. It is a warning where most addresses of the file are position-independent, and an error on macOS. Any other file gets information, once, which changes no verdict.',
  why: 'The linker refuses it in a shared library and in a position-independent program, which is what most compilers link by default.',
  fixes: ['relativeAddress'],
  dialect: 'gas',
  bad: withTable('!add first+4, %eax'),
  good: withTable('add first+4(%rip), %eax'),
  checkFunction: onReachedNodes(function* (code) {
    const { nodes, isFault } = survey(code);
    const severity = code.program.target === 'macos' ? 'error' : 'warning';
    for (const node of isFault ? nodes : []) yield [node, { severity, ...reportOn(node, code.program) }];
  }),
  *checkFile({ unit: { code, program } }) {
    const { nodes, isFault } = survey(code);
    if (isFault || !nodes.length) return;
    const subject =
      nodes.length > 1 ? `this is the first of ${nodes.length} instructions with a 32-bit absolute address` : undefined;
    const related = nodes.slice(1, 1 + MAX_RELATED).map(({ origin }) => ({ origin, message: 'Here is another.' }));
    yield { severity: 'information', isRemark: true, ...reportOn(nodes[0]!, program, subject), related };
  },
};
