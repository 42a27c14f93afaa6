// Reads a file in chunks. After an edit, it reads again only those that the edit is in, or whose state it has changed.
import { alike } from '../../source/alike';
import { checkCancelled } from '../../source/cancellation';
import { append } from '../../source/collections';
import { Origin, outermost, type Quoted, quoteInto } from '../../source/origin';
import { type Cell, Fields, type Meter, type Tracker } from './cells';
import { Chunk } from './chunk';
import type { Steps } from './steps';

const MAX_SPARE = 256;
/** The position of what comes before the first line. */
const BEGINNING = -1;

const inclusionAt = (steps: Steps, position: number): ReturnType<Steps['inclusionAt']> =>
  position === BEGINNING ? { text: '', origin: new Origin(steps.file, 0, 0), to: 0 } : steps.inclusionAt(position);

export class History implements Tracker {
  /** Of the chunk that is being read. */
  stamp = 0;
  private readonly watched: Cell[] = [];
  private readonly fieldCounts: [keysNow: () => string[], count: number][] = [];
  private readonly logs: unknown[][] = [];
  private readonly meters: Meter[] = [];
  private readonly rests: (() => boolean)[] = [];
  private readonly starters: (() => void)[] = [];
  private steps: Steps | undefined;
  /** The state is that after the chunks that are done. The others follow, and may still serve. */
  private done: Chunk[] = [];
  private waiting: Chunk[] = [];
  /** The chunks of includes that are not in the file now, by their statements. */
  private readonly spare = new Map<string, Chunk[]>();
  /** The cells whose live objects may be behind. */
  private readonly unloaded = new Set<Cell>();
  /** The chunks that have been taken out or put back since then, and so all the cells that they write. */
  private readonly switched = new Set<Chunk>();
  /** The chunk that is being read. What follows the last line is one that is never kept. */
  private open: Chunk | undefined;
  private touched: Cell[] = [];
  private lengths: number[] = [];
  private counts: number[] = [];
  private anchor: Origin | undefined;
  private outerQuotes: Quoted[] | undefined;

  /** Smaller chunks are quicker to read again, and make more to compare. */
  constructor(private readonly stepsInChunk = 48) {}

  /** Makes an object's fields part of the state, apart from its caches, its logs and what lasts only for a statement. */
  watch(object: object, except: readonly string[] = []): void {
    const keysNow = (): string[] => Object.keys(object).filter((key) => !except.includes(key));
    this.watched.push(new Fields(object, keysNow()));
    this.fieldCounts.push([keysNow, keysNow().length]);
  }

  /** Chunks only add to such a list. */
  log<T>(list: T[]): T[] {
    this.logs.push(list);
    return list;
  }

  meter(meter: Meter): void {
    this.meters.push(meter);
  }

  /** A chunk ends only where this holds. */
  restsWhen(isAtRest: () => boolean): void {
    this.rests.push(isAtRest);
  }

  /** Runs before each chunk is read. */
  onChunk(start: () => void): void {
    this.starters.push(start);
  }

  touch(cell: Cell): void {
    if (cell.stamp === this.stamp || !this.open) return;
    cell.stamp = this.stamp;
    if (cell.loaded !== cell.value) cell.load((cell.loaded = cell.value));
    this.touched.push(cell);
  }

  /** The chunk rests on something outside the reading. `find` is run again to see that it gives the same. */
  input<T>(find: () => T): T {
    const found = find();
    this.open?.inputs.push(() => alike(find(), found));
    return found;
  }

  /** The chunk rests on the logs or the meters. `holds` is asked in the state before it. */
  assume(holds: () => boolean): void {
    this.open?.assumptions.push(holds);
  }

  /** How much the chunk has added to a log. */
  addedTo(log: unknown[]): number {
    return log.length - (this.lengths[this.logs.indexOf(log)] ?? 0);
  }

  /** The chunk rests on all that a log holds. */
  assumeLog(log: unknown[]): void {
    const earlier = log.slice(0, log.length - this.addedTo(log));
    this.assume(() => alike(log, earlier));
  }

