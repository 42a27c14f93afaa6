// Why a function, or one of the two questions about it, is unchecked.
import { registerAt } from '../program/cfi';
import { isOutermostRow, rowAt, RSP_COLUMN } from '../flow/cfi-rows';
import { handedByProject, isThunk, members, trackedRegister } from '../flow/convention';
import { depthOf, ENTRY_BASE, isEntryValue } from '../flow/values';
import { directTarget, operationsOf, type Region, symbolOf, targetName } from '../flow/code';
import type { Flow, Step } from '../flow/flow';
import { lostFramePointer } from '../flow/frame-pointer';
import { runsOffEnd } from '../flow/returning';
import { ENTRY_STATE, savesIn, stackPointer, type State } from '../flow/state';
import type { Unit } from '../flow/unit';
import { gpr, RAX, RBP, RSP } from '../isa/registers';
import type { AlignmentFacts, FunctionFacts } from '../rules/rule';
import type { Reason } from '../program/reasons';

/** Why a record cannot be trusted to be what was read, or cannot be held against the code. */
export function recordObstacle(region: Region): Reason | undefined {
  if (region.obstacle) return region.obstacle;
  const vague = region.directives.find(({ directive }) =>
    Number.isNaN(
      'size' in directive.operation
        ? directive.operation.size
        : 'offset' in directive.operation && directive.operation.offset,
    ),
  );
  return vague && { code: 'unknown-directive-number', origin: vague.directive.origin };
}

/** Loading rsp from a frame register that holds no stack address is no switch of stacks: it follows from a fault. */
function reloadsFromFrame({ node }: Step): boolean {
  const { operation, region } = node;
  const row = rowAt(node);
  const frame = row && !row.expression && row.column !== RSP_COLUMN ? registerAt(row.column) : region?.frameRegister;
  const source = operation.mnemonic === 'leave' ? gpr(RBP) : operation.operands[1];
  return (
    !!frame &&
    (source === frame ||
      (operation.mnemonic === 'lea' &&
        source?.kind === 'memory' &&
        source.base === frame &&
        !source.displacement.terms.length))
  );
}

/** What a call would have left as the return address is read as data. */
function takesPushedArgument({ accesses }: Flow): boolean {
  return accesses.some(
    ({ step, address, reads }) => reads && depthOf(address) === 0 && step.node.operation.mnemonic === 'mov',
  );
}

/** It starts with an unrecorded push of a scratch register, and every exit returns through that slot. */
function isEnteredByReturn({ first: { node }, exits }: Flow): boolean {
  const { mnemonic, operands } = node.operation;
  const isPlaceholder =
    mnemonic === 'push' &&
    operands[0] === gpr(RAX) &&
    node.inProlog &&
    node.next?.passed === 0 &&
    operationsOf(node.region).length > 2;
  return isPlaceholder && exits.length > 0 && exits.every(({ after }) => depthOf(stackPointer(after)) === 8);
}

/** Why the state in which a function starts is not known, so that nothing at all can be said of it. */
export function entryObstacle(flow: Flow): Reason | undefined {
  const { entry, regions, exits } = flow;
  const { labels } = entry.node.region?.nodes[0] ?? entry.node;
  if (labels.some(({ symbol }) => isThunk(symbol.name))) return { code: 'retpoline' };
  if (regions.some((region) => operationsOf(region).some(({ kind }) => kind === 'machineFrame')))
    return { code: 'machine-frame' };
  if (flow.first.node.obstacle) return flow.first.node.obstacle;
  if (entry.isFragment && entry.isGlobal && (!exits.length || takesPushedArgument(flow)))
    return flow.stuck ?? { code: 'entered-with-frame' };
  if (isEnteredByReturn(flow)) return { code: 'entered-by-return' };
  return !entry.isOutermost && isOutermostRow(rowAt(entry.node)) ? (flow.stuck ?? { code: 'thread-start' }) : undefined;
}

/** Why a part of the function is not known, so that only what is certain on the other paths can be said. */
export function flowObstacle(flow: Flow, { code, convention }: Unit): Reason | undefined {
  const isBlocked = (step: Step): boolean =>
    !!step.stuck &&
    !step.isOpenEnded &&
    !reloadsFromFrame(step) &&
    !lostFramePointer(step, convention.nonvolatile) &&
    !runsOffEnd(step, flow.entry, code);
  return flow.stuck && flow.steps.find(isBlocked)?.stuck;
}

const unread = (detail: string | undefined): Reason | undefined =>
  detail ? { code: 'unread-unwind-data', detail } : undefined;

/** Why code that no record covers may have one all the same. */
export function unseenUnwindData(flow: Flow, { program }: Unit): Reason | undefined {
  if (!flow.leavesRecords) return undefined;
  if (program.unreadTables) return unread(program.unreadTables);
  if (program.target !== 'windows' && program.sections.some(({ name }) => name.includes('eh_frame')))
    return unread('asm64 does not read a hand-written `.eh_frame`');
  // On Windows a leaf needs no record, so it cannot matter that one may have been missed.
  const isLeaf = (): boolean =>
    !flow.calls.length && flow.steps.every(({ after }) => after.registers[RSP] === flow.first.before.registers[RSP]);
  return program.hasUnreadCode && !(program.target === 'windows' && isLeaf()) ? unread(program.incomplete) : undefined;
}

