import { type Assumptions, readProgram, refusedProgram } from '../dialects/read';
import type { Entry } from '../flow/flow';
import { type Surroundings, Unit } from '../flow/unit';
import { lower } from '../layout/lower';
import type { Program } from '../program/program';
import type { Reason } from '../program/reasons';
import { Speller } from '../program/spelling';
import type { FileFacts, Severity } from '../rules/rule';
import { append, lastWhere } from '../source/collections';
import { chainOf, type Origin, outermost } from '../source/origin';
import { Exhausted, checkCancelled } from '../source/cancellation';
import type { SourceFile } from '../source/text';
import { type Finding, judgeFile, judgeFunctions, judgeRecords } from './judgement';
import { type RuleLevel, suppression } from './suppression';
import { decide, type Verdict, type Weighed } from './verdict';
import { READING_SEVERITIES } from '../rules/reading';
import { prototypesFor } from '../program/declared';
import type { Memory } from './memory';
import type { Kept } from '../flow/kept/kept';

export type { Finding, Verdict };

export interface Analysis {
  readonly program: Program;
  readonly settings: Settings;
  readonly unit: Unit;
  readonly verdicts: readonly Verdict[];
  /** In the order of the text. */
  readonly findings: readonly Finding[];
}

/** How to read a file, and how to judge it. */
export interface Settings extends Assumptions, Surroundings {
  /** The name of the entry of `configurations` that these are for. */
  readonly configuration?: string | undefined;
  /** The settings of the file's other configurations, which a fix must leave working. */
  readonly otherConfigurations?: (() => readonly Settings[]) | undefined;
  /** Keeps the state at each instruction, for fixes and for the editor. It takes most of the memory. */
  readonly keepsFlows?: boolean | undefined;
  readonly rules?: ReadonlyMap<string, RuleLevel> | undefined;
}

/** Each place in the chain that led to something, outermost first. */
const placesOf = ({ origin }: { origin: Origin }): number[] =>
  chainOf(origin)
    .map(({ start }) => start)
    .reverse();

function byPlace(a: { origin: Origin }, b: { origin: Origin }): number {
  if (!a.origin.via || !b.origin.via) return outermost(a.origin).start - outermost(b.origin).start;
  const others = placesOf(b);
  return (
    placesOf(a)
      .map((start, index) => start - (others[index] ?? start))
      .find((difference) => difference) ?? 0
  );
}

/** A setting may raise a remark to a fault. */
const counts = ({ finding, excuse }: Weighed): boolean => !finding.isRemark || !excuse;

const isIgnored = ({ excuse }: Weighed): boolean => excuse?.code === 'ignored-finding';

export function analyse(source: SourceFile, settings: Settings = {}, memory?: Memory): Analysis {
  try {
    const program = lower(readProgram(source, settings, memory?.passes));
    memory?.noteRead(program);
    return analyseProgram(program, settings, memory?.functions);
  } catch (thrown) {
    if (!(thrown instanceof Exhausted)) throw thrown;
    memory?.clear();
    return analyseProgram(refusedProgram(source, settings, thrown.message), settings);
  }
}

export function analyseProgram(program: Program, settings: Settings, kept?: Kept): Analysis {
  const unit = new Unit(program, { ...settings, prototypes: prototypesFor(program, settings.prototypes) }, kept);
  const file: FileFacts = { unit, spell: new Speller(program) };
  const structural = judgeFile(file);
  const broken = judgeRecords(file);
  const byProcedure = new Map<Finding['procedure'], Finding[]>();
  for (const finding of structural) if (finding.procedure) append(byProcedure, finding.procedure, finding);
  // Code that several functions share is judged once for each of them.
  const shown = new Map<string, Finding>();
  const claimed = new Set<Finding>();
  const weigh = (finding: Finding, entry?: Entry): Weighed => {
    const { rule, origin, isAboutAbsence } = finding;
    const isInformation = (settings.rules?.get(rule) ?? finding.severity) === 'information';
    const slight: Reason =
      isAboutAbsence && program.target !== 'windows'
        ? { code: 'no-cfi' }
        : { code: 'information-only', origin, detail: rule };
    return { finding, excuse: suppression(finding, entry, settings.rules) ?? (isInformation ? slight : undefined) };
  };
  const show = (finding: Finding, entry?: Entry): Weighed => {
    checkCancelled();
    claimed.add(finding);
    const weighed = weigh(finding, entry);
    const severity = (settings.rules?.get(finding.rule) as Severity | undefined) ?? finding.severity;
    if (!isIgnored(weighed)) shown.set(`${finding.rule} ${placesOf(finding).join()}`, { ...finding, severity });
    return weighed;
  };
  const verdicts = [...judgeFunctions(file, settings.keepsFlows)].map(([entry, judgement]): Verdict => {
    const { name, origin, node } = entry;
    const inProcedure = byProcedure.size
      ? [...new Set([node.procedure, node.region?.procedure])].flatMap((each) => byProcedure.get(each) ?? [])
      : [];
    const all = judgement.findings.concat(inProcedure, (node.region && broken.get(node.region)) ?? []);
    const weighed = all.map((finding) => show(finding, entry));
    const superseded = judgement.superseded.map((finding) => weigh(finding, entry));
    const { status, convention, unwind, reason } = decide(judgement, weighed.filter(counts), superseded.filter(counts));
    const findings = weighed.filter((each) => !isIgnored(each)).map(({ finding }) => finding);
    return {
      name,
      origin,
      entry,
      findings,
      flow: judgement.flow,
      facts: judgement.facts,
      status,
      convention,
      unwind,
      reason,
    };
  });
  verdicts.sort(byPlace);
  const problems = program.problems.map((problem): Finding => ({
    ...problem,
    severity: READING_SEVERITIES[problem.rule] ?? 'error',
  }));
  for (const finding of [...problems, ...structural, ...[...broken.values()].flat()]) {
    if (!claimed.has(finding)) show(finding, functionAround(finding.origin, verdicts));
  }
  return { program, settings, unit, verdicts, findings: [...shown.values()].sort(byPlace) };
}

/** The last function that starts above a place, unless it has ended. */
function functionAround(origin: Origin, verdicts: readonly Verdict[]): Entry | undefined {
  const entry = verdicts[lastWhere(verdicts, (verdict) => byPlace(verdict, { origin }) <= 0)]?.entry;
  const end = entry?.node.procedure?.end;
  return end && byPlace({ origin: end }, { origin }) < 0 ? undefined : entry;
}
