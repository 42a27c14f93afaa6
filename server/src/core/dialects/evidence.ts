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

/** The one key with the most weight. `given` is evidence from outside the text. */
export function strongest<K extends string>(
  table: Record<K, Evidence>,
  text: string,
  given: readonly (readonly [key: K | undefined, weight: number])[] = [],
): K | undefined {
  const scores = (Object.keys(table) as K[]).map((key) => ({
    key,
    score: [...table[key].filter(([pattern]) => pattern.test(text)), ...given.filter(([each]) => each === key)].reduce(
      (total, [, weight]) => total + weight,
      0,
    ),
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
