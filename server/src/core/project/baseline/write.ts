import type { Baseline, FileEntries, FindingEntry, FunctionEntry } from './entries';

export const BASELINE_VERSION = 1;

/** By code units, so that the order is the same in every locale. */
const compare = (a: string, b: string): number => (a < b ? -1 : Number(a > b));

function oneLine({ function: name, configurations, ...rest }: FindingEntry | FunctionEntry): string {
  const holders = configurations?.length === 1 ? { configuration: configurations[0] } : { configurations };
  const fields = Object.entries({ function: name, ...holders, ...rest }).filter(([, value]) => value !== undefined);
  return `{ ${fields.map(([key, value]) => `"${key}": ${JSON.stringify(value)}`).join(', ')} }`;
}

function block(brackets: '[]' | '{}', items: readonly string[], depth: number): string {
  const indent = '  '.repeat(depth);
  if (!items.length) return brackets;
  return `${brackets[0]}\n${items.map((item) => `${indent}  ${item}`).join(',\n')}\n${indent}${brackets[1]}`;
}

function fileText({ configurations, incomplete, findings, functions }: FileEntries): string {
  const lists = Object.entries({ findings, functions })
    .filter(([, entries]) => entries.length)
    .map(([key, entries]) => `"${key}": ${block('[]', entries.map(oneLine).sort(compare), 3)}`);
  const facts = Object.entries({ configurations, incomplete })
    .filter(([, value]) => value)
    .map(([key, value]) => `"${key}": ${JSON.stringify(value)}`);
  return block('{}', [...facts, ...lists], 2);
}

/** JSON with one entry on each line, in an order that does not depend on that of the sources. */
export function baselineText(baseline: Baseline): string {
  const files = [...baseline]
    .filter(([, { findings, functions }]) => findings.length || functions.length)
    .sort(([a], [b]) => compare(a, b))
    .map(([name, entries]) => `${JSON.stringify(name)}: ${fileText(entries)}`);
  return `${block('{}', [`"version": ${BASELINE_VERSION}`, `"files": ${block('{}', files, 1)}`], 0)}\n`;
}
