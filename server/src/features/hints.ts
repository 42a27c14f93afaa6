import type { Analysis, Verdict } from '../analysis/analyse';
import { stackPointer } from '../flow/state';
import { depthOf, same } from '../flow/values';
import { append } from '../source/collections';
import type { SourceFile } from '../source/text';
import { type Line, Lines } from './lines';
import { depthName } from './values';

export interface Hint {
  readonly offset: number;
  readonly label: string;
  readonly tooltip: string;
}

export interface Lens {
  readonly line: number;
  readonly title: string;
}

const MAX_LENSES_ON_A_LINE = 3;

function depthHint({ steps, place }: Line): Hint | undefined {
  const last = steps.at(-1)!;
  const after = stackPointer(last.after);
  if (last.exit || last.stuck || same(stackPointer(steps[0]!.before), after)) return undefined;
  return {
    offset: place.end,
    label: `depth ${depthName(after)}`,
    tooltip: 'The bytes between rsp after this line and the return address.',
  };
}

function alignmentHint({ steps, place, flow }: Line, { unit }: Analysis): Hint | undefined {
  const calls = steps.filter(({ callee, exit }) => callee && !exit && !callee.isProbe);
  const remainders = calls.map(({ before }) => unit.alignment.remainder(flow.entry, stackPointer(before), 16));
  if (!calls.length) return undefined;
  const odd = remainders.find((remainder) => remainder);
  const isKnown = !remainders.includes(undefined) && unit.alignment.isKnown(flow.entry);
  return {
    offset: place.end,
    label: !isKnown ? 'alignment unknown' : odd ? `${odd} off alignment` : 'aligned',
    tooltip: calls.some(({ callee }) => callee!.needsAlignment)
      ? 'rsp must be a multiple of 16 at a call.'
      : 'rsp modulo 16. This callee does not depend on it.',
  };
}

/** The stack depth where it changes, and the alignment at each call, for the lines from `first` to `last`. */
export function hints(analysis: Analysis, file: SourceFile, first = 0, last = Infinity): Hint[] {
  return [...Lines.of(analysis, file).byNumber.values()]
    .filter(({ number }) => number >= first && number <= last)
    .flatMap((line) => [depthHint(line) ?? [], alignmentHint(line, analysis) ?? []].flat());
}

/** The most that a function takes from the stack, below its return address. */
function frameSize({ flow }: Verdict): string | undefined {
  if (!flow || flow.stuck) return undefined;
  const depths = flow.steps.map(({ before }) => depthOf(stackPointer(before)));
  if (depths.includes(undefined)) return 'frame of varying size';
  const deepest = depths.reduce((most: number, depth) => Math.max(most, depth!), 0);
  return deepest ? `${deepest}-byte frame` : 'no frame';
}

/** A verdict in a few words: `verified · 40-byte frame`. */
export function verdictTitle(verdict: Verdict): string {
  const { status, reason, findings } = verdict;
  if (status === 'unchecked') return `unchecked: ${reason?.replaceAll('`', '')}`;
  const rules = [...new Set(findings.filter(({ severity }) => severity !== 'information').map(({ rule }) => rule))];
  return [status === 'faulty' && rules.length ? `faulty: ${rules.join(', ')}` : status, frameSize(verdict) ?? []]
    .flat()
    .join(' · ');
}

/** A line has one lens for each function that it starts, or a count where a macro starts many. */
export function lenses(analysis: Analysis, file: SourceFile): Lens[] {
  const byLine = new Map<number, Verdict[]>();
  for (const { number, verdict } of Lines.of(analysis, file).starts) append(byLine, number, verdict);
  return [...byLine].flatMap(([line, verdicts]): Lens[] => {
    if (verdicts.length === 1) return [{ line, title: verdictTitle(verdicts[0]!) }];
    if (verdicts.length <= MAX_LENSES_ON_A_LINE)
      return verdicts.map((verdict) => ({ line, title: `${verdict.name} ${verdictTitle(verdict)}` }));
    const counts = (['verified', 'faulty', 'unchecked'] as const).flatMap((status) => {
      const count = verdicts.filter((verdict) => verdict.status === status).length;
      return count ? `${count} ${status}` : [];
    });
    return [{ line, title: counts.join(', ') }];
  });
}
