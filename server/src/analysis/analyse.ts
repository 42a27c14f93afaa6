import { type Assumptions, readProgram } from '../dialects/read';
import type { Region } from '../flow/code';
import type { Entry, Flow } from '../flow/flow';
import { Unit } from '../flow/unit';
import type { Program } from '../program/program';
import { Speller } from '../program/spelling';
import { RULES } from '../rules/all';
import type { FileFacts, Report, Rule } from '../rules/rule';
import { type Origin, outermost } from '../source/origin';
import type { SourceFile } from '../source/text';
import {
  alignmentObstacle,
  allocationObstacle,
  flowObstacle,
  gatherFacts,
  recordObstacle,
  unwindObstacle,
} from './function-facts';

export interface Finding extends Report {
  readonly rule: string;
}

export interface Verdict {
  readonly name: string;
  readonly origin: Origin;
  readonly status: 'verified' | 'faulty' | 'unchecked';
  readonly reason?: string;
}

export interface Analysis {
  readonly program: Program;
  readonly verdicts: readonly Verdict[];
  /** In the order of the text. */
  readonly findings: readonly Finding[];
}

interface Judgement {
  readonly findings: readonly Finding[];
  readonly reason: string | undefined;
}

function run(check: (rule: Rule) => Iterable<Report> | undefined): Finding[] {
  const findings: Finding[] = [];
  for (const rule of RULES) {
    const reports = check(rule);
    if (reports) for (const report of reports) findings.push({ ...report, rule: rule.name });
  }
  if (findings.length < 2) return findings;
  const found = new Set(findings.map(({ rule }) => rule));
  const superseded = RULES.filter(({ yieldsTo }) => yieldsTo?.some((name) => found.has(name)));
  return findings.filter(({ rule }) => !superseded.some(({ name }) => name === rule));
}

function judge(flow: Flow, file: FileFacts, broken: ReadonlySet<Region>): Judgement {
  const obstacle = flowObstacle(flow);
  if (obstacle) return { findings: [], reason: obstacle };
  const isBroken = flow.regions.some((region) => broken.has(region));
  const reason =
    unwindObstacle(flow, file.unit) ?? (isBroken ? 'it runs code whose unwind data cannot be assembled' : undefined);
  const facts = gatherFacts(flow, file, !reason);
  return {
    findings: run((rule) => rule.checkFunction?.(facts)),
    reason: flow.stuck ?? reason ?? alignmentObstacle(flow) ?? allocationObstacle(facts),
  };
}

const startOf = ({ origin }: { origin: Origin }): number => outermost(origin).start;

export function analyse(source: SourceFile, assumptions: Assumptions = {}): Analysis {
  const program = readProgram(source, assumptions);
  const unit = new Unit(program);
  const file: FileFacts = { unit, spell: new Speller(program.syntax) };
  const findings: Finding[] = program.problems.map((problem) => ({ ...problem, severity: 'error' }));
  const structural = run((rule) => rule.checkFile?.(file));
  const broken = new Set<Region>();
  for (const region of unit.code.regions) {
    if (region.procedure.unwind !== 'windows' || region.procedure.unreadUnwind || recordObstacle(region)) continue;
    const faults = run((rule) => rule.checkRecord?.(region, file));
    if (faults.length) broken.add(region);
    findings.push(...faults);
  }
  const own = new Map<Entry, Judgement>();
  const inherited = new Map<Entry, Judgement>();
  for (const flow of unit.flows()) {
    const judgement = judge(flow, file, broken);
    own.set(flow.entry, judgement);
    // A fragment shares the fate of the function whose frame it runs in.
    for (const { nodes } of flow.regions) {
      const fragment = unit.entries.get(nodes[0]!);
      if (!fragment?.isFragment) continue;
      const inside = judgement.findings.filter(({ origin }) => nodes.some((node) => node.origin === origin));
      inherited.set(fragment, { findings: inside, reason: judgement.reason });
    }
  }
  for (const entry of unit.entries.values()) findings.push(...(own.get(entry)?.findings ?? []));
  const verdicts = [...unit.entries.values()].map((entry): Verdict => {
    const { name, origin, node } = entry;
    const judgement = own.get(entry) ?? inherited.get(entry);
    const stray = structural.some(
      (finding) =>
        startOf(finding) >= startOf(entry) && startOf(finding) <= outermost(node.procedure?.end ?? origin).start,
    );
    if (judgement?.findings.length || stray || (node.region && broken.has(node.region)))
      return { name, origin, status: 'faulty' };
    const reason = judgement ? judgement.reason : 'no code in this file reaches it';
    return reason ? { name, origin, status: 'unchecked', reason } : { name, origin, status: 'verified' };
  });
  // Code that several functions share is judged once for each of them.
  const distinct = new Map(
    [...findings, ...structural].map((finding) => [`${finding.rule} ${startOf(finding)}`, finding]),
  );
  const byPlace = (a: { origin: Origin }, b: { origin: Origin }): number => startOf(a) - startOf(b);
  return { program, verdicts: verdicts.sort(byPlace), findings: [...distinct.values()].sort(byPlace) };
}
