import type { Analysis, Verdict } from '../../core/analysis/analyse';
import { placeIn } from '../../core/analysis/report';
import type { Flow, Step } from '../../core/flow/flow';
import { checkCancelled } from '../../core/source/cancellation';
import { memo } from '../../core/source/memo';
import { type Origin, written } from '../../core/source/origin';
import type { SourceFile } from '../../core/source/text';

/** The instructions that one line stands for, as one function reaches them. There are several in a macro call. */
export interface Line {
  readonly number: number;
  readonly verdict: Verdict;
  readonly flow: Flow;
  readonly steps: Step[];
  /** The last statement on the line. */
  place: Origin;
}

interface Start {
  readonly number: number;
  readonly verdict: Verdict;
}

/** The first and the last place of a function's instructions in one file. They move with its text. */
interface Reach {
  first: Origin;
  last: Origin;
}

const placeOf = (origin: Origin, file: SourceFile): Origin | undefined =>
  origin.file === file && !origin.via ? origin : placeIn(file, written(origin));

const reachesByPath = memo<Flow, Map<string, Reach | undefined>>(() => new Map());

function reachOf(flow: Flow, file: SourceFile): Reach | undefined {
  const known = reachesByPath(flow);
  if (known.has(file.path)) return known.get(file.path);
  checkCancelled(flow.steps.length);
  let reach: Reach | undefined;
  for (const { node } of flow.steps) {
    const place = placeOf(node.origin, file);
    if (!place) continue;
    reach ??= { first: place, last: place };
    if (place.start < reach.first.start) reach.first = place;
    if (place.start > reach.last.start) reach.last = place;
  }
  known.set(file.path, reach);
  return reach;
}

/** Finds the functions and the instructions of an analysis by their lines in one file. Lines count from 0. */
export class Lines {
  private static readonly keptBy = memo<Analysis, { lines?: Lines }>(() => ({}));
  private readonly asked = new Map<number, Line | undefined>();
  private knownStarts: readonly Start[] | undefined;

  static of(analysis: Analysis, file: SourceFile): Lines {
    const kept = Lines.keptBy(analysis);
    return kept.lines?.file === file ? kept.lines : (kept.lines = new Lines(analysis.verdicts, file));
  }

  private constructor(
    private readonly verdicts: readonly Verdict[],
    private readonly file: SourceFile,
  ) {}

  /** In the order of the text. */
  get starts(): readonly Start[] {
    return (this.knownStarts ??= this.verdicts.flatMap((verdict) => {
      checkCancelled();
      const number = this.numberOf(verdict.origin);
      return number === undefined ? [] : { number, verdict };
    }));
  }

  /** The lines from `first` to `last` that have instructions. One that several functions reach belongs to the first of them. */
  within(first: number, last: number): Map<number, Line> {
    const { file } = this;
    const [start, end] = [file.offset(first, 0), file.offset(last + 1, 0)];
    const lines = new Map<number, Line>();
    for (const verdict of this.verdicts) {
      checkCancelled();
      const { flow } = verdict;
      const reach = flow && reachOf(flow, file);
      if (!reach || reach.last.start < start || reach.first.start > end) continue;
      checkCancelled(flow.steps.length);
      for (const step of flow.steps) {
        const place = placeOf(step.node.origin, file);
        if (!place) continue;
        const number = file.position(place.start).line;
        if (number < first || number > last) continue;
        const line = lines.get(number);
        if (!line) lines.set(number, { number, verdict, flow, steps: [step], place });
        else if (line.verdict === verdict) {
          line.steps.push(step);
          line.place = place;
        }
      }
    }
    return lines;
  }

  at(number: number): Line | undefined {
    if (!this.asked.has(number)) this.asked.set(number, this.within(number, number).get(number));
    return this.asked.get(number);
  }

  /** The function that starts on or above a line, unless it has ended. */
  functionAt(number: number): Verdict | undefined {
    const line = this.at(number);
    if (line) return line.verdict;
    const verdict = this.starts.findLast((start) => start.number <= number)?.verdict;
    const { procedure } = verdict?.entry.node ?? {};
    const end = procedure?.isTableEntry ? undefined : procedure?.end;
    const last = end ?? verdict?.flow?.steps.at(-1)?.node.origin;
    return number <= ((last && this.numberOf(last)) ?? Infinity) ? verdict : undefined;
  }

  /** The line's instructions, or on a label, a directive or a comment, the next ones of its function. */
  from(number: number): Line | undefined {
    const verdict = this.functionAt(number);
    return this.at(number) ?? (verdict && this.linesOf(verdict).find((line) => line.number > number));
  }

  linesOf(verdict: Verdict): Line[] {
    const { file } = this;
    const reach = verdict.flow && reachOf(verdict.flow, file);
    if (!reach) return [];
    const lines = this.within(file.position(reach.first.start).line, file.position(reach.last.start).line);
    return [...lines.values()].filter((line) => line.verdict === verdict).sort((a, b) => a.number - b.number);
  }

  private numberOf(origin: Origin): number | undefined {
    const place = placeOf(origin, this.file);
    return place && this.file.position(place.start).line;
  }
}
