import { type AlignedUse, alignedUses } from '../flow/alignment';
import { type Region, rootOf } from '../flow/code';
import type { Entry, Flow } from '../flow/flow';
import { runsOffEnd } from '../flow/returning';
import type { Problem, RecordFault } from '../program/program';
import type { Reason } from '../program/reasons';
import { Speller } from '../program/spelling';
import { ruleNamed, RULES } from '../rules/all';
import type { FileFacts, FunctionFacts, Report, Rule } from '../rules/rule';
import { internalFault } from '../source/cancellation';
import { gatherFacts } from './function-facts';
import {
  alignmentObstacle,
  allocationObstacle,
  calleeObstacle,
  entryObstacle,
  flowObstacle,
  recordObstacle,
  sectionObstacle,
  strayStoreObstacle,
  unseenUnwindData,
  unsetFrameObstacle,
  unwindObstacle,
} from './obstacles';
import type { Effects } from '../flow/effects';
import { canFollowGarbage, Definedness } from '../flow/garbage/definedness';
import { Results } from '../flow/kept/asked';
import { privacyOf } from '../flow/kept/walks';
import type { Unit } from '../flow/unit';
import { memo } from '../source/memo';

export interface Finding extends Report, Pick<Problem, 'slip' | 'name'> {
  readonly rule: string;
}

/** What the rules make of one function, before any finding is ignored. */
export interface Judgement {
  readonly findings: readonly Finding[];
  /** Those that only follow from another. */
  readonly superseded: readonly Finding[];
  /** Why each of the two questions cannot be answered with yes. */
  readonly conventionObstacle: Reason | undefined;
  readonly unwindObstacle: Reason | undefined;
  /** It has some, or may have some that was not read. */
  readonly hasUnwindData: boolean;
  /** At some instruction the unwinder is wrong, whichever finding tells why. */
  readonly unwindsWrongly: boolean;
  readonly flow?: Flow | undefined;
  readonly facts?: FunctionFacts | undefined;
}

/** A judgement of all but alignment. `lesserObstacle` gives way to one about that. */
interface Draft extends Judgement {
  readonly uses?: readonly AlignedUse[];
  readonly lesserObstacle?: Reason | undefined;
}

const NO_FINDINGS: readonly Finding[] = [];

function unjudged({ node }: Entry, reason: Reason, flow?: Flow): Judgement {
  return {
    findings: NO_FINDINGS,
    superseded: NO_FINDINGS,
    conventionObstacle: reason,
    unwindObstacle: reason,
    // What was not read may have been a directive.
    hasUnwindData: !!node.region || !!flow?.steps.some((step) => step.node.region ?? step.node.obstacle),
    unwindsWrongly: false,
    flow,
  };
}

const failure = (thrown: unknown): Reason => ({ code: 'internal-error', detail: internalFault(thrown) });

const having = (...checks: (keyof Rule)[]): Rule[] => RULES.filter((rule) => checks.some((check) => check in rule));
const ON_RECORDS = having('checkRecord', 'checkCfi');
const ON_EVERY_FUNCTION = having('checkFunction');
/** A fault of the convention on a path that was followed is certain, whatever the other paths do. */
const ON_PART_OF_A_FUNCTION = ON_EVERY_FUNCTION.filter(
  ({ category, holdsOnPart }) => category === 'convention' || holdsOnPart,
);
const ON_ALIGNMENT = having('checkAlignment');

function run(rules: readonly Rule[], check: (rule: Rule) => Iterable<Report> | undefined): Finding[] {
  const findings: Finding[] = [];
  for (let position = 0; position < rules.length; position++) {
    const rule = rules[position]!;
    const reports = check(rule);
    if (reports) for (const report of reports) findings.push({ ...report, rule: rule.name });
  }
  return findings;
}

/** Sets apart the findings that only follow from others. */
function sifted(all: readonly Finding[]): Pick<Judgement, 'findings' | 'superseded'> {
  if (all.length < 2) return { findings: all, superseded: NO_FINDINGS };
  const found = new Set(all.map(({ rule }) => rule));
  const follows = ({ rule }: Finding): boolean => !!ruleNamed(rule).yieldsTo?.some((name) => found.has(name));
  return { findings: all.filter((finding) => !follows(finding)), superseded: all.filter(follows) };
}

const toFinding = (fault: RecordFault): Finding => ({ ...fault, severity: 'error' });

/** The faults that lie in no one record. */
export function judgeFile(file: FileFacts): Finding[] {
  const stray = file.unit.program.recordFaults.filter(({ procedure }) => !procedure);
  return [...run(RULES, (rule) => rule.checkFile?.(file)), ...stray.map(toFinding)];
}

const RECORDS = new Results<Region, Finding[]>();

