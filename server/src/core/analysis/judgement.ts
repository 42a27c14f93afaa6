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

/** The records that cannot be assembled, with their faults. */
export function judgeRecords({ unit }: FileFacts): Map<Region, Finding[]> {
  const { recordFaults } = unit.program;
  const broken = new Map<Region, Finding[]>();
  for (const region of unit.code.regions) {
    const { procedure } = region;
    if (procedure.unreadUnwind || recordObstacle(region)) continue;
    const malformed = recordFaults.filter((fault) => fault.procedure === procedure).map(toFinding);
    const facts = { unit, spell: new Speller(unit.program, procedure) };
    try {
      const faults = malformed.length
        ? malformed
        : run(ON_RECORDS, (rule) =>
            procedure.unwind === 'cfi' ? rule.checkCfi?.(region) : rule.checkRecord?.(region, facts),
          );
      if (faults.length) broken.set(region, faults);
    } catch (thrown) {
      region.obstacle = failure(thrown);
    }
  }
  return broken;
}

function draft(flow: Flow, file: FileFacts, broken: ReadonlyMap<Region, unknown>, keepsFlow: boolean): Draft {
  const { unit } = file;
  const kept = keepsFlow ? flow : undefined;
  const unknownStart = entryObstacle(flow);
  if (unknownStart) return { ...unjudged(flow.entry, unknownStart, flow), flow: kept };
  const blocked = flowObstacle(flow, unit);
  if (blocked) {
    const lacksUnwindData = !flow.regions.length && !unit.program.incomplete && !unwindObstacle(flow, unit);
    const known = gatherFacts(flow, file, lacksUnwindData && unit.program.target === 'windows');
    const findings = run(ON_PART_OF_A_FUNCTION, (rule) => rule.checkFunction!(known));
    return { ...unjudged(flow.entry, blocked, flow), ...sifted(findings), flow: kept, uses: alignedUses(flow) };
  }
  const isBroken = flow.regions.some((region) => broken.has(region) || (region.parent && broken.has(rootOf(region)!)));
  const obstacle = unwindObstacle(flow, unit) ?? (isBroken ? ({ code: 'invalid-unwind-data' } as const) : undefined);
  const facts = gatherFacts(flow, file, !obstacle);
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

export function judgeFunctions(
  file: FileFacts,
  broken: ReadonlyMap<Region, Finding[]>,
  keepsFlows = false,
): Map<Entry, Judgement> {
  const drafts: [Entry, Draft, passes: readonly Entry[]][] = [];
  file.unit.walkAll((flow) =>
    drafts.push([flow.entry, guarded(flow.entry, () => draft(flow, file, broken, keepsFlows)), flow.passes]),
  );
  const own = new Map<Entry, Judgement>();
  const inherited = new Map<Entry, Judgement>();
  for (const [entry, first, passes] of drafts) {
    const judgement = guarded(entry, () => complete(entry, first, file));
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
