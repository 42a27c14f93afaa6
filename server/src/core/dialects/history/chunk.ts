import { type Origin, type Quoted, stillStands } from '../../source/origin';
import type { Cell, Meter } from './cells';

/** A statement that includes a file. */
export interface Inclusion {
  readonly text: string;
  readonly origin: Origin;
}

/** What the reading of some statements rested on, and all that it did. Doing that again is much faster than reading them. */
export class Chunk {
  to: number;
  /** Where it is one include and nothing else, and so may serve in another place or file. */
  inclusion: Inclusion | undefined = undefined;
  /** Each cell that it only read, then its value. */
  readonly reads: unknown[] = [];
  /** Each cell that it wrote, then its values before and after. */
  readonly writes: unknown[] = [];
  /** What it added to each log and to each meter. */
  readonly outputs: (readonly [log: unknown[], added: readonly unknown[]])[] = [];
  readonly counts: number[] = [];
  /** On the state before it, and on what lies outside the reading, such as the files that it included. */
  readonly assumptions: (() => boolean)[] = [];
  readonly inputs: (() => boolean)[] = [];
  readonly quotes: Quoted[] = [];

  constructor(public from: number) {
    this.to = from;
  }

  get hasSameInputs(): boolean {
    const { inputs, quotes } = this;
    return (!quotes.length || quotes.every(stillStands)) && (!inputs.length || inputs.every((holds) => holds()));
  }

  /** Whether it would be read the same in the present state. */
  fitsState(meters: readonly Meter[]): boolean {
    // A limit is a meter that runs down.
    if (this.counts.some((count, index) => meters[index]!.count + count < 0)) return false;
    return areLike(this.reads, 2) && areLike(this.writes, 3) && this.assumptions.every((holds) => holds());
  }

  /** The state must fit. A cell that gets a value which it has never been loaded with goes into `unloaded`. */
  redo(meters: readonly Meter[], unloaded: Set<Cell>): void {
    const { writes, outputs, counts } = this;
    for (let index = 0; index < writes.length; index += 3) {
      const cell = writes[index] as Cell;
      if (cell.value !== writes[index + 1]) {
        writes[index + 2] = cell.rebased(writes[index + 2], writes[index + 1]);
        writes[index + 1] = cell.value;
        unloaded.add(cell);
      }
      cell.value = writes[index + 2];
    }
    for (const [log, added] of outputs) for (let index = 0; index < added.length; index++) log.push(added[index]);
    for (let index = 0; index < counts.length; index++) meters[index]!.count += counts[index]!;
  }

  undo(meters: readonly Meter[]): void {
    const { writes, outputs, counts } = this;
    for (let index = 0; index < writes.length; index += 3) (writes[index] as Cell).value = writes[index + 1];
    for (const [log, added] of outputs) log.length -= added.length;
    for (let index = 0; index < counts.length; index++) meters[index]!.count -= counts[index]!;
  }

  addWrittenTo(cells: Set<Cell>): void {
    for (let index = 0; index < this.writes.length; index += 3) cells.add(this.writes[index] as Cell);
  }
}

function areLike(records: unknown[], stride: number): boolean {
  for (let index = 0; index < records.length; index += stride) {
    const cell = records[index] as Cell;
    if (cell.value === records[index + 1]) continue;
    if (!cell.isLike(cell.value, records[index + 1])) return false;
    if (stride === 2) records[index + 1] = cell.value;
  }
  return true;
}
