import type { Name, Section, Sum } from '../program/program';
import type { Origin } from '../source/origin';
import { flattened } from './ruler';

/** One byte of a table. A value that names labels stays whole, in its first byte. */
export interface Cell {
  readonly value: Sum;
  /** Of the whole value that starts here; 0 in its later bytes. */
  readonly size: number;
  readonly isPadding: boolean;
  readonly origin: Origin;
}

/** A stretch of data whose sizes are all known. */
export interface Run {
  readonly cells: Cell[];
  /** Its distance from the section's start is known modulo this, and is 0. */
  readonly alignment: number;
}

export interface Spot {
  readonly run: Run;
  readonly offset: number;
  readonly origin: Origin;
}

const MAX_ITEM = 1 << 16;
const number = (constant: number): Sum => ({ constant, terms: [] });

/** The data of sections as bytes, laid out when first asked for. */
export class TableBytes {
  private readonly runs = new Map<Section, Run[]>();
  private readonly spots = new Map<Name, Spot>();

  runsOf(section: Section): Run[] {
    let runs = this.runs.get(section);
    if (runs) return runs;
    let run: Run = { cells: [], alignment: 16 };
    this.runs.set(section, (runs = [run]));
    const restart = (alignment: number): void => void runs.push((run = { cells: [], alignment }));
    for (const item of section.items) {
      const { origin } = item;
      if (item.kind === 'label') this.spots.set(item.symbol, { run, offset: run.cells.length, origin });
      else if (item.kind === 'align' && item.boundary <= run.alignment)
        while (run.cells.length % item.boundary) run.cells.push({ value: number(0), size: 1, isPadding: true, origin });
      else if (item.kind === 'align') restart(item.boundary || 1);
      else if (item.kind === 'data' && item.length < MAX_ITEM) {
        for (let offset = 0; offset < item.length; offset++) {
          const whole = flattened(item.values[Math.floor(offset / item.unit)] ?? number(NaN));
          const part = offset % item.unit;
          const byte = Number.isNaN(whole.constant) ? NaN : Math.floor(whole.constant / 256 ** part) & 255;
          // In `dw (label - f) + 0x3000` the difference is a code's offset, and so fits the first byte.
          const value =
            part || !whole.terms.length
              ? number(byte)
              : { ...whole, constant: item.unit === 2 ? byte : whole.constant };
          run.cells.push({ value, size: part ? 0 : item.unit, isPadding: false, origin });
        }
      } else if (item.kind === 'data' || item.kind === 'instruction' || item.kind === 'unread') restart(1);
    }
    return runs;
  }

  /** Where a label of `section` lies. */
  spotOf(section: Section, symbol: Name): Spot | undefined {
    this.runsOf(section);
    return this.spots.get(symbol);
  }

  /** A byte as a number, which may be the distance between two labels of the table. NaN when it is not known. */
  numberIn({ value }: Cell): number {
    const run = this.spots.get(value.terms[0]?.symbol as Name)?.run;
    return value.terms.reduce((total, { symbol, factor }) => {
      const spot = this.spots.get(symbol);
      return spot && spot.run === run && value.terms.length === 2 ? total + factor * spot.offset : NaN;
    }, value.constant);
  }
}
