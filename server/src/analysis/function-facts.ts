import { registerAt } from '../program/cfi';
import { isOutermostRow, rowAt, RSP_COLUMN } from '../flow/cfi-rows';
import { isThunk, members } from '../flow/convention';
import { depthOf, isEntryValue } from '../flow/values';
import { Speller } from '../program/spelling';
import { DwarfUnwinder } from '../unwind/dwarf';
import { pairEpilogs } from '../unwind/epilog-pairing';
import { directTarget, operationsOf, type Region, symbolOf, targetName } from '../flow/code';
import { type Flow, runsOffEnd, type Step } from '../flow/flow';
import { ENTRY_STATE, stackPointer, type State } from '../flow/state';
import type { Unit } from '../flow/unit';
import { gpr, RAX, RBP, RSP } from '../isa/registers';
import type { AlignmentFacts, FileFacts, FunctionFacts } from '../rules/rule';
import { lineName } from '../source/origin';
import { Comparison } from '../unwind/comparison';
import { findOverrun } from '../unwind/overruns';
import { explainProlog } from '../unwind/prolog';
import { WindowsUnwinder } from '../unwind/windows';

/** Why a record cannot be trusted to be what was read, or cannot be held against the code. */
export function recordObstacle(region: Region): string | undefined {
  if (region.obstacle) return region.obstacle;
  const vague = region.directives.find(({ directive }) =>
    Number.isNaN(
      'size' in directive.operation
        ? directive.operation.size
        : 'offset' in directive.operation && directive.operation.offset,
    ),
  );
  return vague && `the number on ${lineName(vague.directive.origin)} is not known`;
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

/** Why nothing at all can be said of a function. */
export function flowObstacle(flow: Flow): string | undefined {
  const { labels } = flow.entry.node.region?.nodes[0] ?? flow.entry.node;
  if (labels.some(({ symbol }) => isThunk(symbol.name)))
    return 'it is a retpoline, which chooses its own return address';
  const stuck =
    flow.stuck &&
    flow.steps.find(
      (step) => step.stuck && !step.isOpenEnded && !reloadsFromFrame(step) && !runsOffEnd(step, flow.entry),
    )?.stuck;
  if (stuck) return stuck;
  for (const region of flow.regions) {
    const obstacle = recordObstacle(region);
    if (obstacle) return obstacle;
    if (operationsOf(region).some(({ kind }) => kind === 'machineFrame'))
      return 'it is entered by an interrupt, with a machine frame and no caller';
  }
  const isEnteredBuilt =
    flow.entry.isFragment && flow.entry.isGlobal && (!flow.exits.length || takesPushedArgument(flow));
  if (isEnteredBuilt) return 'it is entered with its frame already built, by code that is not in this file';
  if (isEnteredByReturn(flow)) return 'it makes its own return address, so it is entered by a return and not by a call';
  const startsThread = !flow.entry.isOutermost && isOutermostRow(rowAt(flow.entry.node));
  return startsThread
    ? 'its CFI marks it as having no caller, so the stack that it starts with is not known'
    : undefined;
}

/** Why a function's unwinding cannot be compared with its code. */
export function unwindObstacle(flow: Flow, { program, convention }: Unit): string | undefined {
  const changesOwned = ({ registers }: State): boolean =>
    members(convention.callerOwned).some((index) => !isEntryValue(registers[index]!, index));
  for (const region of flow.regions) {
    for (let link: Region | undefined = region; link; link = link.parent)
      if (link.procedure.unreadUnwind) return link.procedure.unreadUnwind;
    const repairs =
      region.procedure.hasHandler &&
      region.procedure.unwind === 'windows' &&
      operationsOf(region).length <= 1 &&
      flow.steps.some(({ after }) => after.registers[RSP] !== flow.first.before.registers[RSP] || changesOwned(after));
    if (repairs) return 'its record has a handler and no codes, so the handler may do the unwinding';
  }
  if (program.target === 'none') return 'the text does not show which system it is for; set the target';
  if (program.target !== 'windows' && flow.regions.some(({ procedure }) => procedure.unwind === 'windows'))
    return `its unwind data is for Windows, and the target is ${program.target}`;
  if (!flow.leavesRecords) return undefined;
  if (program.unreadTables) return program.unreadTables;
  if (program.target !== 'windows') {
    if (program.sections.some(({ name }) => name.includes('eh_frame')))
      return 'asm64 does not read a hand-written `.eh_frame`';
    return program.hasUnreadCode ? program.incomplete : undefined;
  }
  // A leaf needs no record, so it cannot matter that one may have been missed.
  const isLeaf =
    !flow.calls.length && flow.steps.every(({ after }) => after.registers[RSP] === flow.first.before.registers[RSP]);
  return program.hasUnreadCode && !isLeaf ? program.incomplete : undefined;
}

/** Why the alignment at one of its calls cannot be told. */
export function alignmentObstacle({ entry, uses, alignment }: AlignmentFacts): string | undefined {
  if (!alignment.isKnown(entry) && uses.some(({ address }) => address.base.followsEntry))
    return 'no function here shows how the stack is aligned when it is entered';
  const vague = uses.find(
    ({ node, callee, address: { base } }) =>
      base.modulus < (callee || entry.isPrivate ? 16 : node.operation.effects.alignment),
  );
  const what = vague?.callee ? 'rsp at the call' : 'the address';
  return vague && `the alignment of ${what} on ${lineName(vague.node.origin)} is not known`;
}

/** A callee of which too little is known: it has a convention of its own, or nothing defines it. */
export function calleeObstacle({ calls, exits }: Flow, { program }: Unit): string | undefined {
  const doubted = calls.find(({ callee }) => callee!.doubt) ?? exits.find(({ callee }) => callee?.doubt);
  if (doubted) return doubted.callee!.doubt;
  if (!program.problems.some(({ rule }) => rule === 'undefined-label')) return undefined;
  const call = calls.find(
    ({ node }) => symbolOf(directTarget(node.operation) ?? { constant: 0, terms: [] })?.kind === 'unknown',
  );
  return call && `${lineName(call.node.origin)} calls \`${targetName(call.node.operation)}\`, which is not defined`;
}

/** A linker script may yet make the section executable, or the program may copy the code. */
export function sectionObstacle({ entry }: Flow, { code, program }: Unit): string | undefined {
  const { name, executable } = code.sectionOf(entry.node);
  const mayRun = executable || program.target === 'none' || name.startsWith('__TEXT,');
  return mayRun ? undefined : `it lies in the section \`${name}\`, which is not marked as executable`;
}

/** Most often the prolog that sets rbp has been forgotten. */
export function unsetFrameObstacle({ entry, steps }: Flow): string | undefined {
  if (entry.isPrivate || entry.isFragment) return undefined;
  const frame = gpr(RBP);
  for (let index = 0; index < steps.length; index++) {
    const { node, before } = steps[index]!;
    if (!node.operation.effects.memorySize || before.registers[RBP] !== ENTRY_STATE.registers[RBP]) continue;
    if (node.operation.operands.some((operand) => operand.kind === 'memory' && operand.base === frame))
      return `${lineName(node.origin)} goes through rbp, which the function has not set`;
  }
  return undefined;
}

/** A store at a fixed offset into an allocation of unknown size is safe only if that size is large enough. */
export function allocationObstacle({ accesses, comparison }: FunctionFacts): string | undefined {
  const store = accesses.find(({ step, address: { base, offset }, size, writes }) => {
    if (!writes || (base.kind !== 'allocated' && base.kind !== 'joined' && !base.hasGrown)) return false;
    const saves = [...(comparison?.belief(step).sources.values() ?? [])];
    return base.ceiling + offset + size > Math.min(0, ...saves.map((save) => save.offset));
  });
  return (
    store &&
    `the store on ${lineName(store.step.node.origin)} reaches the saved registers unless a variable allocation is large enough`
  );
}

/** CFI that reads the stack is right here if an inner loop, which moves rsp, ran as often as its author meant. */
function dependsOnRounds({ node, before, predecessors }: Step): boolean {
  const isAfterLoop = ({ after }: Step): boolean => {
    const { base } = stackPointer(after);
    return base.kind === 'joined' && !!base.hasGrown && base.node !== node;
  };
  return !!rowAt(node)?.expression && stackPointer(before).base.node === node && predecessors.some(isAfterLoop);
}

export function gatherFacts(
  flow: Flow,
  file: FileFacts,
  compares: boolean,
): FunctionFacts & { obstacle: string | undefined } {
  const { unit } = file;
  const { callerOwned } = unit.convention;
  const unwinder =
    unit.program.target === 'windows'
      ? new WindowsUnwinder(unit.code, callerOwned)
      : new DwarfUnwinder(callerOwned, unit.convention.redZone);
  const attempt = compares ? new Comparison(flow, unwinder, unit.passedOn(flow.entry)) : undefined;
  const undecided =
    unwinder instanceof DwarfUnwinder
      ? (unwinder.isUndecided ?? attempt?.divergences.map(({ wrongAt }) => wrongAt).find(dependsOnRounds))
      : undefined;
  const comparison = undecided ? undefined : attempt;
  const overrun = flow.otherStores.length ? findOverrun(flow, comparison, unit.machine) : undefined;
  // An overrun in a loop's first round comes round to its head, where the comparison finds no step to blame.
  const divergences = (comparison?.divergences ?? []).filter(
    ({ step, wrongAt }) => !overrun || step !== wrongAt || step.predecessors.length < 2,
  );
  const { region } = flow.entry.node;
  const suspects = divergences.filter(
    ({ cause, step }) =>
      step.node.region === region && (cause === 'prolog' || cause === 'unrecorded' || cause === 'stackMoved'),
  );
  const wrong = suspects.flatMap(({ registers }) => registers).reduce((mask, register) => mask | (1 << register), 0);
  const prologFaults = region && suspects.length ? explainProlog(flow, region, callerOwned, wrong) : [];
  return {
    unit,
    spell: new Speller(unit.program, region?.procedure),
    obstacle:
      undecided &&
      `the CFI at ${lineName(undecided.node.origin)} depends on a number that only running the code can tell`,
    epilogFaults: comparison ? pairEpilogs(flow, callerOwned) : [],
    flow,
    accesses: flow.accesses,
    comparison,
    prologFaults,
    overrun,
    divergences: prologFaults.length ? divergences.filter(({ cause }) => cause !== 'prolog') : divergences,
  };
}