/** The records that cannot be assembled, with their faults. */
export function judgeRecords({ unit }: FileFacts): Map<Region, Finding[]> {
  const { recordFaults } = unit.program;
  const broken = new Map<Region, Finding[]>();
  unit.broken = broken;
  for (const region of unit.code.regions) {
    const { procedure } = region;
    if (procedure.unreadUnwind || recordObstacle(region)) continue;
    const malformed = recordFaults.filter((fault) => fault.procedure === procedure).map(toFinding);
    const judge = (): Finding[] => {
      const facts = { unit, spell: new Speller(unit.program, procedure) };
      return run(ON_RECORDS, (rule) =>
        procedure.unwind === 'cfi' ? rule.checkCfi?.(region) : rule.checkRecord?.(region, facts),
      );
    };
    try {
      const faults = malformed.length ? malformed : RECORDS.of(region, unit, judge);
      if (faults.length) broken.set(region, faults);
    } catch (thrown) {
      region.obstacle = failure(thrown);
    }
  }
  return broken;
}

function draft(flow: Flow, file: FileFacts, keepsFlow: boolean, definedness: Definedness | undefined): Draft {
  const { unit } = file;
  const kept = keepsFlow ? flow : undefined;
  const unknownStart = entryObstacle(flow);
  if (unknownStart) return { ...unjudged(flow.entry, unknownStart, flow), flow: kept };
  const blocked = flowObstacle(flow, unit);
  if (blocked) {
    const lacksUnwindData = !flow.regions.length && !unit.program.incomplete && !unwindObstacle(flow, unit);
    const known = gatherFacts(flow, file, lacksUnwindData && unit.program.target === 'windows', definedness);
    const findings = run(ON_PART_OF_A_FUNCTION, (rule) => rule.checkFunction!(known));
    return { ...unjudged(flow.entry, blocked, flow), ...sifted(findings), flow: kept, uses: alignedUses(flow) };
  }
  const obstacle =
    unwindObstacle(flow, unit) ?? (unit.ask(isBroken, flow) ? ({ code: 'invalid-unwind-data' } as const) : undefined);
  const facts = gatherFacts(flow, file, !obstacle, definedness);
  const agrees = !facts.divergences.length && !facts.prologFaults.length && !facts.epilogFaults.length;
  const findings = run(
    agrees ? ON_EVERY_FUNCTION : RULES,
    (rule) => rule.checkFunction?.(facts) ?? rule.checkDisagreement?.(facts),
  );
  // Running off the end is a finding, and leaves no instruction of the function unseen.
  const unfinished =
    flow.stuck && flow.steps.find((step) => step.stuck && !runsOffEnd(step, flow.entry, unit.code))?.stuck;
  const uncertainSaves = allocationObstacle(facts) ?? strayStoreObstacle(facts);
  const { findings: shown, superseded } = sifted(findings);
  const ofCallee = calleeObstacle(flow, unit);
  return {
    findings: shown,
    superseded,
    conventionObstacle: flow.stuck ?? (unit.program.target === 'none' ? { code: 'no-target' } : undefined),
    unwindObstacle: unfinished ?? obstacle ?? facts.obstacle ?? uncertainSaves ?? ofCallee,
    hasUnwindData: flow.regions.length > 0 || !!unseenUnwindData(flow, unit),
    unwindsWrongly: !agrees || (!!facts.comparison && !!facts.strayStore?.isCertain),
    flow: kept,
    facts: kept && facts,
    uses: alignedUses(flow),
    lesserObstacle: uncertainSaves ?? ofCallee ?? sectionObstacle(flow, unit) ?? unsetFrameObstacle(flow, unit),
  };
}

function complete(entry: Entry, draft: Draft, file: FileFacts): Judgement {
  if (file.unit.kept) file.unit.ask(alignmentIn, [entry, draft] as const);
  const late = draft.uses?.length ? { entry, uses: draft.uses, alignment: file.unit.alignment } : undefined;
  const findings = late ? run(ON_ALIGNMENT, (rule) => rule.checkAlignment?.(late)) : NO_FINDINGS;
  const obstacle = draft.conventionObstacle ?? (late && alignmentObstacle(late)) ?? draft.lesserObstacle;
  return findings.length || obstacle !== draft.conventionObstacle
    ? { ...draft, findings: [...findings, ...draft.findings], conventionObstacle: obstacle }
    : draft;
}

/** A fault in asm64 spares the other functions. */
function guarded(entry: Entry, judge: () => Draft): Draft {
  try {
    return judge();
  } catch (thrown) {
    return unjudged(entry, failure(thrown));
  }
}

/** A function's draft, with what its callers get from it. */
interface Judged {
  readonly draft: Draft;
  readonly effects: Effects;
  readonly definedness: Definedness | undefined;
}

const CYCLES = new Results<Flow, { readonly flows: readonly Flow[]; readonly judged: readonly Judged[] }>();
const COMPLETED = new Results<Draft, Judgement>();

