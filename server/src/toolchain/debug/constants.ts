import type { Program } from '../../core/program/program';
import type { Place } from './map';

/** A name from `equ`, `=` or `.set`. */
export interface Constant {
  readonly name: string;
  readonly value: number;
  /** How many times the address of the program is to be added: 1 for another name of a label. */
  readonly bases: number;
  /** Of the source that was assembled with it. */
  readonly path: string;
}

/** Those whose values are known exactly. `places` has the program's own labels. */
export function constantsOf({ names, file }: Program, places: readonly Place[]): Constant[] {
  const addresses = new Map(places.map(({ name, address }) => [name, address]));
  return names.flatMap(({ name, kind, value: sum }) => {
    if (kind !== 'constant' || !sum) return [];
    let [value, bases] = [sum.constant, 0];
    for (const { symbol, factor } of sum.terms) {
      value += factor * (addresses.get(symbol.name) ?? NaN);
      bases += factor;
    }
    return Number.isSafeInteger(value) ? { name, value, bases, path: file.path } : [];
  });
}
