import { rowAt } from '../flow/cfi-rows';
import type { Flow, Step } from '../flow/flow';
import { stackPointer } from '../flow/state';
import { findStrayStore } from '../flow/stray-pointers';
import type { Reason } from '../program/reasons';
import { Speller } from '../program/spelling';
import type { FileFacts, FunctionFacts } from '../rules/rule';
import { Comparison } from '../unwind/comparison';
import { DwarfUnwinder } from '../unwind/dwarf';
import { pairEpilogs } from '../unwind/epilog-pairing';
import { findOverrun } from '../unwind/overruns';
import { explainProlog } from '../unwind/prolog';
import { WindowsUnwinder } from '../unwind/windows';
import type { Definedness } from '../flow/garbage/definedness';

/** CFI that reads the stack is right here if an inner loop, which moves rsp, ran as often as its author meant. */
function dependsOnRounds({ node, before, predecessors }: Step): boolean {
  const isAfterLoop = ({ after }: Step): boolean => {
    const { base } = stackPointer(after);
    return base.kind === 'joined' && !!base.hasGrown && base.node !== node;
  };
  return !!rowAt(node)?.expression && stackPointer(before).base.node === node && predecessors.some(isAfterLoop);
}

/**
 * A join of paths with different values of rsp, at which CFI that reads the stack is right on each path by itself. The
 * joined state has no slots of either frame, so it cannot show that, and all that diverges does so for this reason.
 */
function findLostSlot({ steps }: Flow, comparison: Comparison, unwinder: DwarfUnwinder): Step | undefined {
  if (!comparison.divergences.length) return undefined;
  return steps.find((step) => {
    const { node, before, predecessors } = step;
    const [row, { base }] = [rowAt(node), stackPointer(before)];
    if (!row?.expression || base.kind !== 'joined' || base.node !== node || !comparison.isWrong(step)) return false;
    // The join may be the head of a loop, whose later rounds start from the joined state.
    const entering = predecessors
      .map((each) => each.stateInto(step))
      .filter((state) => stackPointer(state).base.node !== node);
    if (entering.length < 2 || !entering.every((state) => comparison.isRight(unwinder.unwind(row, state))))
      return false;
    const extent = new Set(comparison.extent({ wrongAt: step }));
    return comparison.divergences.every(({ wrongAt }) => extent.has(wrongAt));
  });
}

export function gatherFacts(
  flow: Flow,
  file: FileFacts,
  compares: boolean,
  definedness: Definedness | undefined,
): FunctionFacts & { obstacle: Reason | undefined } {
  const { unit } = file;
  const { nonvolatile } = unit.convention;
  // Callers count on these, even where a private helper does not owe them.
  const kept = flow.entry.isOutermost ? 0 : nonvolatile & ~unit.passedOn(flow.entry);
  const unwinder =
    unit.program.target === 'windows'
      ? new WindowsUnwinder(nonvolatile)
      : new DwarfUnwinder(nonvolatile, unit.convention.redZone);
  const attempt = compares ? new Comparison(flow, unwinder, unit.passedOn(flow.entry)) : undefined;
  const undecided =
    unwinder instanceof DwarfUnwinder
      ? (unwinder.isUndecided ?? attempt?.divergences.map(({ wrongAt }) => wrongAt).find(dependsOnRounds))
      : undefined;
  const lost = attempt && unwinder instanceof DwarfUnwinder ? findLostSlot(flow, attempt, unwinder) : undefined;
  const comparison = undecided || lost ? undefined : attempt;
  const overrun = flow.otherStores.length ? findOverrun(flow, comparison, kept, unit.machine) : undefined;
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
  const prologFaults = region && suspects.length ? explainProlog(flow, region, nonvolatile, wrong) : [];
  return {
    unit,
    spell: new Speller(unit.program, region?.procedure),
    obstacle: undecided
      ? { code: 'computed-cfi', origin: undecided.node.origin }
      : lost && { code: 'joined-frames', origin: lost.node.origin },
    epilogFaults: comparison ? pairEpilogs(flow, nonvolatile) : [],
    flow,
    accesses: flow.accesses,
    comparison,
    prologFaults,
    overrun,
    definedness,
    strayStore: flow.entry.isOutermost ? undefined : findStrayStore(flow, kept, unit.machine),
    divergences: prologFaults.length ? divergences.filter(({ cause }) => cause !== 'prolog') : divergences,
  };
}
