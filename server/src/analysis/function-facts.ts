import { directTarget, operationsOf, type Region, symbolOf, targetName } from '../flow/code';
import { type Flow, runsOffProcedure, type Step } from '../flow/flow';
import { stackPointer } from '../flow/state';
import type { Unit } from '../flow/unit';
import { gpr, RBP, RSP } from '../isa/registers';
import type { FileFacts, FunctionFacts } from '../rules/rule';
import { lineName } from '../source/origin';
import { Comparison } from '../unwind/comparison';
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
function reloadsFromFrame({ node: { operation, region } }: Step): boolean {
  const frame = region?.frameRegister;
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

/** Why nothing at all can be said of a function. */
export function flowObstacle(flow: Flow): string | undefined {
  const stuck =
    flow.stuck && flow.steps.find((step) => step.stuck && !reloadsFromFrame(step) && !runsOffProcedure(step))?.stuck;
  if (stuck) return stuck;
  for (const region of flow.regions) {
    // Only its CFI tells a cold part from a function, so without reading that not even the convention can be judged.
    if (region.procedure.unwind === 'cfi') return region.procedure.unreadUnwind;
    const obstacle = recordObstacle(region);
    if (obstacle) return obstacle;
    if (operationsOf(region).some(({ kind }) => kind === 'machineFrame'))
      return 'it is entered by an interrupt, with a machine frame and no caller';
  }
  const isEnteredBuilt = flow.entry.isFragment && flow.entry.isGlobal && !flow.exits.length;
  return isEnteredBuilt ? 'it is entered with its frame already built, by code that is not in this file' : undefined;
}

/** Why a function's unwinding cannot be compared with its code. */
export function unwindObstacle(flow: Flow, { program }: Unit): string | undefined {
  for (const region of flow.regions) {
    if (region.procedure.unreadUnwind) return region.procedure.unreadUnwind;
    const repairs =
      region.procedure.hasHandler &&
      operationsOf(region).length <= 1 &&
      flow.steps.some(({ after }) => stackPointer(after).offset !== 0);
    if (repairs) return 'its record has a handler and no codes, so the handler may do the unwinding';
  }
  if (program.target === 'none') return 'the text does not show which system it is for; set the target';
  if (program.target !== 'windows') return 'asm64 compares unwind data only for Windows';
  if (!flow.leavesRecords) return undefined;
  if (program.sections.some(({ name }) => /^\.?pdata/i.test(name)))
    return 'asm64 does not read hand-written .pdata tables';
  // A leaf needs no record, so it cannot matter that one may have been missed.
  const isLeaf =
    !flow.calls.length && flow.steps.every(({ after }) => after.registers[RSP] === flow.first.before.registers[RSP]);
  return program.hasUnreadCode && !isLeaf ? program.incomplete : undefined;
}

/** Why the alignment at one of its calls cannot be told. */
export function alignmentObstacle({ calls }: Flow): string | undefined {
  const call = calls.find(({ callee, before }) => callee!.needsAlignment && stackPointer(before).base.modulus < 16);
  return call && `the alignment of rsp at the call on ${lineName(call.node.origin)} is not known`;
}

/** A call to a name that nothing defines, when nothing unread could have. */
export function calleeObstacle({ calls }: Flow, { program }: Unit): string | undefined {
  if (!program.problems.some(({ rule }) => rule === 'undefined-label')) return undefined;
  const call = calls.find(
    ({ node }) => symbolOf(directTarget(node.operation) ?? { constant: 0, terms: [] })?.kind === 'unknown',
  );
  return call && `${lineName(call.node.origin)} calls \`${targetName(call.node.operation)}\`, which is not defined`;
}

/** A store at a fixed offset into an allocation of unknown size is safe only if that size is large enough. */
export function allocationObstacle({ accesses, comparison }: FunctionFacts): string | undefined {
  const store = accesses.find(({ step, address: { base, offset }, size, writes }) => {
    if (!writes || (base.kind !== 'allocated' && base.kind !== 'joined')) return false;
    const saves = [...(comparison?.belief(step).sources.values() ?? [])];
    return base.ceiling + offset + size > Math.min(0, ...saves.map((save) => save.offset));
  });
  return (
    store &&
    `the store on ${lineName(store.step.node.origin)} reaches the saved registers unless a variable allocation is large enough`
  );
}

export function gatherFacts(flow: Flow, file: FileFacts, compares: boolean): FunctionFacts {
  const { unit } = file;
  const { callerOwned } = unit.convention;
  const comparison = compares
    ? new Comparison(flow, new WindowsUnwinder(unit.code, callerOwned), unit.passedOn(flow.entry))
    : undefined;
  const divergences = comparison?.divergences ?? [];
  const { region } = flow.entry.node;
  const suspects = divergences.filter(
    ({ cause, step }) =>
      step.node.region === region && (cause === 'prolog' || cause === 'unrecorded' || cause === 'stackMoved'),
  );
  const wrong = suspects.flatMap(({ registers }) => registers).reduce((mask, register) => mask | (1 << register), 0);
  const prologFaults = region && suspects.length ? explainProlog(flow, region, callerOwned, wrong) : [];
  return {
    unit,
    spell: file.spell,
    flow,
    accesses: flow.accesses,
    comparison,
    prologFaults,
    divergences: prologFaults.length ? divergences.filter(({ cause }) => cause !== 'prolog') : divergences,
  };
}
