import { lineName } from '../source/origin';
import { directTarget, isForeignLabel, isMarkedTailJump, type Node, symbolOf } from './code';
import { isThunk } from './convention';
import { isHandedOn, isUncounted } from './doubts';
import { blockAfterTrap, isBeforeFramelessExit, onlyRestoresFollow, otherFrameAfter } from './ends';
import { type Entry, HANDED_ON, mayEndProcess, PAST_THE_END, type Step } from './flow';
import { depthAfter, type Paths } from './paths';
import { stackPointer } from './state';
import type { Surroundings } from './surroundings';
import { depthOf } from './values';

/** Decides where each jump of one walk goes, and whether it leaves the function. */
export class Jumps {
  /** Computed jumps wait until the direct paths are known. */
  private readonly computed = new Map<Step, readonly Node[]>();
  /** Those whose targets are only guessed wait for the others. */
  private readonly guessedWithFrame = new Map<Step, readonly Node[]>();
  /** And with no frame they may as well be tail calls, and wait longer still. */
  private readonly guessed = new Map<Step, readonly Node[]>();
  /** Calls that may never return wait until the other paths to the code after them are known. */
  private readonly doubted = new Set<Step>();
  /** So do the breakpoints after calls. */
  private readonly trapped = new Map<Step, Node>();

  constructor(
    private readonly entry: Entry,
    private readonly paths: Paths,
    private readonly unit: Surroundings,
  ) {}

  fallThrough(step: Step): void {
    const { next } = step.node;
    if (next) this.goTo(step, next, false);
    else step.stuck = PAST_THE_END;
  }

  afterCall(step: Step): void {
    const { node, before, callee } = step;
    const keepsFrame = !callee!.entry && stackPointer(before).offset !== 0 && isBeforeFramelessExit(node, this.paths);
    if (keepsFrame || onlyRestoresFollow(node)) this.needsNoReturn(step);
    else if (otherFrameAfter(node)) this.doubted.add(step);
    else this.fallThrough(step);
  }

  afterInterrupt(step: Step): void {
    const block = blockAfterTrap(step.node, this.unit);
    if (block) this.trapped.set(step, block);
    else this.fallThrough(step);
  }

  /** Follows the jumps that have waited, and gives the first step that this brings something new to. */
  takeWaiting(): Step | undefined {
    return (
      this.takeComputed(this.computed) ??
      this.takeComputed(this.guessedWithFrame) ??
      this.takeDoubted() ??
      this.takeGuessed() ??
      this.takeTrapped()
    );
  }

  follow(step: Step): void {
    const { node } = step;
    const target = directTarget(node.operation);
    if (!target) return this.indirectJump(step);
    if (depthAfter(step) !== 0 && isThunk(symbolOf(target)?.name ?? ''))
      return step.leaveOpen('jumps through a retpoline, to an address that asm64 cannot work out');
    const local = this.unit.code.nodeAt(target);
    if (local) this.goTo(step, local, true);
    else if (isForeignLabel(node.operation)) step.leaveOpen('jumps into a function of another file');
    else if (symbolOf(target)?.kind === 'external') this.tailCall(step, undefined);
    else step.stop('jumps to an address that is no labelled instruction');
  }

  private indirectJump(step: Step): void {
    const { node, before } = step;
    const operand = node.operation.operands[0]!;
    const value = this.unit.machine.read(before, operand, 8);
    if (value.kind === 'returnAddress') return step.stop('returns by a jump');
    if (value.kind === 'targets' && value.form === 'foreign' && !value.nodes.length)
      return step.leaveOpen('jumps into a function of another file');
    const balanced = depthOf(stackPointer(before)) === 0;
    const leaves = isMarkedTailJump(node.operation);
    const mayComeBack = value.kind === 'entry' && !leaves && (!balanced || this.unit.targets.near(node).length > 0);
    if (isHandedOn(this.entry, value) || mayComeBack) return step.leaveOpen(HANDED_ON);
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
    const waiting = value.kind === 'targets' ? this.computed : balanced ? this.guessed : this.guessedWithFrame;
    if (inside.length) waiting.set(step, inside);
    if (inside.length < targets.length || (!targets.length && (leaves || balanced))) this.tailCall(step, undefined);
    else if (!targets.length) step.stop('jumps to an address that asm64 cannot work out');
  }

