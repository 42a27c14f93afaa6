import { isFixedAddress } from '../isa/instruction';
import { gpr, RSP } from '../isa/registers';
import type { Operand } from '../program/program';
import type { Reason } from '../program/reasons';
import { lineName } from '../source/origin';
import { internalFault, checkCancelled } from '../source/cancellation';
import { registersWritten, type StackAccess, stackAccess, storedTo } from './accesses';
import { rowAt } from './cfi-rows';
import { directTarget, type Region, symbolOf } from './code';
import type { WalkContext } from './context';
import {
  callsComputedAddress,
  changesNonvolatileApx,
  choosesReturn,
  isCallerSuppliedTarget,
  isUncounted,
  lossOfStack,
  mayResumeAt,
  popsFromUnknownPlace,
  returnsToPushed,
} from './stops';
import { type Callee, type Entry, type Flow, Step } from './flow';
import { type KnownDepths, type Paths, startPaths, withKnownDepth } from './frame-domain';
import { Jumps } from './jumps';
import { countedDepths } from './loop-counts';
import { isLastInFunction } from './returning';
import { forgetRegisters, stackPointer, type State, withRegister } from './state';
import { isSummary } from './summaries';
import { afterCall } from './summary';
import { offsetBy } from './values';

/** Each store copies the list of slots, so the cost grows with the square of this. */
const MAX_SLOTS = 4096;

/** Follows every path from a function's entry until the states settle. */
export function walk(entry: Entry, start: State, context: WalkContext): Flow {
  const flow = new Walk(entry, start, context, undefined).run();
  const isLostInLoop = ({ after, exit, stuck }: Step): boolean =>
    stuck?.code === 'uncounted-loop' || (!!exit && stackPointer(after).base.kind === 'joined');
  const isWhole = (): boolean => flow.steps.every(({ stuck }) => !stuck || stuck.code === 'uncounted-loop');
  const depths = (flow.stuck ? flow.steps : flow.exits).some(isLostInLoop) && isWhole() && countedDepths(flow);
  return depths ? new Walk(entry, start, context, depths).run() : flow;
}

class Walk {
  private readonly paths: Paths;
  private readonly jumps: Jumps;
  private readonly adjustments = new Set<Step>();
  private readonly watchesApx: boolean;

  constructor(
    private readonly entry: Entry,
    private readonly start: State,
    private readonly unit: WalkContext,
    private readonly depths: KnownDepths | undefined,
  ) {
    this.paths = startPaths(entry.node, start, depths);
    this.jumps = new Jumps(entry, this.paths, unit);
    this.watchesApx = unit.code.program.target === 'windows';
  }

  run(): Flow {
    try {
      this.settle();
      return this.result();
    } catch (thrown) {
      const first = new Step(this.entry.node, this.start);
      const stuck = (first.stuck = { code: 'internal-error', detail: internalFault(thrown) } as const);
      const nothing = { regions: [], passes: [], accesses: [], otherStores: [], calls: [], exits: [], adjustments: [] };
      return { entry: this.entry, steps: [first], leavesRecords: false, ...nothing, first, stuck };
    }
  }

  private settle(): void {
    for (let step; (step = this.paths.take() ?? this.jumps.takeDeferred());) {
      checkCancelled(1 + (step.before.slots.length >> 4));
      this.advance(step);
    }
  }

