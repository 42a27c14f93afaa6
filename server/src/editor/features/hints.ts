import { SYSTEM_NAMES } from '../../core/program/program';
import type { Analysis, Verdict } from '../../core/analysis/analyse';
import type { Flow, Step } from '../../core/flow/flow';
import { featuresNeeded } from '../../core/flow/needs';
import { stackPointer } from '../../core/flow/state';
import { depthOf, same } from '../../core/flow/values';
import { levelName } from '../../core/isa/levels';
import { append } from '../../core/source/collections';
import { memo } from '../../core/source/memo';
import type { SourceFile } from '../../core/source/text';
import { checkCancelled } from '../../core/source/cancellation';
import { argumentHints } from './argument-hints';
import { assumedSystem } from './assumption';
import { type Analyses, functionsAcross, type JudgedFunction } from './configurations';
import { type Line, Lines } from './lines';
import { depthName } from './values';
import { type Standing, standingOf, totalsOf } from './verdicts';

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

/** What a hint says. */
type Wording = Omit<Hint, 'offset'>;

function depthHint({ steps }: Line): Wording | undefined {
  const last = steps.at(-1)!;
  const after = stackPointer(last.after);
  if (last.exit || last.stuck || same(stackPointer(steps[0]!.before), after)) return undefined;
  return {
    label: `${depthName(after).replace('≥', 'at least')} bytes on the stack`,
    tooltip: 'What this function has pushed or reserved once this line has run. It must be 0 again at ret.',
  };
}

function alignmentHint({ steps, flow }: Line, { unit }: Analysis): Wording | undefined {
  const calls = steps.filter(({ callee, exit }) => callee && !exit && !callee.isProbe);
  if (!calls.length) return undefined;
  const remainderAt = ({ before }: Step): number | undefined =>
    unit.alignment.isKnown(flow.entry) ? unit.alignment.remainder(flow.entry, stackPointer(before), 16) : undefined;
  const rule = 'A function expects rsp to be a multiple of 16 when it is called.';
  if (calls.every((call) => remainderAt(call) === 0)) return { label: 'rsp is a multiple of 16', tooltip: rule };
  const isAsWanted = (call: Step): boolean =>
    call.callee!.needsAlignment &&
    !!call.callee!.definition?.isPrivate &&
    remainderAt(call) === (unit.alignment.expectedBy(call.callee!) ?? NaN);
  if (calls.every(isAsWanted))
    return {
      label: 'rsp is as this helper takes it',
      tooltip:
        'Most functions expect rsp to be a multiple of 16 when they are called. Only assembly calls this one, with rsp 8 bytes off that, and its own calls are checked for it.',
    };
  const remainders = calls.filter(({ callee }) => callee!.needsAlignment).map(remainderAt);
  const excess = remainders.find((remainder) => remainder);
  if (excess)
    return {
      label: 'rsp must be a multiple of 16, and is not',
      tooltip: `${rule} Reserve ${excess} more bytes before this call, and free them afterwards.`,
    };
  if (remainders.includes(undefined))
    return { label: 'rsp might not be a multiple of 16', tooltip: `${rule} asm64 cannot tell whether it is here.` };
  return {
    label: 'rsp need not be a multiple of 16 here',
    tooltip: 'Most functions expect rsp to be a multiple of 16 when they are called. This one does not depend on it.',
  };
}

/**
 * The stack depth where it changes, the alignment at each call and the names of arguments, for the lines from `first`
 * to `last`. A hint ends its line, so that it moves no comment.
 */
export function hints(analysis: Analysis, file: SourceFile, first = 0, last = Infinity): Hint[] {
  const ofFrame = [...Lines.of(analysis, file).within(first, last).values()].flatMap((line) => {
    const offset = file.offset(line.number, file.lineText(line.number).length);
    return [depthHint(line), alignmentHint(line, analysis)].flatMap((hint) => (hint ? { ...hint, offset } : []));
  });
  return [...argumentHints(analysis, file, first, last), ...ofFrame];
}

/** The most that a function takes from the stack, below its return address. */
const frameSize = memo((flow: Flow): string | undefined => {
  if (flow.stuck) return undefined;
  const depths = flow.steps.map(({ before }) => depthOf(stackPointer(before)));
  if (depths.includes(undefined)) return 'frame of varying size';
  const deepest = depths.reduce((most: number, depth) => Math.max(most, depth!), 0);
  return deepest ? `${deepest}-byte frame` : 'no frame';
});

/** Both verdicts, and then the reason for one that is unchecked, or else the frame's size. */
function verdictTitle({ flow }: Verdict, { summary, reason = flow && frameSize(flow) }: Standing): string {
  return reason ? `${summary} · ${reason}` : summary;
}

/** The same for a hover or the frame view, which have nothing beside them to name the configuration or an assumed system. */
export function verdictCaption(verdict: Verdict, analysis: Analysis): string {
  const [system, { configuration }] = [assumedSystem(analysis), analysis.settings];
  return [
    verdictTitle(verdict, standingOf(verdict, analysis)),
    ...(system ? [`${SYSTEM_NAMES[system]} assumed`] : []),
    ...(configuration ? [`in ${configuration}`] : []),
  ].join(' · ');
}

/** A line has one lens for each function that it starts in any configuration, or a count where a macro starts many. */
export function lenses(all: Analyses): Lens[] {
  const byLine = new Map<number, JudgedFunction[]>();
  for (const each of functionsAcross(all)) append(byLine, each.line, each);
  const flows = new Map<Verdict['entry'], Flow | undefined>();
  for (const { verdicts } of all.analyses) for (const { entry, flow } of verdicts) flows.set(entry, flow);
  const titleOf = ({ verdict, standing }: JudgedFunction): string => {
    checkCancelled();
    const features = verdict.flow && featuresNeeded(verdict.flow, ({ callee }) => flows.get(callee!.entry!));
    return `${verdictTitle(verdict, standing)}${features ? ` · needs ${levelName(features)}` : ''}`;
  };
  return [...byLine].flatMap(([line, functions]): Lens[] => {
    if (functions.length === 1) return [{ line, title: titleOf(functions[0]!) }];
    if (functions.length <= MAX_LENSES_ON_A_LINE)
      return functions.map((each) => ({ line, title: `${each.verdict.name}: ${titleOf(each)}` }));
    return [{ line, title: totalsOf(functions.map(({ standing }) => standing)) }];
  });
}
