import type { Analysis, Verdict } from '../analysis/analyse';
import type { StackAccess } from '../flow/accesses';
import { HOME_SPACE } from '../flow/convention';
import type { Flow, Step } from '../flow/flow';
import { stackPointer } from '../flow/state';
import { depthOf, same } from '../flow/values';
import { gpr, type Register, RSP } from '../isa/registers';
import { plain, type Spelled, Speller } from '../program/spelling';
import { teardownOf } from '../rules/exits';
import { roundUp } from '../source/numbers';
import { bodyOf } from './body';
import { type Editor, Refusal } from './edits';

/** How a frame is to grow. */
export interface Growth {
  /** Bytes to put below what the frame holds. */
  readonly below: number;
  /** Bytes to put above its locals, under the pushes. */
  readonly above: number;
  readonly saves: readonly Register[];
}

const STACK_POINTER = gpr(RSP);
const depthAt = (step: Step): number => depthOf(stackPointer(step.before)) ?? NaN;

function shifted(text: string, by: number, isAtt: boolean): string {
  if (isAtt)
    return text.replace(/(?<=^|[\s,*])(-?\d+|[^\s,(]*)(?=\(%rsp)/, (offset) =>
      /^(?:-?[1-9]\d*|0|)$/.test(offset) ? String(Number(offset) + by) : `${offset}+${by}`,
    );
  return text.replace(
    /(\[[^\]]*\brsp\b[^\]]*?)(?:(\s*\+\s*)([1-9]\d*|0))?\]/i,
    (_, head: string, plus = '+', offset = '0') => `${head}${plus}${Number(offset) + by}]`,
  );
}

/** No check can tell that a moved slot has lost its meaning, so the two ways in which it can are ruled out here. */
function ensureMovable({ accesses }: Flow, top: number, { below, above, saves }: Growth): void {
  const locals = accesses.filter(({ address }) => (depthOf(address) ?? 0) > top);
  const baseOf = ({ step }: StackAccess): Register | undefined =>
    step.node.operation.operands.find((operand) => operand.kind === 'memory')?.base;
  const isArgument = ({ step, address, writes }: StackAccess): boolean =>
    writes &&
    address.offset - stackPointer(step.before).offset >= HOME_SPACE &&
    !locals.some((other) => other.reads && same(other.address, address));
  if (below && locals.some(isArgument)) throw new Refusal('it may pass arguments on the stack.');
  const bases = new Set(locals.map(baseOf));
  if ((above || saves.length) && bases.has(STACK_POINTER) && [...bases].some((base) => base && base !== STACK_POINTER))
    throw new Refusal('it reaches its locals through more than one register.');
}

/** Grows a frame that is built once, by pushes and one allocation. The unwind data is left to be written again. */
export function reframe(analysis: Analysis, verdict: Verdict, { below, above, saves }: Growth, editor: Editor): void {
  const { flow, steps, nodes } = bodyOf(analysis, verdict);
  const { syntax } = analysis.program;
  const spell = new Speller(analysis.program);
  const line = (step: Step, mnemonic: string, ...operands: Spelled[]): string =>
    editor.indentOf(step.node.origin) + editor.cased(plain(spell.instruction(mnemonic, ...operands)), step.node.origin);
  const end = steps.findIndex(
    (step, index) =>
      !step ||
      step.callee ||
      step.node.operation.effects.control !== 'next' ||
      (index > 0 && step.predecessors.length > 1),
  );
  const moves = steps.slice(0, end).filter((step) => depthOf(stackPointer(step!.after))! > depthAt(step!)) as Step[];
  const allocation = moves.find(({ node }) => node.operation.mnemonic === 'sub');
  if (allocation && allocation !== moves.at(-1)) throw new Refusal('it moves rsp after its allocation.');
  const first = allocation ?? steps[moves.length ? steps.indexOf(moves.at(-1)) + 1 : 0]!;
  const top = depthAt(first);
  ensureMovable(flow, top, { below, above, saves });
  const size = allocation ? depthOf(stackPointer(allocation.after))! - top : 0;
  const pushes = saves.filter((register) => register.class === 'gpr');
  const vectors = saves.filter((register) => register.class === 'vector');
  const area =
    Math.max(size, vectors.length && flow.calls.length && analysis.unit.convention.hasHomeSpace ? HOME_SPACE : 0) +
    below;
  const isAligned =
    flow.calls.length > 0 ||
    vectors.length > 0 ||
    flow.accesses.some(({ step }) => step.node.operation.effects.alignment > 1);
  const vectorsAt = roundUp(area, 16);
  let total = (vectors.length ? vectorsAt + 16 * vectors.length : area) + above;
  if (saves.length && isAligned && (top + 8 * pushes.length + total) % 16 === 0) total += 8;
  const slots = vectors.map((register, index) => ({
    register,
    slot: { base: STACK_POINTER, offset: vectorsAt + 16 * index },
  }));
  const growth = total - size + 8 * pushes.length;
  const opening = [
    ...pushes.map((register) => line(first, 'push', register)),
    ...(total ? [line(first, 'sub', STACK_POINTER, total)] : []),
    ...slots.map(({ register, slot }) => line(first, 'movaps', slot, register)),
  ];
  const rewrite = (step: Step, lines: string[]): void => {
    editor.replace(step.node.origin, lines[0]!.trim());
    editor.after(step.node.origin, lines.slice(1));
  };
  if (allocation) rewrite(allocation, opening);
  else if (moves.length) editor.after(moves.at(-1)!.node.origin, opening);
  else if (first.predecessors.length) throw new Refusal('it jumps back to its first instruction.');
  else editor.before(first.node.origin, opening);
  const framing = new Set<Step>(moves);
  for (const exit of flow.exits) {
    const teardown = teardownOf(exit).filter((step) => depthAt(step) <= top + size);
    const at = teardown[0] ?? exit;
    for (const step of teardown) framing.add(step);
    const reloads =
      at.node.operation.mnemonic === 'leave' ||
      (at.node.operation.operands[0] === STACK_POINTER && at.node.operation.mnemonic !== 'add');
    if (reloads && !saves.length) continue;
    if (reloads || depthAt(at) !== top + size || (size > 0 && depthOf(stackPointer(at.after)) !== top))
      throw new Refusal('its exits do not all free the frame in the same way.');
    const closing = [
      ...slots.map(({ register, slot }) => line(at, 'movaps', register, slot)),
      ...(total ? [line(at, 'add', STACK_POINTER, total)] : []),
      ...pushes.toReversed().map((register) => line(at, 'pop', register)),
    ];
    if (size) rewrite(at, closing);
    else editor.before(at.node.origin, closing);
  }
  for (const step of flow.steps) {
    const { operands } = step.node.operation;
    if (framing.has(step) || step.node.index < first.node.index || !nodes.includes(step.node)) continue;
    if (operands.includes(STACK_POINTER) || step.node.operation.effects.stackChange)
      throw new Refusal('its body works on rsp.');
    const memory = operands.find((operand) => operand.kind === 'memory' && operand.base === STACK_POINTER);
    if (memory?.kind !== 'memory') continue;
    const by = memory.displacement.constant >= size ? growth : below;
    if (by) editor.replace(step.node.origin, shifted(editor.textOf(step.node.origin), by, syntax === 'att'));
  }
}
