import { lineName } from '../source/origin';
import { directTarget, isForeignLabel, isMarkedTailJump, type Node, symbolOf } from './code';
import type { WalkContext } from './context';
import { isThunk } from './convention';
import { isCallerSuppliedTarget, isUncounted } from './stops';
import { depthAfter, type Entry, type Step } from './flow';
import type { Paths } from './frame-domain';
import { continuationOf, mayEndProcess } from './returning';
import { stackPointer } from './state';
import { isSummary } from './summaries';
import { depthOf } from './values';

/** The edges that the states alone do not decide, the surest first. Each kind waits until those before it are followed. */
const DEFERRED = [
  /** A jump through a table or a known address. */
  'computed',
  /** A jump that may reach any label whose address is taken. */
  'guessedWithFrame',
  'afterCall',
  /** With no frame, such a jump may as well be a tail call. */
  'guessed',
  'afterBreakpoint',
] as const;
type Deferred = (typeof DEFERRED)[number];

/** Decides the edges of one walk: where each jump goes, whether it leaves the function, and what follows a call. */
export class Jumps {
  private readonly deferred = new Map<Step, { readonly kind: Deferred; readonly targets: readonly Node[] }>();

  constructor(
    private readonly entry: Entry,
    private readonly paths: Paths,
    private readonly unit: WalkContext,
  ) {}

  fallThrough(step: Step): void {
    const { next } = step.node;
    if (next) this.goTo(step, next, false);
    else step.stop('runs-past-end');
  }

  /** Goes on after a call, a system call or a breakpoint, if execution does. */
  resume(step: Step, isFinal = false): void {
    switch (continuationOf(step, this.entry, this.paths, this.unit, isFinal)) {
      case 'returns':
        return this.fallThrough(step);
      case 'mustNotReturn':
        return step.stop('may-not-return');
      case 'pastTheEnd':
        return step.stop('runs-past-end');
      case 'later':
        return void this.deferred.set(step, { kind: step.callee ? 'afterCall' : 'afterBreakpoint', targets: [] });
      case 'never':
    }
  }

  /** Follows the edges that have waited, and gives the first step that this brings something new to. */
  takeDeferred(): Step | undefined {
    for (const wanted of this.deferred.size ? DEFERRED : []) {
      for (const [step, { kind, targets }] of this.deferred) {
        if (kind !== wanted) continue;
        this.deferred.delete(step);
        if (kind === 'guessed') this.followGuessed(step, targets);
        else if (targets.length) this.followComputed(step, targets, kind === 'computed');
        else {
          this.resume(step, true);
          const next = this.paths.take();
          if (next) return next;
        }
      }
      const next = this.paths.take();
      if (next) return next;
    }
    return undefined;
  }

  follow(step: Step): void {
    const { node } = step;
    const target = directTarget(node.operation);
    if (!target) return this.indirectJump(step);
    if (!node.target?.labels[0]!.symbol.local && depthAfter(step) !== 0 && isThunk(symbolOf(target)?.name ?? ''))
      return step.leaveOpen('retpoline-jump');
    const local = node.target;
    if (local) this.goTo(step, local, true);
    else if (isForeignLabel(node.operation) && !(this.unit.isImported(node.operation) && depthAfter(step) === 0))
      step.leaveOpen('jump-into-other-file');
    else if (symbolOf(target)?.kind === 'external') this.tailCall(step, undefined);
    else step.stop('unlabelled-target', 'jumps to');
  }

  private indirectJump(step: Step): void {
    const { node, before } = step;
    const operand = node.operation.operands[0]!;
    const value = this.unit.machine.read(before, operand, 8);
    if (value.kind === 'returnAddress') return step.stop('return-by-jump');
    if (value.kind === 'targets' && value.form === 'foreign' && !value.nodes.length)
      return step.leaveOpen('jump-into-other-file');
    const balanced = depthOf(stackPointer(before)) === 0;
    const leaves = isMarkedTailJump(node.operation);
    const mayComeBack = value.kind === 'entry' && !leaves && (!balanced || this.unit.targets.near(node).length > 0);
    if (isCallerSuppliedTarget(this.entry, value) || mayComeBack) return step.leaveOpen('caller-supplied-jump');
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
    const kind = value.kind === 'targets' ? 'computed' : balanced ? 'guessed' : 'guessedWithFrame';
    if (inside.length) this.deferred.set(step, { kind, targets: inside });
    if (inside.length < targets.length || (!targets.length && (leaves || balanced))) this.tailCall(step, undefined);
    else if (!targets.length) step.stop('unknown-jump-target');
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
    else if (!jumps && hasProlog && !node.passed && step.node.procedure) step.stop('runs-past-end');
    else this.paths.connect(step, node);
  }

  private tailCall(step: Step, entry: Entry | undefined): void {
    if (isUncounted(step.after)) return step.leaveOpen('uncounted-loop', 'leaves');
    const callee = this.unit.callee(step.node.operation, entry);
    if (!isSummary(callee)) return void (step.stuck = callee);
    step.exit = 'tailCall';
    step.callee ??= callee;
  }

  /** A table may list a case that a test has ruled out, and that other code reaches with another frame. */
  private followComputed(step: Step, targets: readonly Node[], isKnown: boolean): void {
    for (const target of targets) {
      const isSurer = (other: Step): boolean =>
        isKnown ? !!directTarget(other.node.operation) || other.node.next === target : other !== step;
      const [mine, theirs] = [step, this.paths.into(target).find(isSurer)].map((each) => each && depthAfter(each));
      if (mine === undefined || theirs === undefined || mine === theirs) this.paths.connect(step, target);
      else step.leaveOpen('jump-with-other-frame', lineName(target.origin));
    }
  }

  /** With no frame, a jump is more likely a tail call than a jump to code that runs with one. */
  private followGuessed(step: Step, targets: readonly Node[]): void {
    const isFramed = (target: Node): boolean => this.paths.into(target).some((each) => depthAfter(each) !== 0);
    const open = targets.filter((target) => !isFramed(target));
    for (const target of open) this.paths.connect(step, target);
    if (open.length < targets.length) this.tailCall(step, undefined);
  }
}
