import { isPadding } from '../isa/instruction';
import { gpr, RAX, RSP } from '../isa/registers';
import type { Operation } from '../program/program';
import { lineName } from '../source/origin';
import { internalFault, pulse } from '../source/pulse';
import { type StackAccess, stackAccess } from './accesses';
import { rowAt } from './cfi-rows';
import { type Code, directTarget, isForeignLabel, type Node, type Region, symbolOf, isMarkedTailJump } from './code';
import { addressesIn, changesOwnedApx, choosesReturn, isFixedAddress, isUncounted, mayResumeAt } from './doubts';
import type { Machine } from './execute';
import { type Callee, type Entry, type Flow, HANDED_ON, PAST_THE_END, Step } from './flow';
import { dropSlots, forgetRegisters, join, sameState, stackPointer, type State, store, withRegister } from './state';
import type { Targets } from './targets';
import { depthOf, offsetBy, sameBase, slotAddress, stack, type StackAddress, UNKNOWN, type Value } from './values';
import { Worklist } from './worklist';

/** What a walk needs to know of the rest of the file. */
export interface Surroundings {
  readonly code: Code;
  readonly machine: Machine;
  readonly entries: ReadonlyMap<Node, Entry>;
  /** What a call or a tail call does, or why that is not known. */
  callee(operation: Operation, entry: Entry | undefined): Callee | string;
  calleeAmong(nodes: readonly Node[], isForeign: boolean, operation: Operation): Callee | string;
  unconventional(what: string): Callee;
  isContinuation(entry: Entry): boolean;
  readonly targets: Targets;
}

/** A join is first worked out afresh, which is more exact. After this many visits it only loses, and so must settle. */
const EXACT_VISITS = 6;
/** Each store copies the list of slots, so the cost grows with the square of this. */
const MAX_SLOTS = 4096;
const EXIT_CALLS = [60, 231, 0x2000001];
const FAST_FAIL = 0x29;

/** Follows every path from a function's entry until the states settle. */
export class Walk {
  private readonly steps: Step[] = [];
  private readonly shared = new Map<Node, Step>();
  private readonly work = new Worklist();
  private readonly adjustments = new Set<Step>();
  /** Computed jumps wait until the direct paths are known. */
  private readonly computed = new Map<Step, readonly Node[]>();
  /** Those whose targets are only guessed, and that may as well be tail calls, wait longer still. */
  private readonly guessed = new Map<Step, readonly Node[]>();
  private straightOn: Step | undefined;

  constructor(
    private readonly entry: Entry,
    private readonly start: State,
    private readonly unit: Surroundings,
  ) {}

  run(): Flow {
    try {
      return this.follow();
    } catch (thrown) {
      const first = new Step(this.entry.node, this.start);
      const stuck = (first.stuck = internalFault(thrown));
      const nothing = { regions: [], passes: [], accesses: [], calls: [], exits: [], adjustments: [] };
      return { entry: this.entry, steps: [first], leavesRecords: false, ...nothing, first, stuck };
    }
  }