  private result(): Flow {
    const { first } = this.paths;
    const steps = this.paths.points.sort((a, b) => a.node.index - b.node.index);
    const stale = steps.some(isCutLater) ? beyondCuts(first, steps) : undefined;
    const regions: Region[] = [];
    const accesses: StackAccess[] = [];
    const otherStores: Step[] = [];
    const calls: Step[] = [];
    const exits: Step[] = [];
    const passes: Entry[] = [];
    let leavesRecords = false;
    let stuck: Reason | undefined;
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index]!;
      const { region, operation } = step.node;
      step.index = index;
      if (stale?.has(step)) {
        step.exit = undefined;
        continue;
      }
      const mayStart = step.node.labels.length > 0 || region !== regions[regions.length - 1];
      const passed = mayStart && step !== first ? this.unit.entries.get(step.node) : undefined;
      if (passed) passes.push(passed);
      stuck ??= step.stuck;
      if (step.exit) exits.push(step);
      else if (step.callee) calls.push(step);
      if (!region) leavesRecords = true;
      else if (region !== regions[regions.length - 1]) regions.push(region);
      const { memorySize, stackChange, storesAtRdi } = operation.effects;
      const access = memorySize || stackChange ? stackAccess(step, this.unit.machine) : undefined;
      if (access) accesses.push(access);
      else if (storesAtRdi || (memorySize && storedTo(operation))) otherStores.push(step);
    }
    return {
      entry: this.entry,
      steps,
      regions,
      leavesRecords,
      passes,
      accesses,
      otherStores,
      calls,
      exits,
      adjustments: [...this.adjustments],
      first,
      stuck,
    };
  }

  private advance(step: Step): void {
    const { node } = step;
    if (this.depths) step.before = withKnownDepth(step.before, node, this.depths);
    step.after = step.before;
    step.exit = step.callee = undefined;
    step.isOpenEnded = false;
    step.stuck = node.obstacle;
    if (step.stuck) return;
    switch (node.operation.effects.control) {
      case 'next':
        return this.plain(step);
      case 'call':
        return this.call(step);
      case 'jump':
        return this.jumps.follow(step);
      case 'branch':
        step.after = forgetRegisters(step.before, node.operation.effects.writesGprs);
        this.learnFromComparison(step);
        this.jumps.follow(step);
        return this.jumps.fallThrough(step);
      case 'return':
        return this.leave(step);
      case 'trap':
    }
  }

  private leave(step: Step): void {
    const { node, before } = step;
    const { isPrivate } = this.entry;
    if (isPrivate && !node.region && choosesReturn(step, this.unit.convention.nonvolatile))
      step.stop('computed-return');
    else if (returnsToPushed(step, this.unit.convention.nonvolatile)) step.stop('computed-return');
    else if (isPrivate && directTarget(node.operation)?.constant) step.stop('pops-arguments');
    else if (isUncounted(before)) step.leaveOpen('uncounted-loop', 'returns');
    else if (node.operation.mnemonic === 'ret') step.exit = 'return';
    else step.stop('special-return', node.operation.mnemonic);
  }

  /** A probe loop ends when rsp equals a register that holds its goal. */
  private learnFromComparison(step: Step): void {
    const { node, after } = step;
    const { mnemonic } = node.operation;
    if ((mnemonic !== 'jne' && mnemonic !== 'je') || node.labels.length) return;
    const { operands, mnemonic: test } = this.unit.code.nodes[node.index - 1]?.operation ?? node.operation;
    const other =
      test === 'cmp' && operands.includes(gpr(RSP)) ? operands.find((operand) => operand !== gpr(RSP)) : undefined;
    const goal = other?.kind === 'register' ? this.unit.machine.read(after, other, 8) : undefined;
    const equal = goal?.kind === 'stack' ? withRegister(after, RSP, goal) : after;
    [step.after, step.elsewhere] = mnemonic === 'jne' ? [equal, after] : [after, equal];
  }

  private plain(step: Step): void {
    const { node, before } = step;
    const { operation, next } = node;
    const after = this.unit.machine.execute(node, before, !this.entry.isPrivate && !this.entry.isOutermost);
    if (after.registers[RSP] !== before.registers[RSP]) {
      if (!operation.effects.stackChange && operation.operands.some(isSymbolic)) return step.stop('unknown-rsp');
      if (after.registers[RSP]!.kind !== 'stack')
        return step.stop(...lossOfStack(step, this.unit.convention.nonvolatile));
      if (!operation.effects.stackChange) this.adjustments.add(step);
      else if (popsFromUnknownPlace(operation, before) && registersWritten(step) & this.unit.convention.nonvolatile)
        return step.stop('uncounted-loop', 'pops');
    }
    if (this.watchesApx && changesNonvolatileApx(operation)) return step.stop('apx-register');
    if (after.slots.length > MAX_SLOTS) return step.stop('too-many-slots', String(MAX_SLOTS));
    step.after = after;
    // Compilers send a path that cannot happen to padding at the function's end.
    if (node.labels.length && operation.mnemonic === 'nop' && isLastInFunction(node, this.unit.entries))
      step.stop('runs-into-padding');
    else if (operation.effects.meaning === 'system') this.jumps.resume(step);
    else if (next && !next.labels.length && next.procedure === node.procedure) this.paths.connect(step, next);
    else this.jumps.fallThrough(step);
  }

  private call(step: Step): void {
    const { node, before } = step;
    const { unit, paths } = this;
    const callee = directTarget(node.operation) ? this.directCallee(step) : this.indirectCallee(step);
    if (!isSummary(callee)) return void (step.stuck = callee);
    const rsp = stackPointer(before);
    step.callee = callee;
    step.after = afterCall(before, callee, node);
    const pads = callee.isProbe ? [] : unit.targets.landingPads(node).filter((pad) => mayResumeAt(node, pad));
    const popped = pads.length && rowAt(node)?.argumentBytes;
    step.elsewhere = popped ? withRegister(step.after, RSP, offsetBy(rsp, popped)) : undefined;
    for (const pad of pads) paths.connect(step, pad);
    this.jumps.resume(step);
  }

  private directCallee({ node }: Step): Callee | Reason {
    const target = directTarget(node.operation)!;
    const local = node.target;
    if (!local && symbolOf(target)?.kind !== 'external' && target.terms.some(({ symbol }) => symbol.kind === 'label'))
      return { code: 'unlabelled-target', origin: node.origin, detail: 'calls' };
    if (local && local === node.next && local.labels.every(({ symbol }) => symbol.local))
      return { code: 'call-for-address', origin: node.origin };
    return this.unit.callee(node.operation, local && this.unit.entries.get(local));
  }

  private indirectCallee({ node, before }: Step): Callee | Reason {
    const { unit } = this;
    const value = unit.machine.read(before, node.operation.operands[0]!, 8);
    if (value.kind === 'targets' && value.form !== 'table')
      return unit.calleeAmong(value.nodes, value.form === 'foreign', node.operation);
    if (isFixedAddress(node.operation.operands[0]!))
      return unit.unconventional(`through a fixed address, on ${lineName(node.origin)}`);
    if (callsComputedAddress(node, unit.code))
      return unit.unconventional(`an address that it computes from a label, on ${lineName(node.origin)}`);
    return isCallerSuppliedTarget(this.entry, value, node.operation.operands[0]!.kind === 'register')
      ? unit.unconventional(`an address that its caller hands it, on ${lineName(node.origin)}`)
      : unit.callee(node.operation, undefined);
  }
}

/** The walk went on from this step in an early round of a loop, and has stopped at it with the final state. */
const isCutLater = ({ stuck, to, node }: Step): boolean => !!stuck && !!to && node.operation.effects.control === 'next';

/** The steps that only such a step leads to. Their states are those of the early round, and prove nothing. */
function beyondCuts(first: Step, steps: readonly Step[]): Set<Step> {
  const reached = new Set([first]);
  for (const step of reached) if (!isCutLater(step)) for (const next of step.successors) reached.add(next);
  return new Set(steps.filter((step) => !reached.has(step)));
}

function isSymbolic(operand: Operand): boolean {
  return operand.kind === 'immediate' && (operand.value.terms.length > 0 || Number.isNaN(operand.value.constant));
}
