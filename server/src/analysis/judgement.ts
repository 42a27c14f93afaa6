import { type AlignedUse, alignedUses } from '../flow/alignment';
import { type Region, rootOf } from '../flow/code';
import type { Entry, Flow } from '../flow/flow';
import type { Problem, RecordFault } from '../program/program';
import { Speller } from '../program/spelling';
import { RULES } from '../rules/all';
import type { FileFacts, FunctionFacts, Report, Rule } from '../rules/rule';
import { internalFault } from '../source/pulse';
import {
  alignmentObstacle,
  allocationObstacle,
  calleeObstacle,
  flowObstacle,
  gatherFacts,
  recordObstacle,
  sectionObstacle,
  unsetFrameObstacle,
  unwindObstacle,
} from './function-facts';

export interface Finding extends Report, Pick<Problem, 'slip'> {
  readonly rule: string;
}

/** What the rules make of one function, before any finding is ignored. */
export interface Judgement {
  readonly findings: readonly Finding[];
  /** Why it cannot be verified. */
  readonly reason: string | undefined;
  readonly flow?: Flow | undefined;
  readonly facts?: FunctionFacts | undefined;
}

/** A judgement of all but alignment. `lesserReason` gives way to a doubt about that. */
interface Draft extends Judgement {
  readonly uses?: readonly AlignedUse[];
  readonly lesserReason?: string | undefined;
}

const UNREACHED = 'it needs a frame or registers from other code, and none in this file reaches it';

const having = (...checks: (keyof Rule)[]): Rule[] => RULES.filter((rule) => checks.some((check) => check in rule));
const ON_RECORDS = having('checkRecord', 'checkCfi');
const ON_EVERY_FUNCTION = having('checkFunction');
const ON_ALIGNMENT = having('checkAlignment');

function run(rules: readonly Rule[], check: (rule: Rule) => Iterable<Report> | undefined): Finding[] {
  const findings: Finding[] = [];
  for (let position = 0; position < rules.length; position++) {
    const rule = rules[position]!;
    const reports = check(rule);
    if (reports) for (const report of reports) findings.push({ ...report, rule: rule.name });
  }
  if (findings.length < 2) return findings;
  const found = new Set(findings.map(({ rule }) => rule));
  const superseded = rules.filter(({ yieldsTo }) => yieldsTo?.some((name) => found.has(name)));
  return findings.filter(({ rule }) => !superseded.some(({ name }) => name === rule));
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
      region.obstacle = internalFault(thrown);
    }
  }
  return broken;
}

function draft(flow: Flow, file: FileFacts, broken: ReadonlyMap<Region, unknown>, keepsFlow: boolean): Draft {
  const kept = keepsFlow ? flow : undefined;
  const obstacle = flowObstacle(flow);
  if (obstacle) return { findings: [], reason: obstacle, flow: kept };
  const isBroken = flow.regions.some((region) => broken.has(region) || (region.parent && broken.has(rootOf(region)!)));
  const reason =
    unwindObstacle(flow, file.unit) ?? (isBroken ? 'it runs code whose unwind data cannot be assembled' : undefined);
  const facts = gatherFacts(flow, file, !reason);
  const agrees = !facts.divergences.length && !facts.prologFaults.length && !facts.epilogFaults.length;
  return {
    findings: run(
      agrees ? ON_EVERY_FUNCTION : RULES,
      (rule) => rule.checkFunction?.(facts) ?? rule.checkDisagreement?.(facts),
    ),
    reason: flow.stuck ?? reason ?? facts.obstacle,
    flow: kept,
    facts: kept && facts,
    uses: alignedUses(flow),
    lesserReason:
      allocationObstacle(facts) ??
      calleeObstacle(flow, file.unit) ??
      sectionObstacle(flow, file.unit) ??
      unsetFrameObstacle(flow),
  };
}

function complete(
  entry: Entry,
  { findings, reason, flow, facts, uses, lesserReason }: Draft,
  file: FileFacts,
): Judgement {
  if (!uses?.length) return { findings, reason: reason ?? lesserReason, flow, facts };
  const late = { entry, uses, alignment: file.unit.alignment };
  return {
    findings: [...run(ON_ALIGNMENT, (rule) => rule.checkAlignment?.(late)), ...findings],
    reason: reason ?? alignmentObstacle(late) ?? lesserReason,
    flow,
    facts,
  };
}

/** A fault in asm64 spares the other functions. */
function guarded(judge: () => Draft): Draft {
  try {
    return judge();
  } catch (thrown) {
    return { findings: [], reason: internalFault(thrown) };
  }
}

export function judgeFunctions(
  file: FileFacts,
  broken: ReadonlyMap<Region, Finding[]>,
  keepsFlows = false,
): Map<Entry, Judgement> {
  const drafts: [Entry, Draft, passes: readonly Entry[]][] = [];
  file.unit.walkAll((flow) =>
    drafts.push([flow.entry, guarded(() => draft(flow, file, broken, keepsFlows)), flow.passes]),
  );
  const own = new Map<Entry, Judgement>();
  const inherited = new Map<Entry, Judgement>();
  for (const [entry, first, passes] of drafts) {
    const judgement = guarded(() => complete(entry, first, file));
    own.set(entry, judgement);
    // A fragment or a continuation shares the fate of the functions that run it.
    for (const part of passes) {
      if (!part.isFragment && !part.isInternal) continue;
      const isInside = ({ origin }: Finding): boolean =>
        part.isInternal || !!part.node.region?.nodes.some((each) => each.origin === origin);
      const earlier = inherited.get(part);
      inherited.set(part, {
        findings: earlier?.findings.length ? earlier.findings : judgement.findings.filter(isInside),
        reason: earlier?.reason ?? judgement.reason,
      });
    }
  }
  return new Map(
    [...file.unit.entries.values()].map((entry) => [
      entry,
      own.get(entry) ?? inherited.get(entry) ?? { findings: [], reason: entry.obstacle ?? UNREACHED },
    ]),
  );
}
