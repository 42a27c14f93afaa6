import type { Analysis, Verdict } from '../../core/analysis/analyse';
import { members, trackedRegister } from '../../core/flow/convention';
import type { Step } from '../../core/flow/flow';
import type { SourceFile } from '../../core/source/text';
import type { Belief } from '../../core/unwind/unwinder';
import { ownArguments } from './arguments';
import { type FrameRow, frameRows } from './frame-rows';
import { verdictCaption } from './hints';
import { Lines } from './lines';
import { canHaveUnwindData, standingOf } from './verdicts';

/** The stack just before one instruction runs, beside what the unwinder would make of it. */
export interface Frame {
  readonly name: string;
  readonly status: Verdict['status'];
  /** The worse of its two verdicts. */
  readonly worst: Verdict['status'];
  readonly verdict: string;
  /** Absent where the function was not followed this far. */
  readonly at?: {
    /** Lines count from 0. */
    readonly line: number;
    readonly text: string;
    readonly previous: number | undefined;
    readonly next: number | undefined;
  };
  /** From high addresses to low. */
  readonly rows: readonly FrameRow[];
  /** Absent where there is nothing to compare with. */
  readonly agrees?: boolean | undefined;
  readonly notes: readonly string[];
}

const MODES: Record<Belief['mode'], string> = {
  recorded: 'The unwinder undoes the prolog that the unwind data records.',
  epilog: 'The unwinder takes this for an epilog, and runs the instructions ahead.',
  leaf: 'There is no unwind data here, so the unwinder expects the return address at rsp.',
  cfi: 'The unwinder follows the CFI in force here.',
};

function notesOn({ mode, findsCaller, wrong, sources }: Belief, isWrong: boolean): string[] {
  if (!isWrong) return [MODES[mode]];
  if (!findsCaller) return [MODES[mode], 'It does not find the return address, so the stack walk ends or goes astray.'];
  const lost = members(wrong).map((index) => {
    const { name } = trackedRegister(index);
    return sources.has(index)
      ? `It restores ${name} from a slot that does not hold the caller's ${name}.`
      : `It does not restore ${name}, which has changed.`;
  });
  return [MODES[mode], ...lost];
}

/** The frame at a line, which counts from 0. Undefined outside every function. */
export function frameAt(analysis: Analysis, file: SourceFile, number: number): Frame | undefined {
  const lines = Lines.of(analysis, file);
  const verdict = lines.functionAt(number);
  if (!verdict) return undefined;
  const all = lines.linesOf(verdict);
  const line = lines.from(number) ?? all.at(-1);
  const head = {
    name: verdict.name,
    status: verdict.status,
    worst: standingOf(verdict, analysis).worst,
    verdict: verdictCaption(verdict, analysis),
  };
  if (!line || (line.number < number && line.flow.stuck))
    return { ...head, rows: [], notes: ['asm64 did not follow the function to this line.'] };
  const canUnwind = canHaveUnwindData(analysis.program);
  const comparison = canUnwind ? verdict.facts?.comparison : undefined;
  const isWrong = (step: Step): boolean => !!comparison?.isWrong(step);
  // Inside a macro, the instruction at which the unwinder is wrong is the one worth seeing.
  const step = line.steps.find(isWrong) ?? line.steps[0]!;
  const belief = comparison?.belief(step);
  const position = all.findIndex((each) => each.number === line.number);
  return {
    ...head,
    at: {
      line: line.number,
      text: file.text.slice(line.place.start, line.place.end).replace(/\s+/g, ' '),
      previous: all[position - 1]?.number,
      next: all[position + 1]?.number,
    },
    rows: frameRows(step, line.flow, analysis.unit.convention, belief, ownArguments(line.flow, analysis)),
    agrees: belief && !isWrong(step),
    notes: belief
      ? notesOn(belief, isWrong(step))
      : [
          canUnwind
            ? 'There is no unwind data that asm64 can compare with here.'
            : 'NASM has no directives for unwind data on this system.',
        ],
  };
}
