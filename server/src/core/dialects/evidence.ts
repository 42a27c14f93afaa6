// What the detection of a dialect, a target and a width have in common.
import type { Dialect } from '../program/program';
import { eachStatement } from '../syntax/stretches';

export type Evidence = readonly (readonly [pattern: RegExp, weight: number])[];

export const line = (pattern: string): RegExp => new RegExp(`^[ \\t]*(?:${pattern})`, 'im');

/** Enough to hold any header comment, and small enough that a huge file costs nothing more. */
const SAMPLE_LENGTH = 60_000;

export function sample(text: string): string {
  return text.length > SAMPLE_LENGTH ? `${text.slice(0, SAMPLE_LENGTH)}\n${text.slice(-SAMPLE_LENGTH / 10)}` : text;
}

/** The same of a text that is given as its lines. */
export function sampleOfLines(lines: readonly string[]): string {
  let [head, tail, length] = [0, lines.length, 0];
  while (head < tail && length <= SAMPLE_LENGTH) length += lines[head++]!.length + 1;
  for (length = 0; head < tail && length <= SAMPLE_LENGTH / 10;) length += lines[--tail]!.length + 1;
  return sample([...lines.slice(0, head), ...lines.slice(tail)].join('\n'));
}

export type Weights<K extends string> = Record<K, number>;

export const weightsIn = <K extends string>(table: Record<K, Evidence>, text: string): Weights<K> =>
  Object.fromEntries(
    Object.entries<Evidence>(table).map(([key, evidence]) => [
      key,
      evidence.reduce((total, [pattern, weight]) => total + (pattern.test(text) ? weight : 0), 0),
    ]),
  ) as Weights<K>;

/** The one key with the most weight. `given` is evidence from outside the text. */
export function strongest<K extends string>(
  weights: Weights<K>,
  given: readonly (readonly [key: K | undefined, weight: number])[] = [],
): K | undefined {
  const scores = (Object.keys(weights) as K[]).map((key) => ({
    key,
    score: given.reduce((total, [each, weight]) => total + (each === key ? weight : 0), weights[key]),
  }));
  const [first, second] = scores.sort((a, b) => b.score - a.score);
  return first!.score > second!.score ? first!.key : undefined;
}

const GAS_STRING = /"(?:\\.|[^"\\\n])*"/g;
const INTEL_STRING = /"[^"\n]*"|'[^'\n]*'|`[^`\n]*`/g;

/** The statements, one on each line, without their strings. */
export function codeOf(text: string, dialect: Dialect): string {
  const statements: string[] = [];
  eachStatement(text, dialect, (_start, _end, statement) => statements.push(statement));
  return statements.join('\n').replace(dialect === 'gas' ? GAS_STRING : INTEL_STRING, '');
}
