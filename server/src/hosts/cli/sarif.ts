import { createHash } from 'node:crypto';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../../core/analysis/configurations';
import { type BinaryPlace, type FileReport, NO_LONGER_DECIDED, type Span } from '../../core/analysis/report';
import { findingEntry, stableName } from '../../core/project/baseline/entries';
import { ALL_RULES } from '../../core/rules/all';
import type { Rule } from '../../core/rules/rule';
import { type Job, workspaceOf } from './files';

const UNDECIDED = {
  name: NO_LONGER_DECIDED,
  summary: 'A function was verified or faulty when the baseline was written, and is now unchecked.',
  why: 'A new fault in it would not be found. Remove the reason, or write the baseline again.',
};

/** In a SARIF message, `[text](target)` is a link and `{0}` a placeholder. Any other bracket or brace is only text. */
function plain(text: string): { text: string } {
  const unlinked = text.includes('](') ? text.replace(/[\\[\]]/g, '\\$&') : text;
  return { text: /\{\d+\}|\{\{|\}\}/.test(text) ? unlinked.replace(/[{}]/g, '$&$&') : unlinked };
}

function location(
  path: string,
  { line, column, endLine, endColumn, address, function: name }: Span & Partial<BinaryPlace>,
): object {
  const uri = isAbsolute(path) ? pathToFileURL(path).href : path.split(sep).map(encodeURIComponent).join('/');
  if (address !== undefined)
    return {
      physicalLocation: { artifactLocation: { uri }, address: { relativeAddress: address } },
      logicalLocations: [{ name, kind: 'function' }],
    };
  return {
    physicalLocation: {
      artifactLocation: { uri },
      region: { startLine: line, startColumn: column, endLine, endColumn },
    },
  };
}

function descriptor({ name, summary, why }: Pick<Rule, 'name' | 'summary' | 'why'>): object {
  return {
    id: name,
    shortDescription: { text: summary },
    fullDescription: { text: `${summary} ${why}` },
    help: { text: `${summary}\n\n${why}`, markdown: `${summary}\n\n**Why it matters.** ${why}` },
  };
}

/** Gives the fingerprints of one file's results. They hold no line and no configuration, and equal results are told apart by their order. */
function fingerprinter(job: Job): (...identity: (string | undefined)[]) => object {
  const path = relative(workspaceOf(job), resolve(job.path)).split(sep).join('/');
  const counts = new Map<string, number>();
  return (...identity) => {
    const hash = createHash('sha256')
      .update(JSON.stringify([path, ...identity]))
      .digest('hex')
      .slice(0, 32);
    counts.set(hash, (counts.get(hash) ?? 0) + 1);
    return { 'asm64/v1': `${hash}:${counts.get(hash)}` };
  };
}

function resultsOf({ path, diagnostics, baseline }: FileReport, job: Job): object[] {
  const fingerprint = fingerprinter(job);
  const findings = diagnostics.map((diagnostic) => {
    const entry = findingEntry(diagnostic);
    return {
      ruleId: diagnostic.rule,
      level: diagnostic.severity === 'information' ? 'note' : diagnostic.severity,
      message: plain(messageOf(diagnostic)),
      locations: [location(path, diagnostic)],
      relatedLocations: diagnostic.related.map((other, id) => ({
        id,
        message: plain(other.message),
        ...location(other.path, other),
      })),
      partialFingerprints: fingerprint(entry.function, entry.rule, entry.message),
      properties: diagnostic.configurations && { configurations: diagnostic.configurations },
    };
  });
  const undecided = (baseline?.undecided ?? []).map(({ name, line, message }) => ({
    ruleId: NO_LONGER_DECIDED,
    level: 'error',
    message: plain(message),
    locations: [location(path, { line, column: 1, endLine: line, endColumn: 1 })],
    partialFingerprints: fingerprint(stableName(name), NO_LONGER_DECIDED),
  }));
  return [...findings, ...undecided];
}

export function toSarif(reports: readonly FileReport[], jobs: readonly Job[], version: string): object {
  const rules = [...ALL_RULES, ...(reports.some(({ baseline }) => baseline) ? [UNDECIDED] : [])].map(descriptor);
  const jobsByPath = new Map(jobs.map((job) => [job.path, job]));
  const results = reports.flatMap((report) => resultsOf(report, jobsByPath.get(report.path)!));
  const run = { tool: { driver: { name: 'asm64', version, rules } }, columnKind: 'utf16CodeUnits', results };
  return { $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] };
}
