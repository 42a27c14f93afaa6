// A state that some instructions make dirty and one clears, and the places where it gets out of a function.
import type { StateEffect } from '../../flow/effects';
import type { Flow, Step } from '../../flow/flow';
import { followModes } from '../../flow/modes';
import { callsByConvention, isTransparent, Use, usesAlong, usesOf } from '../../flow/state-uses';
import { teardownOf } from '../exits';
import type { FunctionFacts, Related } from '../rule';
import { at, line } from '../wording';

const [AS_ON_ENTRY, CLEAN, DIRTY] = [0, 1, 2];

const MAX_LINES = 4;

interface Leak {
  /** An exit, or a call of a function that expects the state to be clean. */
  readonly step: Step;
  readonly cause: Step;
}

const UNINVOLVED: StateEffect = { isInvolved: false, leavesDirty: false, keeps: true };

/** Makes the search for one state. `uses` and `clears` are bits of `Use`. It must see callees before their callers. */
export function leakFinder(
  state: 'mmx' | 'upperHalves',
  uses: number,
  clears: number,
  dirties: (step: Step) => boolean,
): (facts: FunctionFacts) => Leak[] {
  return ({ flow, unit }) => {
    const { byNode, all } = usesOf(unit.code);
    if (!(all & uses) && !unit.needsEffects) return [];
    const { entry, calls, exits } = flow;
    const effectOf = ({ callee }: Step): StateEffect | undefined => callee?.definition?.effects[state];
    const ends = calls.concat(exits);
    const isOwn = all & (uses | clears) && usesAlong(flow, unit.code) & (uses | clears);
    if (!isOwn && !ends.some((step) => effectOf(step)?.isInvolved)) {
      if (!flow.stuck) entry.effects[state] = UNINVOLVED;
      return [];
    }
    const isCallOut = (step: Step): boolean =>
      callsByConvention(step) &&
      !isTransparent(step) &&
      (!step.callee!.definition || effectOf(step)?.isInvolved === false);
    const next = (value: number, step: Step): number => {
      const use = byNode[step.node.index]!;
      if (use) return use & (clears | Use.reloads) ? CLEAN : use & uses && dirties(step) ? DIRTY : value;
      if (!step.callee || isTransparent(step)) return value;
      const effect = isCallOut(step) ? undefined : effectOf(step);
      if (!step.callee.returns || !effect) return CLEAN;
      // A public function answers for what it leaves.
      if (effect.leavesDirty) return step.callee.definition!.isPrivate ? DIRTY : CLEAN;
      return effect.keeps ? value : CLEAN;
    };
    const modesAt = followModes(flow, AS_ON_ENTRY, next);
    const left = exits.flatMap((exit) => modesAt(exit).map(({ value }) => next(value, exit)));
    entry.effects[state] = { isInvolved: true, leavesDirty: left.includes(DIRTY), keeps: left.includes(AS_ON_ENTRY) };
    return ends.flatMap((step) => {
      const isOut = isCallOut(step);
      if (isOut ? step.exit && entry.isPrivate : !step.exit || entry.isPrivate || entry.isOutermost) return [];
      const mode = modesAt(step).find(({ value }) => (isOut ? value : next(value, step)) === DIRTY);
      return mode ? { step, cause: mode.value === DIRTY ? mode.cause : step } : [];
    });
  };
}

export const leaving = ({ exit, callee }: Step): string =>
  exit ? (callee ? 'leaves' : 'returns') : 'calls another function';

/** The step before which an instruction can go so that it runs last. Windows allows none inside an epilog. */
export const lastPlaceBefore = (step: Step, { regions }: Flow): Step =>
  (step.exit && regions[0]?.procedure.unwind === 'windows' && teardownOf(step)[0]) || step;

/** A jump to code of the same file that still works with the state. */
export const isHandedOn = ({ exit, callee }: Step): boolean => !!exit && !!callee?.definition;

/** Where to write the instruction that clears the state. */
function adviceAt(mnemonic: string, step: Step, flow: Flow): string {
  if (isHandedOn(step) && step.callee!.definition!.isPrivate)
    return `Write \`${mnemonic}\` before \`${step.callee!.definition!.name}\` returns, or call it and write \`${mnemonic}\` after the call.`;
  if (step.node.operation.effects.control === 'branch')
    return `Write \`${mnemonic}\` on the path that takes this jump.`;
  const place = lastPlaceBefore(step, flow);
  return `Write \`${mnemonic}\` before ${place === step ? 'this' : `the epilog, which starts on ${line(place)}`}.`;
}

/** A leak, and the others that the same fault causes. */
interface Fault extends Leak {
  readonly others: readonly Step[];
}

/** A function that never clears the state has one fault. One that does has a fault for each place that it misses. */
export function faultsOf(leaks: readonly Leak[], { flow, unit }: FunctionFacts, clears: number): Fault[] {
  const [first, ...others] = leaks.toSorted((a, b) => a.step.index - b.step.index);
  return !first || usesAlong(flow, unit.code) & clears
    ? leaks.map((leak) => ({ ...leak, others: [] }))
    : [{ ...first, others: others.map(({ step }) => step) }];
}

export function advice(mnemonic: string, { step, others }: Fault, flow: Flow): string {
  const lines = [...new Set(others.map(line))].filter((each) => each !== line(step));
  const more = lines.length > MAX_LINES ? `${lines.length} more lines` : lines.join(', ');
  return `${adviceAt(mnemonic, step, flow)}${more && ` Do the same for ${more}.`}`;
}

/** The cause comes first, and then each other place to mend. The quick fix counts on that order. */
export const placesOf = ({ cause, others }: Fault, atCause: string): Related[] => [
  at(cause, atCause),
  ...others.map((other) => at(other, `It ${leaving(other)} in the same state here.`)),
];
