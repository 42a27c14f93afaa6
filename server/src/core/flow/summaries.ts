import type { Reason } from '../program/reasons';
import type { Entry, Flow, Summary } from './flow';

/** What a call of a function does, or why its callers cannot go on after it. */
export type Outcome = Summary | Reason;

export const isSummary = (outcome: Outcome): outcome is Summary => 'changes' in outcome;

/** Where the fixed point starts: a function that does nothing, and never returns. */
const BOTTOM: Summary = { changes: 0, returns: false, homeBytes: 0, needsAlignment: false, reach: 8 };

export interface Walked {
  readonly flow: Flow;
  readonly outcome: Outcome;
}

/** The functions of one cycle of calls, while their summaries are being solved. */
interface Cycle {
  /** The summaries of the last round. Each walk of a round sees the same ones, so that their order cannot matter. */
  readonly assumed: Map<Entry, Outcome>;
  /** For each function, the members whose walks have asked for its summary. */
  readonly readers: Map<Entry, Set<Entry>>;
  current: Entry | undefined;
}

/** A recursive function may use any amount of stack. */
function widened(outcome: Outcome, earlier: Outcome): Outcome {
  const hasGrown =
    isSummary(outcome) && isSummary(earlier) && earlier !== BOTTOM && earlier.returns && outcome.reach > earlier.reach;
  return hasGrown || (isSummary(outcome) && isSummary(earlier) && earlier.reach === Infinity)
    ? { ...outcome, reach: Infinity }
    : outcome;
}

const keyOf = (outcome: Outcome): string =>
  JSON.stringify(outcome, (key, value: unknown) => (key === 'origin' ? undefined : value));

/** Solves the summaries of a file's functions, to a fixed point over each cycle of calls. */
export class Summaries {
  private readonly solved = new Map<Entry, Outcome>();
  /** More than one is open only where a walk comes upon a function that the call graph did not foresee. */
  private readonly open: Cycle[] = [];

  constructor(
    private readonly walk: (entry: Entry) => Walked,
    /** Takes the final flows of a cycle. */
    private readonly use: (flows: readonly Flow[]) => void,
  ) {}

  /** The summary of a function that has been solved. */
  find(entry: Entry): Outcome | undefined {
    return this.solved.get(entry);
  }

  of(entry: Entry): Outcome {
    const cycle = this.solved.has(entry) ? undefined : this.open.findLast(({ assumed }) => assumed.has(entry));
    if (!cycle) return this.solved.get(entry) ?? (this.solve([entry]), this.solved.get(entry)!);
    // A function outside the cycle is solved once, and cannot rest on a guess.
    if (cycle !== this.open.at(-1)) return { code: 'unsettled-recursion', detail: entry.name };
    cycle.readers.set(entry, (cycle.readers.get(entry) ?? new Set()).add(cycle.current!));
    return cycle.assumed.get(entry)!;
  }

  solve(group: readonly Entry[]): void {
    const members = group.filter((entry) => !this.solved.has(entry));
    const cycle: Cycle = {
      assumed: new Map(members.map((entry) => [entry, BOTTOM])),
      readers: new Map(),
      current: undefined,
    };
    const results = new Map<Entry, Walked>();
    this.open.push(cycle);
    for (let [stale, round] = [members, 0]; stale.length; round++) {
      for (const entry of stale) results.set(entry, this.walk((cycle.current = entry)));
      const next = new Set<Entry>();
      for (const entry of stale) {
        const earlier = cycle.assumed.get(entry)!;
        const isOscillating = round > 4 * members.length + 8;
        const outcome: Outcome = isOscillating
          ? { code: 'unsettled-recursion', detail: entry.name }
          : widened(results.get(entry)!.outcome, earlier);
        const readers = cycle.readers.get(entry);
        cycle.assumed.set(entry, outcome);
        if (readers && (earlier === BOTTOM || keyOf(outcome) !== keyOf(earlier)))
          for (const reader of readers) next.add(reader);
      }
      stale = [...next];
    }
    this.open.pop();
    for (const [entry, outcome] of cycle.assumed) this.solved.set(entry, outcome);
    this.use(members.map((entry) => results.get(entry)!.flow));
  }
}
