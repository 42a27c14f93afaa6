import type { Entry, Flow } from '../flow/flow';
import type { Reason } from '../program/reasons';
import { ruleNamed } from '../rules/all';
import type { Category, FunctionFacts } from '../rules/rule';
import type { Origin } from '../source/origin';
import type { Finding, Judgement } from './judgement';

export type Status = 'verified' | 'faulty' | 'unchecked';

export interface Verdict {
  readonly name: string;
  readonly origin: Origin;
  /** Both answers at once. */
  readonly status: Status;
  /** Does it keep the calling convention, and can it run? */
  readonly convention: Status;
  /** Does its unwind data agree with it? */
  readonly unwind: Status | 'absent';
  /** Why one of the three is unchecked. That of the convention comes first. */
  readonly reason?: Reason | undefined;
  readonly entry: Entry;
  /** Those that are shown. */
  readonly findings: readonly Finding[];
  /** Present with `keepsFlows`, for a function that was walked from its own start. */
  readonly flow: Flow | undefined;
  /** The same, unless something stands in the way of saying anything of it. */
  readonly facts: FunctionFacts | undefined;
}

/** A finding, and why it does not make its function faulty, if it does not. */
export interface Weighed {
  readonly finding: Finding;
  readonly excuse: Reason | undefined;
}

const OF_CONVENTION: readonly Category[] = ['convention', 'stack'];

function answer(weighed: readonly Weighed[], obstacle: Reason | undefined): { status: Status; reason?: Reason } {
  if (weighed.some(({ excuse }) => !excuse)) return { status: 'faulty' };
  const reason = obstacle ?? weighed[0]?.excuse;
  return reason ? { status: 'unchecked', reason } : { status: 'verified' };
}

/** `weighed` are its findings, and `superseded` those that are left out as following from another. */
export function decide(
  { conventionObstacle, unwindObstacle, hasUnwindData, unwindsWrongly }: Judgement,
  weighed: readonly Weighed[],
  superseded: readonly Weighed[],
): Pick<Verdict, 'status' | 'convention' | 'unwind' | 'reason'> {
  if (!weighed.length && !superseded.length && !conventionObstacle && !unwindObstacle && !unwindsWrongly)
    return {
      status: 'verified',
      convention: 'verified',
      unwind: hasUnwindData ? 'verified' : 'absent',
      reason: undefined,
    };
  const whole = answer(weighed, conventionObstacle ?? unwindObstacle);
  // A fault still counts for its own question where another finding speaks for it, unless that one is ignored.
  const all = [...weighed, ...superseded.map(({ finding, excuse }) => ({ finding, excuse: excuse ?? whole.reason }))];
  const about = (categories: readonly Category[]): Weighed[] =>
    all.filter(({ finding }) => categories.includes(finding.category ?? ruleNamed(finding.rule).category));
  // What is information by nature, and not by a setting, changes no verdict of the convention.
  const convention = answer(
    about(OF_CONVENTION).filter(({ finding }) => finding.severity !== 'information'),
    conventionObstacle,
  );
  const isWrong = unwindsWrongly && whole.status === 'faulty';
  const unwind = isWrong
    ? { status: 'faulty' as const }
    : answer(about(['unwind']), unwindObstacle ?? (unwindsWrongly ? whole.reason : undefined));
  const isAbsent = !hasUnwindData && !about(['unwind']).some(({ finding }) => !finding.isAboutAbsence);
  return {
    status: whole.status,
    convention: convention.status,
    unwind: isAbsent ? 'absent' : unwind.status,
    reason: convention.reason ?? whole.reason ?? (isAbsent ? undefined : unwind.reason),
  };
}