  /** The chunk rests on the value of a meter. */
  assumeMeter(meter: Meter): void {
    const earlier = this.counts[this.meters.indexOf(meter)];
    this.assume(() => meter.count === earlier);
  }

  /** The chunk rests on more than can be told, and is read again each time. */
  spoil(): void {
    this.open?.inputs.push(() => false);
  }

  /** A file is being included by the statement at `origin`. */
  includesAt(origin: Origin): void {
    this.anchor ??= outermost(origin);
  }

  /** Reads the checked file. `begin` does what comes before its first line. `end` must follow, also if this throws. */
  read(steps: Steps, begin: (origin: Origin) => void): void {
    this.rewind(steps);
    const later = this.waiting.reverse();
    this.waiting = [];
    try {
      this.advance(steps, begin, later);
    } finally {
      this.waiting = later.reverse();
    }
    for (const chunk of this.switched) chunk.addWrittenTo(this.unloaded);
    this.switched.clear();
    for (const cell of this.unloaded) {
      const isLive = this.open && cell.stamp === this.stamp;
      if (!isLive && cell.loaded !== cell.value) cell.load((cell.loaded = cell.value));
    }
    this.unloaded.clear();
    const grown = this.fieldCounts.find(([keysNow, count]) => keysNow().length !== count);
    if (grown) throw new Error(`the field \`${grown[0]().at(-1)}\` of a reader has no first value, and is not saved`);
    if (!this.open) this.start(steps.length);
  }

  /** The reading is over, and with it whatever was done after the last line. */
  end(): void {
    if (this.open) quoteInto(this.outerQuotes);
  }

  /** Goes back to the first chunk that may have changed. */
  private rewind(steps: Steps): void {
    this.abandon();
    const damage = this.steps && steps.damageSince(this.steps);
    this.steps = steps;
    const isDamaged = ({ from, to }: Chunk): boolean => !damage || (to > damage.from && from < damage.to);
    const isAfter = ({ from }: Chunk): boolean => !!damage?.shift && from >= damage.to;
    const changed = this.done.findIndex((chunk) => isDamaged(chunk) || isAfter(chunk) || !chunk.hasSameInputs);
    const first = !damage ? this.sharedStart(steps) : changed < 0 ? this.done.length : changed;
    const undone = this.done.splice(first);
    for (let index = undone.length - 1; index >= 0; index--) undone[index]!.undo(this.meters);
    this.waiting = undone.concat(this.waiting).filter((chunk) => {
      if (isDamaged(chunk)) return (this.drop(chunk), false);
      if (isAfter(chunk)) [chunk.from, chunk.to] = [chunk.from + damage!.shift, chunk.to + damage!.shift];
      return true;
    });
  }

  /** Moves to another file the chunks of the includes that both start with, and gives their count. */
  private sharedStart(steps: Steps): number {
    let position = BEGINNING;
    const count = this.done.findIndex((chunk) => {
      const inclusion = position < steps.length ? inclusionAt(steps, position) : undefined;
      if (!inclusion || inclusion.text !== chunk.inclusion?.text) return true;
      chunk.inclusion.origin.moveTo(inclusion.origin);
      [chunk.from, chunk.to, position] = [position, inclusion.to, inclusion.to];
      return !chunk.hasSameInputs;
    });
    return count < 0 ? this.done.length : count;
  }

