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

/** A function of a cycle of calls, while the summaries of that cycle are being solved. */
interface Member {
  readonly entry: Entry;
  readonly cycle: readonly Member[];
  /** That of the last round. Each walk of a round sees the same ones, so that their order cannot matter. */
  assumed: Outcome;
  /** The members whose walks have asked for it. */
  readers: Set<Member> | undefined;
  walked: Walked | undefined;
}

/** A recursive function may use any amount of stack, and one that misaligns its own call suits no alignment on entry. */
function widened(outcome: Outcome, earlier: Outcome): Outcome {
  if (earlier === BOTTOM || !isSummary(outcome) || !isSummary(earlier)) return outcome;
  const isUnbounded = earlier.reach === Infinity || (earlier.returns && outcome.reach > earlier.reach);
  const isTorn = earlier.needsAlignment && earlier.wantedOnEntry !== outcome.wantedOnEntry;
  return {
    ...outcome,
    reach: isUnbounded ? Infinity : outcome.reach,
    wantedOnEntry: isTorn ? undefined : outcome.wantedOnEntry,
  };
}

const keyOf = (outcome: Outcome): string =>
  JSON.stringify(outcome, (key, value: unknown) => (key === 'origin' ? undefined : value));

/** Solves the summaries of a file's functions, to a fixed point over each cycle of calls. */
export class Summaries {
  private readonly solved = new Map<Entry, Outcome>();
  /** They belong to more than one cycle only where a walk comes upon a function that the call graph did not foresee. */
  private readonly open = new Map<Entry, Member>();
  private walking: Member | undefined = undefined;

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
    const solved = this.solved.get(entry);
    if (solved) return solved;
    const member = this.open.get(entry);
    if (!member) return (this.solve([entry]), this.solved.get(entry)!);
    // A function outside the cycle is solved once, and cannot rest on a guess.
    if (member.cycle !== this.walking!.cycle) return { code: 'unsettled-recursion', detail: entry.name };
    (member.readers ??= new Set()).add(this.walking!);
    return member.assumed;
  }

  solve(group: readonly Entry[]): void {
    const cycle: Member[] = [];
    for (let position = 0; position < group.length; position++) {
      const entry = group[position]!;
      if (this.solved.has(entry)) continue;
      cycle.push({ entry, cycle, assumed: BOTTOM, readers: undefined, walked: undefined });
      this.open.set(entry, cycle[cycle.length - 1]!);
    }
    const outer = this.walking;
    let stale: readonly Member[] = cycle;
    for (let round = 0; stale.length; round++) stale = this.runRound(stale, round > 4 * cycle.length + 8);
    this.walking = outer;
    for (let position = 0; position < cycle.length; position++) {
      const { entry, assumed } = cycle[position]!;
      this.solved.set(entry, assumed);
      this.open.delete(entry);
    }
    this.use(cycle.map(({ walked }) => walked!.flow));
  }

  /** Gives the members that have to be walked again. */
  private runRound(stale: readonly Member[], isOscillating: boolean): readonly Member[] {
    for (let position = 0; position < stale.length; position++) {
      const member = (this.walking = stale[position]!);
      member.walked = this.walk(member.entry);
    }
    let next: Set<Member> | undefined;
    for (let position = 0; position < stale.length; position++) {
      const member = stale[position]!;
      const { entry, assumed: earlier, readers, walked } = member;
      member.assumed = isOscillating
        ? { code: 'unsettled-recursion', detail: entry.name }
        : widened(walked!.outcome, earlier);
      if (readers && (earlier === BOTTOM || keyOf(member.assumed) !== keyOf(earlier)))
        for (const reader of readers) (next ??= new Set()).add(reader);
    }
    return next ? [...next] : [];
  }
}
