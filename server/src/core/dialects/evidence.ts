// What the detection of a dialect, a target and a width have in common.
import type { Dialect } from '../program/program';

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

const GAS_PROSE = /"(?:\\.|[^"\\\n])*"|(?:#|\/\/).*|\/\*[^]*?(?:\*\/|$)/g;
const INTEL_PROSE = /"[^"\n]*"|'[^'\n]*'|`[^`\n]*`|;.*/g;

/** Without its comments and its strings. */
export const codeOf = (text: string, dialect: Dialect): string =>
  text.replace(dialect === 'gas' ? GAS_PROSE : INTEL_PROSE, '');