  /** `later` has the next chunk last. */
  private advance(steps: Steps, begin: (origin: Origin) => void, later: Chunk[]): void {
    const nextFrom = (position: number): number => {
      while (later.length && later[later.length - 1]!.from < position) this.drop(later.pop()!);
      return later[later.length - 1]?.from ?? Infinity;
    };
    for (let position = this.done.at(-1)?.to ?? BEGINNING; position < steps.length;) {
      checkCancelled();
      const old = nextFrom(position) === position ? later[later.length - 1] : undefined;
      const isReused = !!old && old.hasSameInputs && old.fitsState(this.meters);
      if (old) later.pop();
      if (isReused) {
        position = this.redo(old);
        continue;
      }
      if (old) this.drop(old);
      const inclusion = inclusionAt(steps, position);
      const spare = inclusion && this.takeSpare(inclusion.text, inclusion.origin);
      if (spare) {
        [spare.from, spare.to] = [position, inclusion.to];
        position = this.redo(spare);
        continue;
      }
      const chunk = this.start(position);
      if (position === BEGINNING) begin((this.anchor = inclusion!.origin));
      position = position === BEGINNING ? 0 : steps.take(position);
      if (inclusion?.to === position && this.anchor && this.isAtRest())
        chunk.inclusion = { text: inclusion.text, origin: this.anchor };
      for (let count = 1; position < steps.length; count++) {
        const mayEnd =
          !!inclusion || count >= this.stepsInChunk || nextFrom(position) === position || !!steps.inclusionAt(position);
        if (mayEnd && this.isAtRest()) break;
        position = steps.take(position);
      }
      chunk.to = position;
      if (this.isAtRest()) this.commit(chunk);
    }
    nextFrom(Infinity);
  }

  private isAtRest(): boolean {
    return this.rests.every((holds) => holds());
  }

  private redo(chunk: Chunk): number {
    chunk.redo(this.meters, this.unloaded);
    this.done.push(chunk);
    return chunk.to;
  }

  private drop(chunk: Chunk): void {
    this.switch(chunk);
    if (!chunk.inclusion) return;
    if (this.spare.size >= MAX_SPARE) this.spare.clear();
    append(this.spare, chunk.inclusion.text, chunk);
    const same = this.spare.get(chunk.inclusion.text)!;
    if (same.length > 4) same.shift();
  }

  private switch(chunk: Chunk): void {
    if (!this.switched.delete(chunk)) this.switched.add(chunk);
  }

  private takeSpare(text: string, origin: Origin): Chunk | undefined {
    const chunks = this.spare.get(text) ?? [];
    const index = chunks.findLastIndex((chunk) => {
      chunk.inclusion!.origin.moveTo(origin);
      return chunk.fitsState(this.meters) && chunk.hasSameInputs;
    });
    const [chunk] = index < 0 ? [] : chunks.splice(index, 1);
    if (chunk) this.switch(chunk);
    return chunk;
  }

  private start(position: number): Chunk {
    const chunk = (this.open = new Chunk(position));
    this.stamp++;
    this.touched = [];
    this.anchor = undefined;
    this.lengths = this.logs.map(({ length }) => length);
    this.counts = this.meters.map(({ count }) => count);
    this.outerQuotes = quoteInto(chunk.quotes);
    for (const cell of this.watched) this.touch(cell);
    for (const start of this.starters) start();
    return chunk;
  }

  private commit(chunk: Chunk): void {
    for (const cell of this.touched) {
      const after = cell.save();
      if (after === cell.value) chunk.reads.push(cell, after);
      else chunk.writes.push(cell, cell.value, after);
      cell.value = cell.loaded = after;
      this.unloaded.add(cell);
    }
    this.logs.forEach((log, index) => {
      const length = this.lengths[index] ?? 0;
      if (log.length > length) chunk.outputs.push([log, log.slice(length)]);
    });
    this.meters.forEach(({ count }, index) => chunk.counts.push(count - this.counts[index]!));
    this.end();
    this.open = undefined;
    this.done.push(chunk);
  }

  /** Takes back what the open chunk has done. */
  private abandon(): void {
    // The readers close their blocks as an interruption passes through them.
    for (const cell of this.open ? this.touched.concat(this.watched) : this.watched) {
      cell.load((cell.loaded = cell.value));
      this.unloaded.add(cell);
    }
    if (!this.open) return;
    this.logs.forEach((log, index) => (log.length = this.lengths[index] ?? 0));
    this.meters.forEach((meter, index) => (meter.count = this.counts[index]!));
    this.open = undefined;
  }
}
