// The words in which the editor gives a function's two verdicts.
import type { Analysis, Finding, Verdict } from '../../core/analysis/analyse';
import type { Status } from '../../core/analysis/verdict';
import type { Program } from '../../core/program/program';
import { describeReason } from '../../core/program/reasons';
import { ruleNamed } from '../../core/rules/all';
import { append } from '../../core/source/collections';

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
  /** For a verdict that does not hold in all of the file's configurations, those in which it does: ` in win64`. */
  readonly where: Readonly<Record<Question, string>>;
}

type Question = 'convention' | 'unwind';

/** A function as one configuration has it. */
export interface Variant {
  readonly verdict: Verdict;
  readonly analysis: Analysis;
}

/** One verdict in one configuration. */
interface Answer<State extends UnwindState = UnwindState> {
  readonly state: State;
  readonly words: string;
  readonly faults: readonly Finding[];
  readonly configuration: string | undefined;
}

/** The states that need attention, the worst first. */
const OPEN: readonly UnwindState[] = ['faulty', 'missing', 'unchecked'];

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

function unwindWords(state: UnwindState): string {
  if (state === 'absent') return 'no unwind data';
  return state === 'not needed' ? 'needs no unwind data' : `unwind data ${state}`;
}

/** `other` is for a fault that changes neither verdict, which a setting can make of a finding. */
function answersOf({ verdict, analysis: { program, settings } }: Variant): {
  convention: Answer<Status>;
  unwind: Answer | undefined;
  other: Answer | undefined;
} {
  const { convention, status } = verdict;
  const faults = verdict.findings.filter(
    ({ rule, severity }) => (settings.rules?.get(rule) ?? severity) !== 'information',
  );
  const answer = <State extends UnwindState>(state: State, words: string, own: readonly Finding[]): Answer<State> => ({
    state,
    words,
    faults: state === 'faulty' ? own : [],
    configuration: settings.configuration,
  });
  const unwind = unwindState(verdict, faults, program);
  const isFaulty = convention === 'faulty' || unwind === 'faulty' || unwind === 'missing';
  return {
    convention: answer(
      convention,
      `convention ${convention}`,
      faults.filter((each) => !isAboutUnwindData(each)),
    ),
    unwind: unwind && answer(unwind, unwindWords(unwind), faults.filter(isAboutUnwindData)),
    other: status === 'faulty' && !isFaulty ? answer('faulty', 'faulty', faults) : undefined,
  };
}

/** Of the answers to one question, those that need attention, the worst first, or else the first. Like ones are joined. */
function joined<State extends UnwindState>(
  given: readonly (Answer<State> | undefined)[],
  count: number,
): { state: State; where: string; text: string }[] {
  const byState = new Map<UnwindState, Answer<State>[]>();
  for (const answer of given) if (answer) append(byState, answer.state, answer);
  const open = OPEN.filter((state) => byState.has(state));
  return (open.length ? open : [...byState.keys()].slice(0, 1)).map((key) => {
    const like = byState.get(key)!;
    const { state, words } = like[0]!;
    const names = like.map(({ configuration }) => configuration).sort();
    const where = like.length < count ? ` in ${names.join(', ')}` : '';
    return {
      state,
      where,
      text: naming(
        words + where,
        like.flatMap(({ faults }) => faults),
      ),
    };
  });
}

/** Those of functions with no finding and no reason, by all that they then depend on. Most functions share a few. */
const PLAIN_STANDINGS = new Map<string, Standing>();
const MAX_PLAIN_STANDINGS = 1000;

/** The standing of a function over the configurations that have it, of the `count` that its file has. */
export function standingAcross(variants: readonly Variant[], count: number): Standing {
  let key = String(count);
  for (const { verdict, analysis } of variants) {
    const { status, convention, unwind, findings, reason } = verdict;
    if (findings.length || reason) return workOutStanding(variants, count);
    key += `\n${status} ${convention} ${unwind} ${canHaveUnwindData(analysis.program)} ${analysis.settings.configuration}`;
  }
  if (PLAIN_STANDINGS.size > MAX_PLAIN_STANDINGS) PLAIN_STANDINGS.clear();
  return PLAIN_STANDINGS.get(key) ?? PLAIN_STANDINGS.set(key, workOutStanding(variants, count)).get(key)!;
}

function workOutStanding(variants: readonly Variant[], count: number): Standing {
  const answers = variants.map(answersOf);
  const convention = joined(
    answers.map((each) => each.convention),
    count,
  );
  const unwind = joined(
    answers.map((each) => each.unwind),
    count,
  );
  const parts = [
    ...convention,
    ...unwind,
    ...joined(
      answers.map((each) => each.other),
      count,
    ),
  ];
  const has = (state: UnwindState): boolean => parts.some((part) => part.state === state);
  const reason = variants.find(({ verdict }) => verdict.convention === 'unchecked' || verdict.unwind === 'unchecked')
    ?.verdict.reason;
  return {
    convention: convention[0]!.state,
    unwind: unwind[0]?.state,
    worst: has('faulty') || has('missing') ? 'faulty' : has('unchecked') ? 'unchecked' : 'verified',
    summary: parts.map(({ text }) => text).join(' · '),
    reason: reason && describeReason(reason).replaceAll('`', ''),
    where: { convention: convention[0]!.where, unwind: unwind[0]?.where ?? '' },
  };
}

export const standingOf = (verdict: Verdict, analysis: Analysis): Standing =>
  standingAcross([{ verdict, analysis }], 1);

const ORDER: readonly UnwindState[] = ['verified', 'faulty', 'missing', 'unchecked', 'absent', 'not needed'];

/** Counts several functions: `convention: 2 verified, 1 faulty in win64 · unwind data: 3 absent`. */
export function totalsOf(standings: readonly Standing[]): string {
  const counted = (what: string, question: Question): string | [] => {
    const counts = ORDER.flatMap((state) => {
      const places = standings.filter((each) => each[question] === state).map(({ where }) => where[question]);
      return [...new Set(places)]
        .sort()
        .map((where) => `${places.filter((each) => each === where).length} ${state}${where}`);
    });
    return counts.length ? `${what}: ${counts.join(', ')}` : [];
  };
  return [counted('convention', 'convention'), counted('unwind data', 'unwind')].flat().join(' · ');
}
