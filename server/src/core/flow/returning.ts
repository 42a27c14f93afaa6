// Decides whether execution goes on after a call, a system call or a breakpoint.
import { isPadding } from '../isa/instruction';
import { gpr, RAX, RSP } from '../isa/registers';
import type { Operation } from '../program/program';
import { rowAt } from './cfi-rows';
import { type Code, directTarget, type Node, operationsOf, rootOf, targetName } from './code';
import type { Entries, WalkContext } from './context';
import { alwaysReturns } from './convention';
import { depthAfter, depthBefore, type Entry, type Step } from './flow';
import type { Paths } from './frame-domain';
import { stackPointer } from './state';

export type Continuation =
  | 'returns'
  | 'never'
  /** The code after it is right only if it does not return, and nothing shows that it does not. */
  | 'mustNotReturn'
  /** It does return, and nothing of its function follows. */
  | 'pastTheEnd'
  /** The other paths to the block after it will tell. */
  | 'later';

const EXIT_CALLS = [60, 231, 0x2000001];
const OLD_EXIT_CALLS = [1, 252];
/** These may end the program, or go on somewhere else: sigreturn, pause, execve, kill, tkill, tgkill and reboot. */
const FINAL_CALLS = [15, 34, 59, 62, 169, 200, 234, 322];
const [FAST_FAIL, OLD_SYSTEM_CALL] = [0x29, 0x80];

/** Whether a system call whose number is not that of `exit` may still be meant as the program's last instruction. */
export function mayEndProcess({ node, before }: Step): boolean {
  const rax = before.registers[RAX]!;
  const { mnemonic } = node.operation;
  const returns = rax.kind === 'constant' && rax.value < 1024 && !FINAL_CALLS.includes(rax.value);
  return mnemonic === 'int' || (mnemonic === 'syscall' && !returns);
}

/** The one place that decides it. `isFinal` says that the direct paths of the function are all known. */
export function continuationOf(
  step: Step,
  entry: Entry,
  paths: Paths,
  context: WalkContext,
  isFinal: boolean,
): Continuation {
  return step.callee ? afterCall(step, entry, paths, context, isFinal) : afterInterrupt(step, paths, context, isFinal);
}

function afterCall(step: Step, entry: Entry, paths: Paths, { entries }: WalkContext, isFinal: boolean): Continuation {
  const { node, before } = step;
  const callee = step.callee!;
  if (!callee.returns) return 'never';
  // A last call is taken not to return, unless that is known to be false.
  if (isLastInFunction(node, entries) && !(callee.entry && entry.isOutermost)) {
    const isKnownToReturn = !callee.entry && alwaysReturns(targetName(node.operation) ?? '');
    return isKnownToReturn && !(node.next && isBreakpoint(node.next)) ? 'pastTheEnd' : 'never';
  }
  const keepsFrame = !callee.definition && stackPointer(before).offset !== 0 && isBeforeFramelessExit(node, paths);
  if (keepsFrame || onlyRestoresFollow(node)) return 'mustNotReturn';
  const block = otherFrameAfter(node);
  if (!block || !isFinal) return block ? 'later' : 'returns';
  const others = paths.into(block);
  // gcc puts blocks with different frames into one cold part, and each is entered by a jump from outside it.
  const isEnteredElsewhere = !others.length && block.labels.some(({ symbol }) => symbol.firstUse);
  return isEnteredElsewhere || others.some((other) => depthAfter(other) !== depthBefore(step))
    ? 'mustNotReturn'
    : 'returns';
}

function afterInterrupt(
  { node, before, successors }: Step,
  paths: Paths,
  { code, entries }: WalkContext,
  isFinal: boolean,
): Continuation {
  const { mnemonic } = node.operation;
  const rax = before.registers[RAX]!;
  const unless = (ends: boolean): Continuation => (ends ? 'never' : 'returns');
  const isAmong = (calls: readonly number[]): boolean => rax.kind === 'constant' && calls.includes(rax.value);
  if (mnemonic === 'syscall') return unless(code.program.target !== 'windows' && isAmong(EXIT_CALLS));
  const vector = mnemonic === 'int' ? directTarget(node.operation)?.constant : undefined;
  if (vector === OLD_SYSTEM_CALL) return unless(isAmong(OLD_EXIT_CALLS));
  if (!isBreakpoint(node)) return unless(vector === FAST_FAIL);
  const block = blockAfterTrap(node, code);
  if (isLastInFunction(node, entries) || block?.isData) return 'never';
  if (!block || !isFinal) return block ? 'later' : 'returns';
  // Where nothing else reaches the block, the breakpoint is there for debugging, and execution goes on.
  return unless(!successors.length && paths.into(block).length > 0);
}

/**
 * Whether running past the last instruction is surely a fault. It may be meant in a piece of a section that the linker
 * puts together, after a system call, and in a compiler's function that has no body.
 */
export function runsOffEnd(step: Step, { isOutermost, isGlobal }: Entry, code: Code): boolean {
  const { stuck, node } = step;
  if (stuck?.code !== 'runs-past-end' || mayEndProcess(step)) return false;
  if (isOutermost) return true;
  if (node.procedure) return !node.inProlog && node.procedure.end !== undefined && !node.procedure.isTableEntry;
  return (
    (isGlobal || !!step.predecessors.length) &&
    /^(?:\.text|__TEXT,__text)$/.test(code.sectionOf(node).name) &&
    !code.program.incomplete
  );
}

function isBreakpoint({ operation }: Node): boolean {
  return operation.mnemonic === 'int3' || (operation.mnemonic === 'int' && directTarget(operation)?.constant === 3);
}

/** Microsoft's compiler puts `int 3` after a call that never returns. This is the labelled block or the table that follows. */
function blockAfterTrap(node: Node, code: Code): Node | undefined {
  const followsCall = !node.labels.length && code.nodes[node.index - 1]?.operation.effects.control === 'call';
  if (!followsCall || !isBreakpoint(node)) return undefined;
  let { next } = node;
  while (next && !next.labels.length && !next.obstacle && isPadding(next.operation)) next = next.next;
  return next?.isData || next?.labels.length ? next : undefined;
}

/** Only padding follows `node` in its function. */
export function isLastInFunction(node: Node, entries: Entries): boolean {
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
function onlyRestoresFollow(call: Node): boolean {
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
function otherFrameAfter(call: Node): Node | undefined {
  const next = pastNops(call);
  const [before, after] = next?.labels.length && next.passed !== call.passed ? [rowAt(call), rowAt(next)] : [];
  return before && after && (before.column !== after.column || before.offset !== after.offset) ? next : undefined;
}

/** Another path reaches the code after a call with no frame, and returns from there without touching rsp. */
function isBeforeFramelessExit(call: Node, paths: Paths): boolean {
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