  private follow(): Flow {
    const first = this.stepAt(this.entry.node, this.start);
    this.work.add(first);
    for (let step = this.work.take(); step; step = this.work.take() ?? this.takeComputed() ?? this.takeGuessed()) {
      if (!this.arrive(step, step === first)) continue;
      for (let current: Step | undefined = step; current; current = this.straightOn) {
        this.straightOn = undefined;
        pulse(1 + (current.before.slots.length >> 4));
        this.advance(current);
      }
    }
    const steps = this.steps.sort((a, b) => a.node.index - b.node.index);
    const regions: Region[] = [];
    const accesses: StackAccess[] = [];
    const calls: Step[] = [];
    const exits: Step[] = [];
    const passes: Entry[] = [];
    let leavesRecords = false;
    let stuck: string | undefined;
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index]!;
      const { region, operation } = step.node;
      step.index = index;
      const mayStart = step.node.labels.length > 0 || region !== regions[regions.length - 1];
      const passed = mayStart && step !== first ? this.unit.entries.get(step.node) : undefined;
      if (passed) passes.push(passed);
      stuck ??= step.stuck;
      if (step.exit) exits.push(step);
      else if (step.callee) calls.push(step);
      if (!region) leavesRecords = true;
      else if (region !== regions[regions.length - 1]) regions.push(region);
      const { memorySize, stackChange } = operation.effects;
      const access = memorySize || stackChange ? stackAccess(step, this.unit.machine) : undefined;
      if (access) accesses.push(access);
    }
    return {
      entry: this.entry,
      steps,
      regions,
      leavesRecords,
      passes,
      accesses,
      calls,
      exits,
      adjustments: [...this.adjustments],
      first,
      stuck,
    };
  }

  /** A table may list a case that a test has ruled out, and that other code reaches with another frame. */
  private takeComputed(): Step | undefined {
    for (const [step, targets] of this.computed) {
      for (const target of targets) {
        const direct = this.shared
          .get(target)
          ?.predecessors.find(({ node }) => directTarget(node.operation) ?? node.next === target);
        const [mine, theirs] = [step, direct].map((each) => each && depthOf(stackPointer(each.after)));
        if (mine === undefined || theirs === undefined || mine === theirs) this.connect(step, target);
        else this.openEnd(step, `may jump to ${line(target)}, which other code reaches with another frame`);
      }
    }
    this.computed.clear();
    return this.work.take();
  }

  /** With no frame, a jump is a tail call sooner than it goes to code that runs with one. */
  private takeGuessed(): Step | undefined {
    for (const [step, targets] of this.guessed) {
      const isFramed = (target: Node): boolean =>
        !!this.shared.get(target)?.predecessors.some(({ after }) => depthOf(stackPointer(after)) !== 0);
      const open = targets.filter((target) => !isFramed(target));
      for (const target of open) this.connect(step, target);
      if (open.length < targets.length) this.tailCall(step, undefined);
    }
    this.guessed.clear();
    return this.work.take();
  }

  private stepAt(node: Node, state: State, from?: Step): Step {
    // Only a labelled instruction, or the entry, can be reached from more than one place.
    const isShared = node.labels.length > 0 || node === this.entry.node;
    let step = isShared ? this.shared.get(node) : from?.following;
    if (!step) {
      this.steps.push((step = new Step(node, state)));
      if (isShared) this.shared.set(node, step);
      else if (from) from.following = step;
    }
    return step;
  }

  /** Joins the paths into a step, and says whether there is anything new. */
  private arrive(step: Step, isFirst: boolean): boolean {
    const { visits } = step;
    let state = visits >= EXACT_VISITS ? step.before : isFirst ? this.start : undefined;
    for (const previous of step.predecessors) {
      const after = previous.stateInto(step);
      state = state ? join(state, after, step.node) : after;
    }
    if (visits && stackPointer(state!).base.node === step.node) state = this.withLoopNoted(step, state!);
    if (visits && sameState(state!, step.before)) return false;
    step.visits++;
    step.before = state!;
    return true;
  }

  /** A loop that moves rsp comes out right only after a certain number of rounds, and those are not counted. */
  private withLoopNoted(head: Step, state: State): State {
    const { base, offset } = stackPointer(state);
    if (base.kind !== 'joined') return state;
    const at = stackPointer(head.before);
    const moved = head.predecessors.filter(
      ({ after }) => sameBase(stackPointer(after).base, at.base) && stackPointer(after).offset !== at.offset,
    );
    // Whatever has a base that was made at the head has come round from there.
    const later = new Set(moved.length && at.base.node !== head.node ? [head] : []);
    for (const step of later) for (const next of step.successors) later.add(next);
    const changes = moved
      .filter((step) => !later.size || later.has(step))
      .map((step) => stackPointer(step.after).offset - at.offset);
    const isVague = base.isVague ?? at.base.isVague ?? (changes.some((change) => change > 0) || undefined);
    const hasGrown = base.hasGrown ?? at.base.hasGrown ?? (changes.some((change) => change < 0) || undefined);
    return withRegister(state, RSP, stack({ ...base, isVague, hasGrown }, offset));
  }

  private connect(from: Step, node: Node): void {
    const to = this.stepAt(node, from.after, from);
    from.leadsTo(to);
    if (node.labels.length || node !== from.node.next || node === this.entry.node) return this.work.add(to);
    to.before = from.after;
    this.straightOn = to;
  }

  private advance(step: Step): void {
    const { node } = step;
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
        return this.jump(step);
      case 'branch':
        step.after = forgetRegisters(step.before, node.operation.effects.writesGprs);
        this.learnFromComparison(step);
        this.jump(step);
        return this.fallThrough(step);
      case 'return':
        if (this.entry.isPrivate && !node.region && choosesReturn(step.before))
          step.stuck = `${line(node)} returns to an address that the function chose`;
        else if (this.entry.isPrivate && directTarget(node.operation)?.constant)
          step.stuck = `${line(node)} pops its arguments as it returns, which is a convention of its own`;
        else if (isUncounted(step.before)) this.openEnd(step, 'returns with a value of rsp that asm64 cannot follow');
        else if (node.operation.mnemonic === 'ret') step.exit = 'return';
        else
          step.stuck = `${line(node)} leaves by \`${node.operation.mnemonic}\`, which is outside the calling convention`;
        return;
      case 'trap':
    }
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
    const after = this.unit.machine.execute(node, before, !this.entry.isPrivate && !this.entry.isOutermost);
    const symbolic =
      after.registers[RSP] !== before.registers[RSP] &&
      node.operation.operands.some(
        (operand) =>
          operand.kind === 'immediate' && (operand.value.terms.length || Number.isNaN(operand.value.constant)),
      );
    if (after.registers[RSP]!.kind !== 'stack' || symbolic) {
      step.stuck = `${line(node)} gives rsp a value that asm64 cannot follow${symbolic ? '' : ', as a switch of stacks does'}`;
      return;
    }
    if (this.unit.code.program.target === 'windows' && changesOwnedApx(node.operation))
      return void (step.stuck = `${line(node)} changes r30 or r31, which asm64 does not follow`);
    if (after.slots.length > MAX_SLOTS)
      return void (step.stuck = `by ${line(node)} it keeps over ${MAX_SLOTS} values on its stack`);
    step.after = after;
    if (after.registers[RSP] !== before.registers[RSP] && !node.operation.effects.stackChange)
      this.adjustments.add(step);
    // Compilers send a path that cannot happen to padding at the function's end.
    if (node.labels.length && node.operation.mnemonic === 'nop' && this.isLast(node))
      step.stuck = `${line(node)} ends the function, and is reached`;
    else if (!this.endsPath(step)) this.fallThrough(step);
  }

  private endsPath({ node, before }: Step): boolean {
    const { mnemonic } = node.operation;
    if (mnemonic === 'syscall') {
      const number = before.registers[RAX]!;
      return (
        this.unit.code.program.target !== 'windows' && number.kind === 'constant' && EXIT_CALLS.includes(number.value)
      );
    }
    const vector = mnemonic === 'int' ? directTarget(node.operation)?.constant : undefined;
    return vector === FAST_FAIL || ((mnemonic === 'int3' || vector === 3) && this.isLast(node));
  }

  /** Only padding follows `node` in its function. */
  private isLast(node: Node): boolean {
    for (let next = node.next; next; next = next.next) {
      const isElsewhere = next.procedure !== node.procedure || next.region !== node.region;
      // One function may be spread over several entries of a table.
      const continues = node.procedure?.isTableEntry && next.labels.every(({ symbol }) => symbol.local) && !next.isData;
      if ((isElsewhere && !continues) || this.unit.entries.get(next)?.isDeclared) return true;
      if (next.obstacle) return false;
      if (!node.procedure && this.unit.entries.has(next)) return true;
      if (!isPadding(next.operation)) return false;
    }
    return true;
  }

  private fallThrough(step: Step): void {
    const { next } = step.node;
    if (next) this.goTo(step, next, false);
    else step.stuck = PAST_THE_END;
  }

  private call(step: Step): void {
    const { node, before } = step;
    const target = directTarget(node.operation);
    const local = target && this.unit.code.nodeAt(target);
    const computed =
      target &&
      !local &&
      symbolOf(target)?.kind !== 'external' &&
      target.terms.some(({ symbol }) => symbol.kind === 'label');
    if (computed) return void (step.stuck = `${line(node)} calls an address that is no labelled instruction`);
    if (local && local === node.next && local.labels.every(({ symbol }) => symbol.local)) {
      return void (step.stuck = `${line(node)} calls the next instruction, to learn its address`);
    }
    const callee = target
      ? this.unit.callee(node.operation, local && this.unit.entries.get(local))
      : this.indirectCallee(step);
    if (typeof callee === 'string') return void (step.stuck = callee);
    const rsp = stackPointer(before);
    let after = dropSlots(
      forgetRegisters(before, callee.changes & ~(callee.doubt ? addressesIn(before) : 0)),
      (slot) => slot.offset < rsp.offset && sameBase(slot.base, rsp.base),
    );
    for (const { from, offset, size, register = -1 } of callee.stores ?? []) {
      const address = slotAddress(offsetBy(before.registers[from]!, offset));
      if (address) after = store(after, address, size, before.registers[register] ?? UNKNOWN, Math.min(size, 16));
    }
    step.callee = callee;
    step.after = callee.usesHomeSpace
      ? { registers: after.registers, slots: after.slots, home: { at: rsp, call: node, stale: -1 } }
      : after;
    const pads = callee.isProbe ? [] : this.unit.targets.landingPads(node).filter((pad) => mayResumeAt(node, pad));
    const popped = pads.length && rowAt(node)?.argumentBytes;
    step.elsewhere = popped ? withRegister(step.after, RSP, offsetBy(rsp, popped)) : undefined;
    for (const pad of pads) this.connect(step, pad);
    if (!callee.returns || this.isLast(node)) return;
    if (
      (!callee.entry && rsp.offset !== 0 && this.isFramelessExit(node.next!)) ||
      this.isFollowedByOtherFrame(node, rsp)
    )
      step.stuck = `the call on ${line(node)} is right only if it never returns`;
    else this.fallThrough(step);
  }

  private indirectCallee({ node, before }: Step): Callee | string {
    const { unit } = this;
    const value = unit.machine.read(before, node.operation.operands[0]!, 8);
    if (value.kind === 'targets' && value.form !== 'table')
      return unit.calleeAmong(value.nodes, value.form === 'foreign', node.operation);
    if (isFixedAddress(node.operation.operands[0]!))
      return unit.unconventional(`through a fixed address, on ${line(node)}`);
    return this.isHandedOn(value, node.operation.operands[0]!.kind === 'register')
      ? unit.unconventional(`an address that its caller hands it, on ${line(node)}`)
      : unit.callee(node.operation, undefined);
  }

  /** A helper inside a function is given an address, which may well be that of another such helper. */
  private isHandedOn(value: Value, isCall = false): boolean {
    const { isInternal, isPrivate, node } = this.entry;
    return (
      (value.kind === 'entry' || (value.kind === 'unknown' && isCall)) &&
      (isInternal || (isPrivate && node.labels.every(({ symbol }) => symbol.local)))
    );
  }

  private openEnd(step: Step, reason: string): void {
    step.stuck = `${line(step.node)} ${reason}`;
    step.isOpenEnded = true;
  }

  /** Another path reaches the block after a call with another frame, and the CFI there says so, as a compiler's does. */
  private isFollowedByOtherFrame(call: Node, rsp: StackAddress): boolean {
    let next = call.next!;
    while (!next.labels.length && next.operation.mnemonic === 'nop' && !next.obstacle && next.next) next = next.next;
    const [before, after] = next.labels.length && next.passed !== call.passed ? [rowAt(call), rowAt(next)] : [];
    if (!before || !after || (before.column === after.column && before.offset === after.offset)) return false;
    return !!this.shared.get(next)?.predecessors.some((step) => depthOf(stackPointer(step.after)) !== depthOf(rsp));
  }

  /** Another path reaches `node` with no frame, and returns from there without touching rsp. */
  private isFramelessExit(node: Node): boolean {
    const arrival = this.shared.get(node);
    if (!arrival?.predecessors.some(({ after }) => depthOf(stackPointer(after)) === 0)) return false;
    let last: Node | undefined = node;
    const isPlain = ({ effects, operands }: Operation): boolean =>
      effects.control === 'next' &&
      !effects.stackChange &&
      !(effects.writesGprs & (1 << RSP)) &&
      operands[0] !== gpr(RSP);
    while (last && isPlain(last.operation)) last = last.next;
    return last?.operation.mnemonic === 'ret';
  }

  private jump(step: Step): void {
    const { node } = step;
    const target = directTarget(node.operation);
    if (!target) return this.indirectJump(step);
    const local = this.unit.code.nodeAt(target);
    if (local) this.goTo(step, local, true);
    else if (isForeignLabel(node.operation)) this.openEnd(step, 'jumps into a function of another file');
    else if (symbolOf(target)?.kind === 'external') this.tailCall(step, undefined);
    else step.stuck = `${line(node)} jumps to an address that is no labelled instruction`;
  }

  private indirectJump(step: Step): void {
    const { node, before } = step;
    const operand = node.operation.operands[0]!;
    const value = this.unit.machine.read(before, operand, 8);
    if (value.kind === 'returnAddress') return void (step.stuck = `${line(node)} returns by a jump`);
    if (value.kind === 'targets' && value.form === 'foreign' && !value.nodes.length)
      return this.openEnd(step, 'jumps into a function of another file');
    const balanced = depthOf(stackPointer(before)) === 0;
    const mayComeBack =
      value.kind === 'entry' &&
      !isMarkedTailJump(node.operation) &&
      (!balanced || this.unit.targets.near(node).length > 0);
    const isHandedOn = this.isHandedOn(value) || mayComeBack;
    if (isHandedOn) return this.openEnd(step, HANDED_ON);
    const leaves = isMarkedTailJump(node.operation);
    const targets = value.kind === 'targets' ? value.nodes : leaves ? [] : this.unit.targets.near(node);
    const isFunction = (target: Node): boolean => {
      const entry = this.unit.entries.get(target);
      return (
        !!entry &&
        !entry.isFragment &&
        !target.labels.every(({ symbol }) => symbol.local) &&
        !this.unit.isContinuation(entry)
      );
    };
    const inside = balanced ? targets.filter((target) => !isFunction(target)) : targets;
    if (inside.length) (balanced && value.kind !== 'targets' ? this.guessed : this.computed).set(step, inside);
    if (inside.length < targets.length || (!targets.length && (leaves || balanced))) this.tailCall(step, undefined);
    else if (!targets.length) step.stuck = `${line(node)} jumps to an address that asm64 cannot work out`;
  }

  /** Goes on at `node`, unless that is the start of a function and so a tail call. */
  private goTo(step: Step, node: Node, jumps: boolean): void {
    const entry =
      node.labels.length || node.procedure !== step.node.procedure ? this.unit.entries.get(node) : undefined;
    if (!entry || entry.isFragment || (entry !== this.entry && this.unit.isContinuation(entry)))
      return this.connect(step, node);
    const balanced = depthOf(stackPointer(step.after)) === 0;
    const hasProlog = node.region?.nodes[0] === node && node.inProlog && !node.region.parent;
    const isFunction = hasProlog || (entry !== this.entry && (balanced || (entry.isGlobal && entry.isDeclared)));
    if (jumps ? isFunction : isFunction && balanced) this.tailCall(step, entry);
    else if (!jumps && hasProlog && !node.passed && step.node.procedure) step.stuck = PAST_THE_END;
    else this.connect(step, node);
  }

  private tailCall(step: Step, entry: Entry | undefined): void {
    if (isUncounted(step.after)) return this.openEnd(step, 'leaves with a value of rsp that asm64 cannot follow');
    const callee = this.unit.callee(step.node.operation, entry);
    if (typeof callee === 'string') return void (step.stuck = callee);
    step.exit = 'tailCall';
    step.callee ??= callee;
  }
}

function line(node: Node): string {
  return lineName(node.origin);
}