  /** Goes on at `node`, unless that is the start of a function and so a tail call. */
  private goTo(step: Step, node: Node, jumps: boolean): void {
    const entry =
      node.labels.length || node.procedure !== step.node.procedure ? this.unit.entries.get(node) : undefined;
    if (!entry || entry.isFragment || (entry !== this.entry && this.unit.isContinuation(entry)))
      return this.paths.connect(step, node);
    if (!jumps && this.entry.isOutermost && !mayEndProcess(step)) return this.paths.connect(step, node);
    const balanced = depthAfter(step) === 0;
    const hasProlog = node.region?.nodes[0] === node && node.inProlog && !node.region.parent;
    const isFunction = hasProlog || (entry !== this.entry && (balanced || (entry.isGlobal && entry.isDeclared)));
    if (jumps ? isFunction : isFunction && balanced) this.tailCall(step, entry);
    else if (!jumps && hasProlog && !node.passed && step.node.procedure) step.stuck = PAST_THE_END;
    else this.paths.connect(step, node);
  }

  private tailCall(step: Step, entry: Entry | undefined): void {
    if (isUncounted(step.after)) return step.leaveOpen('leaves with a value of rsp that asm64 cannot follow');
    const callee = this.unit.callee(step.node.operation, entry);
    if (typeof callee === 'string') return void (step.stuck = callee);
    step.exit = 'tailCall';
    step.callee ??= callee;
  }

  /** A table may list a case that a test has ruled out, and that other code reaches with another frame. */
  private takeComputed(waiting: Map<Step, readonly Node[]>): Step | undefined {
    for (const [step, targets] of waiting) {
      for (const target of targets) {
        const isSurer = (other: Step): boolean =>
          waiting === this.computed
            ? !!directTarget(other.node.operation) || other.node.next === target
            : other !== step;
        const [mine, theirs] = [step, this.paths.into(target).find(isSurer)].map((each) => each && depthAfter(each));
        if (mine === undefined || theirs === undefined || mine === theirs) this.paths.connect(step, target);
        else step.leaveOpen(`may jump to ${lineName(target.origin)}, which other code reaches with another frame`);
      }
    }
    waiting.clear();
    return this.paths.take();
  }

  private takeDoubted(): Step | undefined {
    for (const step of this.doubted) {
      this.doubted.delete(step);
      const depth = depthOf(stackPointer(step.before));
      const block = otherFrameAfter(step.node)!;
      const others = this.paths.into(block);
      // gcc puts blocks with different frames into one cold part, and each is entered by a jump from outside it.
      const isEnteredElsewhere = !others.length && block.labels.some(({ symbol }) => symbol.firstUse);
      if (isEnteredElsewhere || others.some((other) => depthAfter(other) !== depth)) {
        this.needsNoReturn(step);
        continue;
      }
      this.fallThrough(step);
      const next = this.paths.take();
      if (next) return next;
    }
    return undefined;
  }

  /** Where nothing else reaches the block, the breakpoint is there for debugging, and execution goes on. */
  private takeTrapped(): Step | undefined {
    for (const [step, block] of this.trapped) {
      this.trapped.delete(step);
      if (step.successors.length || !this.paths.into(block).length) this.fallThrough(step);
      const next = this.paths.take();
      if (next) return next;
    }
    return undefined;
  }

  private needsNoReturn(step: Step): void {
    step.stuck = `the call on ${lineName(step.node.origin)} is right only if it never returns`;
  }

  /** With no frame, a jump is a tail call sooner than it goes to code that runs with one. */
  private takeGuessed(): Step | undefined {
    for (const [step, targets] of this.guessed) {
      const isFramed = (target: Node): boolean => this.paths.into(target).some((each) => depthAfter(each) !== 0);
      const open = targets.filter((target) => !isFramed(target));
      for (const target of open) this.paths.connect(step, target);
      if (open.length < targets.length) this.tailCall(step, undefined);
    }
    this.guessed.clear();
    return this.paths.take();
  }
}
