import type { Analysis, Verdict } from '../../core/analysis/analyse';
import { placeIn } from '../../core/analysis/report';
import type { Flow, Step } from '../../core/flow/flow';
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

/** Finds the functions and the instructions of an analysis by their lines in one file. Lines count from 0. */
export class Lines {
  private static readonly keptBy = memo<Analysis, { lines?: Lines }>(() => ({}));
  readonly byNumber = new Map<number, Line>();
  /** In the order of the text. */
  readonly starts: { readonly number: number; readonly verdict: Verdict }[] = [];

  static of(analysis: Analysis, file: SourceFile): Lines {
    const kept = Lines.keptBy(analysis);
    return kept.lines?.file === file ? kept.lines : (kept.lines = new Lines(analysis, file));
  }

  private constructor(
    { verdicts }: Analysis,
    private readonly file: SourceFile,
  ) {
    for (const verdict of verdicts) {
      const number = this.numberOf(verdict.origin);
      if (number !== undefined) this.starts.push({ number, verdict });
      if (verdict.flow) for (const step of verdict.flow.steps) this.add(step, verdict, verdict.flow);
    }
  }

  /** The function that starts on or above a line, unless it has ended. */
  functionAt(number: number): Verdict | undefined {
    const verdict =
      this.byNumber.get(number)?.verdict ?? this.starts.findLast((start) => start.number <= number)?.verdict;
    const { procedure } = verdict?.entry.node ?? {};
    const end = procedure?.isTableEntry ? undefined : procedure?.end;
    const last = end ?? verdict?.flow?.steps.at(-1)?.node.origin;
    return this.byNumber.has(number) || number <= ((last && this.numberOf(last)) ?? Infinity) ? verdict : undefined;
  }

  /** The line's instructions, or on a label, a directive or a comment, the next ones of its function. */
  from(number: number): Line | undefined {
    const verdict = this.functionAt(number);
    return this.byNumber.get(number) ?? (verdict && this.linesOf(verdict).find((line) => line.number > number));
  }

  linesOf(verdict: Verdict): Line[] {
    return [...this.byNumber.values()].filter((line) => line.verdict === verdict).sort((a, b) => a.number - b.number);
  }

  private placeOf(origin: Origin): Origin | undefined {
    return origin.file === this.file && !origin.via ? origin : placeIn(this.file, written(origin));
  }

  private numberOf(origin: Origin): number | undefined {
    const place = this.placeOf(origin);
    return place && this.file.position(place.start).line;
  }

  private add(step: Step, verdict: Verdict, flow: Flow): void {
    const place = this.placeOf(step.node.origin);
    if (!place) return;
    const number = this.file.position(place.start).line;
    const line = this.byNumber.get(number);
    if (!line) this.byNumber.set(number, { number, verdict, flow, steps: [step], place });
    else if (line.verdict === verdict) {
      line.steps.push(step);
      line.place = place;
    }
  }
}
