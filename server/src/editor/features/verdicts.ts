// The words in which the editor gives a function's two verdicts.
import type { Analysis, Finding, Verdict } from '../../core/analysis/analyse';
import type { Status } from '../../core/analysis/verdict';
import type { Program } from '../../core/program/program';
import { describeReason } from '../../core/program/reasons';
import { ruleNamed } from '../../core/rules/all';

/** Unwind data that is absent is `missing` where that is a fault, and `not needed` where the unwinder is right without it. */
type UnwindState = Status | 'missing' | 'absent' | 'not needed';

export interface Standing {
  readonly convention: Status;
  /** Undefined where the dialect has no way to write any. */
  readonly unwind: UnwindState | undefined;
  /** The worse of the two, which picks a colour or an icon. */
  readonly worst: Status;
  /** Both in a few words: `convention verified · unwind data faulty: unwind-mismatch`. */
  readonly summary: string;
  /** Why one of them is unchecked. */
  readonly reason: string | undefined;
}

/** NASM has no directives for CFI. */
export const canHaveUnwindData = ({ dialect, target }: Program): boolean =>
  dialect !== 'nasm' || target === 'windows' || target === 'none';

const isAboutUnwindData = ({ category, rule }: Finding): boolean => (category ?? ruleNamed(rule).category) === 'unwind';

function naming(words: string, faults: readonly Finding[]): string {
  return faults.length ? `${words}: ${[...new Set(faults.map(({ rule }) => rule))].join(', ')}` : words;
}

function unwindState({ unwind, status }: Verdict, faults: readonly Finding[], program: Program): Standing['unwind'] {
  if (unwind !== 'absent') return unwind;
  if (faults.some(({ isAboutAbsence }) => isAboutAbsence)) return 'missing';
  if (!canHaveUnwindData(program)) return undefined;
  return status === 'verified' ? 'not needed' : 'absent';
}

function unwindWords(state: UnwindState, faults: readonly Finding[]): string {
  if (state === 'absent') return 'no unwind data';
  if (state === 'not needed') return 'needs no unwind data';
  return naming(`unwind data ${state}`, state === 'faulty' ? faults.filter(isAboutUnwindData) : []);
}

export function standingOf(verdict: Verdict, { program, settings }: Analysis): Standing {
  const { convention, status } = verdict;
  const faults = verdict.findings.filter(
    ({ rule, severity }) => (settings.rules?.get(rule) ?? severity) !== 'information',
  );
  const unwind = unwindState(verdict, faults, program);
  const isUnchecked = convention === 'unchecked' || unwind === 'unchecked';
  const isFaulty = convention === 'faulty' || unwind === 'faulty' || unwind === 'missing';
  const parts = [
    naming(
      `convention ${convention}`,
      convention === 'faulty' ? faults.filter((each) => !isAboutUnwindData(each)) : [],
    ),
    unwind && unwindWords(unwind, faults),
    // A setting can make a fault of a finding that changes neither verdict.
    status === 'faulty' && !isFaulty && naming('faulty', faults),
  ];
  return {
    convention,
    unwind,
    worst: isFaulty || status === 'faulty' ? 'faulty' : isUnchecked ? 'unchecked' : 'verified',
    summary: parts.filter((part) => part).join(' · '),
    reason: isUnchecked && verdict.reason ? describeReason(verdict.reason).replaceAll('`', '') : undefined,
  };
}

const ORDER: readonly UnwindState[] = ['verified', 'faulty', 'missing', 'unchecked', 'absent', 'not needed'];

/** Counts several functions: `convention: 2 verified, 1 faulty · unwind data: 3 absent`. */
export function totalsOf(standings: readonly Standing[]): string {
  const counted = (what: string, question: 'convention' | 'unwind'): string | [] => {
    const counts = ORDER.flatMap((state) => {
      const count = standings.filter((each) => each[question] === state).length;
      return count ? `${count} ${state}` : [];
    });
    return counts.length ? `${what}: ${counts.join(', ')}` : [];
  };
  return [counted('convention', 'convention'), counted('unwind data', 'unwind')].flat().join(' · ');
}