/** The functions of the file that a flow calls, runs or returns to, and the answers for each that the rules use. */
const neighboursOf = memo(({ entry, calls, exits, passes }: Flow): Entry[] => [
  ...new Set([entry, ...passes, ...calls.concat(exits).flatMap(({ callee }) => callee?.entry ?? [])]),
]);

function standingOf(unit: Unit, flow: Flow): unknown[] {
  const { entry } = flow;
  const standing: unknown[] = [
    unit.owed(entry),
    unit.passedOn(entry),
    unit.isNeeded(entry),
    unit.isUsedHere(entry.node),
  ];
  for (const each of neighboursOf(flow)) standing.push(privacyOf(each), each.effects);
  return standing;
}

const isBroken = (unit: Unit, { regions }: Flow): boolean =>
  regions.some((region) => unit.broken.has(region) || (region.parent && unit.broken.has(rootOf(region)!)));

/** The members of a cycle of calls are judged together, and no one's garbage rests on another's, so that their order cannot matter. */
function judgeCycle(flows: readonly Flow[], file: FileFacts, keepsFlows: boolean): Judged[] {
  const { unit } = file;
  for (const flow of unit.kept ? flows : []) unit.ask(standingOf, flow);
  // Those that were just noted must stay empty.
  for (const { entry } of unit.kept ? flows : []) entry.effects = {};
  const states = flows.map((flow) => {
    const { name, isGlobal } = flow.entry;
    return canFollowGarbage(flow)
      ? new Definedness(flow, isGlobal ? unit.prototypeOf(name, true) : undefined, unit)
      : undefined;
  });
  const drafts = flows.map((flow, index) => guarded(flow.entry, () => draft(flow, file, keepsFlows, states[index])));
  const garbage = states.map((state) => (state && unit.isNeeded(state.flow.entry) ? state.summary() : undefined));
  return flows.map(({ entry: { effects } }, index) => {
    if (garbage[index]) effects.garbage = garbage[index];
    return { draft: drafts[index]!, effects, definedness: keepsFlows ? states[index] : undefined };
  });
}

function draftsOf(flows: readonly Flow[], file: FileFacts, keepsFlows: boolean): readonly Judged[] {
  const { unit } = file;
  const old = CYCLES.find(flows[0]!, unit);
  if (old?.flows.length !== flows.length || old.flows.some((flow, index) => flow !== flows[index]))
    return CYCLES.make(flows[0]!, unit, () => ({ flows, judged: judgeCycle(flows, file, keepsFlows) })).judged;
  old.judged.forEach(({ draft: { facts }, effects, definedness }, index) => {
    flows[index]!.entry.effects = effects;
    // They must not keep the last analysis alive.
    if (definedness) definedness.context = unit;
    if (facts) (facts as { unit: Unit }).unit = unit;
  });
  return old.judged;
}

/** How the stack is aligned in a function, and how its private callees expect it. */
function alignmentIn({ alignment }: Unit, [entry, { uses = [] }]: readonly [Entry, Draft]): unknown[] {
  const expected = uses.flatMap(({ callee }) => (callee?.entry ? [alignment.expectedBy(callee)] : []));
  return [alignment.isKnown(entry), alignment.onEntry(entry), expected];
}

export function judgeFunctions(file: FileFacts, keepsFlows = false): Map<Entry, Judgement> {
  const drafts: [Entry, Draft, passes: readonly Entry[]][] = [];
  file.unit.walkAll((flows) => {
    if (flows.length)
      draftsOf(flows, file, keepsFlows).forEach((each, index) =>
        drafts.push([flows[index]!.entry, each.draft, flows[index]!.passes]),
      );
  });
  const own = new Map<Entry, Judgement>();
  const inherited = new Map<Entry, Judgement>();
  for (const [entry, first, passes] of drafts) {
    const judgement =
      !first.uses?.length && !first.lesserObstacle
        ? first
        : COMPLETED.of(first, file.unit, () => guarded(entry, () => complete(entry, first, file)));
    own.set(entry, judgement);
    // A fragment or a continuation shares the fate of the functions that run it.
    for (const part of passes) {
      if (!part.isFragment && !part.isInternal) continue;
      const isInside = ({ origin }: Finding): boolean =>
        part.isInternal || !!part.node.region?.nodes.some((each) => each.origin === origin);
      const earlier = inherited.get(part);
      inherited.set(part, {
        findings: [...(earlier?.findings ?? []), ...judgement.findings.filter(isInside)],
        superseded: NO_FINDINGS,
        conventionObstacle: earlier?.conventionObstacle ?? judgement.conventionObstacle,
        unwindObstacle: earlier?.unwindObstacle ?? judgement.unwindObstacle,
        hasUnwindData: !!part.node.region,
        unwindsWrongly: false,
      });
    }
  }
  return new Map(
    [...file.unit.entries.values()].map((entry) => [
      entry,
      own.get(entry) ?? inherited.get(entry) ?? unjudged(entry, entry.obstacle ?? { code: 'unreached-fragment' }),
    ]),
  );
}