/** Why a function's unwinding cannot be compared with its code. */
export function unwindObstacle(flow: Flow, unit: Unit): Reason | undefined {
  const { program, convention } = unit;
  const changesNonvolatile = ({ registers }: State): boolean =>
    members(convention.nonvolatile).some((index) => !isEntryValue(registers[index]!, index));
  for (const region of flow.regions) {
    const obstacle = recordObstacle(region);
    if (obstacle) return obstacle;
    for (let link: Region | undefined = region; link; link = link.parent)
      if (link.procedure.unreadUnwind) return unread(link.procedure.unreadUnwind);
    const repairs =
      region.procedure.hasHandler &&
      region.procedure.unwind === 'windows' &&
      operationsOf(region).length <= 1 &&
      flow.steps.some(
        ({ after }) => after.registers[RSP] !== flow.first.before.registers[RSP] || changesNonvolatile(after),
      );
    if (repairs) return { code: 'unwinding-handler' };
  }
  if (program.target === 'none') return { code: 'no-target' };
  if (program.target !== 'windows' && flow.regions.some(({ procedure }) => procedure.unwind === 'windows'))
    return { code: 'other-target', detail: program.target };
  return unseenUnwindData(flow, unit);
}

/** Why the alignment at one of its calls cannot be told. */
export function alignmentObstacle({ entry, uses: all, alignment }: AlignmentFacts): Reason | undefined {
  const uses = all.filter(({ isTailCall }) => !isTailCall);
  if (!alignment.isKnown(entry) && uses.some(({ address }) => address.base.followsEntry))
    return { code: 'unknown-entry-alignment' };
  const vague = uses.find(
    ({ node, callee, address: { base } }) =>
      alignment.modulusOf(entry, base) < (callee || entry.isPrivate ? 16 : node.operation.effects.alignment),
  );
  const what = vague?.callee ? 'rsp at the call' : 'the address';
  return vague && { code: 'unknown-alignment', origin: vague.node.origin, detail: what };
}

const hasUndefinedLabel = ({ program }: Unit): boolean =>
  program.problems.some(({ rule }) => rule === 'undefined-label');

/** A callee of which too little is known: it has a convention of its own, or nothing defines it. */
export function calleeObstacle({ calls, exits }: Flow, unit: Unit): Reason | undefined {
  const uncertain = calls.find(({ callee }) => callee!.uncertainty) ?? exits.find(({ callee }) => callee?.uncertainty);
  if (uncertain) return { ...uncertain.callee!.uncertainty!, origin: uncertain.node.origin };
  const call = calls.find(
    ({ node }) => symbolOf(directTarget(node.operation) ?? { constant: 0, terms: [] })?.kind === 'unknown',
  );
  if (!call || !unit.ask(hasUndefinedLabel, undefined)) return undefined;
  return { code: 'undefined-callee', origin: call.node.origin, detail: targetName(call.node.operation) };
}

/** A linker script may yet make the section executable, or the program may copy the code. */
export function sectionObstacle({ entry }: Flow, { code, program }: Unit): Reason | undefined {
  const { name, executable } = code.sectionOf(entry.node);
  const mayRun = executable || program.target === 'none' || name.startsWith('__TEXT,');
  return mayRun ? undefined : { code: 'not-executable', detail: name };
}

/** Most often the prolog that sets rbp has been forgotten. */
export function unsetFrameObstacle({ entry, steps }: Flow, { convention }: Unit): Reason | undefined {
  if (entry.isPrivate || entry.isFragment || handedByProject(convention) & (1 << RBP)) return undefined;
  const frame = gpr(RBP);
  for (let index = 0; index < steps.length; index++) {
    const { node, before } = steps[index]!;
    if (!node.operation.effects.memorySize || before.registers[RBP] !== ENTRY_STATE.registers[RBP]) continue;
    if (node.operation.operands.some((operand) => operand.kind === 'memory' && operand.base === frame))
      return { code: 'unset-frame-pointer', origin: node.origin };
  }
  return undefined;
}

/** A store at a fixed offset into an allocation of unknown size is safe only if that size is large enough. */
export function allocationObstacle({ accesses, comparison, unit }: FunctionFacts): Reason | undefined {
  const store = accesses.find(({ step, address: { base, offset }, size, writes }) => {
    if (!writes || (base.kind !== 'allocated' && base.kind !== 'joined' && !base.hasGrown)) return false;
    const saves =
      comparison && step.node.region
        ? [...comparison.belief(step).sources.values()]
        : savesIn(step.before, unit.convention.nonvolatile).filter((slot) => slot.base === ENTRY_BASE);
    return base.ceiling + offset + size > Math.min(0, ...saves.map((save) => save.offset));
  });
  return store && { code: 'variable-allocation', origin: store.step.node.origin };
}

export function strayStoreObstacle({ strayStore }: FunctionFacts): Reason | undefined {
  if (!strayStore) return undefined;
  const { step, register } = strayStore;
  const detail = register === undefined ? 'the return address' : `the saved ${trackedRegister(register).name}`;
  return { code: 'uncertain-store', origin: step.node.origin, detail };
}
