import { type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import type { Severity } from '../../rules/rule';
import { memo } from '../../source/memo';
import type { SourceFile } from '../../source/text';
import { type Baseline, type FileEntries, type FindingEntry, type FunctionEntry, QUESTIONS } from './entries';
import { BASELINE_VERSION } from './write';

const SEVERITIES: readonly Severity[] = ['error', 'warning', 'information'];

class Fault extends Error {
  constructor(
    readonly offset: number,
    message: string,
  ) {
    super(message);
  }
}

function properties(node: Node): [string, Node][] {
  if (node.type !== 'object') throw new Fault(node.offset, 'expected an object.');
  return node.children!.map(({ children }) => [String(children![0]!.value), children![1]!]);
}

const optional = (node: Node, key: string): Node | undefined => properties(node).find(([name]) => name === key)?.[1];

function required(node: Node, key: string): Node {
  const value = optional(node, key);
  if (!value) throw new Fault(node.offset, `\`${key}\` is missing.`);
  return value;
}

function string(node: Node): string {
  if (node.type !== 'string') throw new Fault(node.offset, 'expected a string.');
  return String(node.value);
}

function optionalString(node: Node, key: string): string | undefined {
  const value = optional(node, key);
  return value && string(value);
}

function items(node: Node | undefined): Node[] {
  if (node && node.type !== 'array') throw new Fault(node.offset, 'expected a list.');
  return node?.children ?? [];
}

function choice<T>(node: Node, choices: readonly T[]): T {
  if (choices.includes(node.value as T)) return node.value as T;
  throw new Fault(node.offset, `expected one of ${choices.map((each) => JSON.stringify(each)).join(', ')}.`);
}

const optionalNames = (node: Node | undefined): string[] | undefined => node && items(node).map(string);

function configurationsOf(entry: Node): string[] | undefined {
  const one = optionalString(entry, 'configuration');
  return one === undefined ? optionalNames(optional(entry, 'configurations')) : [one];
}

function readFinding(node: Node): FindingEntry {
  return {
    function: optionalString(node, 'function'),
    configurations: configurationsOf(node),
    rule: string(required(node, 'rule')),
    severity: choice(required(node, 'severity'), SEVERITIES),
    message: string(required(node, 'message')),
    code: optionalString(node, 'code') ?? '',
  };
}

function readFunction(node: Node): FunctionEntry {
  return {
    function: string(required(node, 'function')),
    configurations: configurationsOf(node),
    decided: items(required(node, 'decided')).map((each) => choice(each, QUESTIONS)),
  };
}

function parse(text: string): Baseline {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  if (errors[0]) {
    const words = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, ' $&');
    throw new Fault(errors[0].offset, `this is not valid JSON: ${words.toLowerCase()}.`);
  }
  const version = required(root!, 'version');
  if (version.value !== BASELINE_VERSION)
    throw new Fault(version.offset, `this asm64 reads only version ${BASELINE_VERSION}.`);
  const baseline = new Map<string, FileEntries>();
  for (const [written, node] of properties(required(root!, 'files'))) {
    const name = written.replaceAll('\\', '/').normalize();
    if (baseline.has(name)) throw new Fault(node.offset, `${name} is listed twice.`);
    const incomplete = optional(node, 'incomplete');
    baseline.set(name, {
      configurations: optionalNames(optional(node, 'configurations')),
      incomplete: incomplete?.type === 'array' ? optionalNames(incomplete) : incomplete?.value === true,
      findings: items(optional(node, 'findings')).map(readFinding),
      functions: items(optional(node, 'functions')).map(readFunction),
    });
  }
  return baseline;
}

/** The baseline in a file, or its first fault, with the place. */
export const readBaseline = memo((file: SourceFile): { readonly baseline: Baseline } | { readonly fault: string } => {
  try {
    return { baseline: parse(file.text) };
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    const { line, column } = file.position(error.offset);
    return { fault: `${file.path}:${line + 1}:${column + 1}: the baseline is broken: ${error.message}` };
  }
});
