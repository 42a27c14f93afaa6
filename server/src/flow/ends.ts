// Tests for where execution does not go on to the next instruction, although nothing jumps.
import { isPadding } from '../isa/instruction';
import { gpr, RAX, RSP } from '../isa/registers';
import type { Operation } from '../program/program';
import { rowAt } from './cfi-rows';
import { directTarget, type Node, operationsOf, rootOf } from './code';
import type { Step } from './flow';
import { depthAfter, type Paths } from './paths';
import type { Surroundings } from './surroundings';

const EXIT_CALLS = [60, 231, 0x2000001];
const OLD_EXIT_CALLS = [1, 252];
const [FAST_FAIL, OLD_SYSTEM_CALL] = [0x29, 0x80];

export function endsPath({ node, before }: Step, unit: Surroundings): boolean {
  const { mnemonic } = node.operation;
  const rax = before.registers[RAX]!;
  const isAmong = (calls: readonly number[]): boolean => rax.kind === 'constant' && calls.includes(rax.value);
  if (mnemonic === 'syscall') return unit.code.program.target !== 'windows' && isAmong(EXIT_CALLS);
  const vector = mnemonic === 'int' ? directTarget(node.operation)?.constant : undefined;
  if (vector === OLD_SYSTEM_CALL) return isAmong(OLD_EXIT_CALLS);
  if (!isBreakpoint(node)) return vector === FAST_FAIL;
  return isLast(node, unit) || !!blockAfterTrap(node, unit)?.isData;
}

export function isBreakpoint({ operation }: Node): boolean {
  return operation.mnemonic === 'int3' || (operation.mnemonic === 'int' && directTarget(operation)?.constant === 3);
}

/** Microsoft's compiler puts `int 3` after a call that never returns. This is the labelled block or the table that follows. */
export function blockAfterTrap(node: Node, { code }: Surroundings): Node | undefined {
  const followsCall = !node.labels.length && code.nodes[node.index - 1]?.operation.effects.control === 'call';
  if (!followsCall || !isBreakpoint(node)) return undefined;
  let { next } = node;
  while (next && !next.labels.length && !next.obstacle && isPadding(next.operation)) next = next.next;
  return next?.isData || next?.labels.length ? next : undefined;
}

/** Only padding follows `node` in its function. */
export function isLast(node: Node, { entries }: Surroundings): boolean {
  for (let next = node.next; next; next = next.next) {
    const isElsewhere = next.procedure !== node.procedure || next.region !== node.region;
    // One function may be spread over several entries of a table.
    const continues =
      node.procedure?.isTableEntry &&
      next.labels.every(({ symbol }) => symbol.local) &&
      !next.isData &&
      !(isBreakpoint(node) && !next.procedure);
    if ((isElsewhere && !continues) || entries.get(next)?.isDeclared) return true;
    if (next.obstacle) return false;
    if (!node.procedure && entries.has(next)) return true;
    if (!isPadding(next.operation)) return false;
  }
  return true;
}

/** Microsoft's compiler may reload saved registers after a call that never returns, and then end the function. */
export function onlyRestoresFollow(call: Node): boolean {
  let last = call;
  while (last.next && last.next.region === call.region && isRestore(last.next)) last = last.next;
  return last !== call && rootOf(last.next?.region) !== rootOf(call.region);
}

function isRestore({ labels, region, operation: { effects, operands } }: Node): boolean {
  if (labels.length || operands[1]?.kind !== 'memory' || !effects.meaning.startsWith('copy')) return false;
  return operationsOf(region).some(
    (each) => (each.kind === 'save' || each.kind === 'saveVector') && each.register === operands[0],
  );
}

/** The first instruction after `node` that has a label or is no `nop`. */
function pastNops(node: Node): Node | undefined {
  let { next } = node;
  while (next && !next.labels.length && next.operation.mnemonic === 'nop' && !next.obstacle) next = next.next;
  return next;
}

/** The labelled block after a call, where the CFI gives that another frame, as a compiler's does if the call never returns. */
export function otherFrameAfter(call: Node): Node | undefined {
  const next = pastNops(call);
  const [before, after] = next?.labels.length && next.passed !== call.passed ? [rowAt(call), rowAt(next)] : [];
  return before && after && (before.column !== after.column || before.offset !== after.offset) ? next : undefined;
}

/** Another path reaches the code after a call with no frame, and returns from there without touching rsp. */
export function isBeforeFramelessExit(call: Node, paths: Paths): boolean {
  const node = pastNops(call);
  if (!node || !paths.into(node).some((step) => depthAfter(step) === 0)) return false;
  let last: Node | undefined = node;
  const isPlain = ({ effects, operands }: Operation): boolean =>
    effects.control === 'next' &&
    !effects.stackChange &&
    !(effects.writesGprs & (1 << RSP)) &&
    operands[0] !== gpr(RSP);
  while (last && isPlain(last.operation)) last = last.next;
  return last?.operation.mnemonic === 'ret';
}
