import type { Sum } from '../../program/program';
import type { Origin } from '../../source/origin';
import type { Builder } from './builder';
import { type Quantity, toSum } from './quantity';

/** Repeats longer than this keep their length alone: they are tables or padding, not code or unwind data. */
const MAX_KEPT_VALUES = 4096;

/** Gathers the values of one data directive. */
export class DataList {
  /** How many values there are; NaN when a repeat count is not known. */
  count = 0;
  private values: Sum[] | undefined = [];

  constructor(readonly unit: number) {}

  add(value: Quantity): void {
    this.values?.push(toSum(value));
    this.count++;
  }

  /** Adds a string, padded to whole values. */
  addBytes(bytes: readonly number[]): void {
    if (this.unit !== 1) return this.skip(Math.ceil(bytes.length / this.unit));
    if (this.values) for (const constant of bytes) this.values.push({ constant, terms: [] });
    this.count += bytes.length;
  }

  /** Adds values whose contents are not known. */
  skip(count: number): void {
    this.values = undefined;
    this.count += count;
  }

  addRepeated(list: DataList, times: number): void {
    const total = list.count * times;
    if (!list.values || !(total >= 0 && total <= MAX_KEPT_VALUES)) return this.skip(total);
    for (let added = 0; added < total; added += list.count) this.values?.push(...list.values);
    this.count += total;
  }

  /** Reports the first number that does not fit. MASM rejects it, and the others cut it. */
  checked(builder: Builder, origin: Origin, isRejected = false): this {
    const { unit, values } = this;
    if (!values || ![1, 2, 4].includes(unit) || builder.uncertainty.statement || builder.uncertainty.branch)
      return this;
    const limit = 2 ** (unit * 8);
    // To an assembler that counts in 32 bits, these are small negative numbers.
    const mayWrap = (value: number): boolean =>
      (isRejected || builder.bits < 64) && value < 2 ** 32 && value >= 2 ** 32 - limit;
    const value = values.find(
      ({ constant, terms }) => (constant >= limit || constant < -limit) && !terms.length && !mayWrap(constant),
    )?.constant;
    if (value === undefined) return this;
    const message = `${Number.isSafeInteger(value) ? value : 'a number'} does not fit in ${unit * 8} bits, which hold from ${-limit / 2} to ${limit - 1}.`;
    builder.problems.push(
      isRejected
        ? { rule: 'syntax', message, origin }
        : { rule: 'assembler-warning', message: `${message} The assembler keeps only the low bits.`, origin },
    );
    return this;
  }

  emit(builder: Builder, origin: Origin): void {
    builder.data(this.unit, this.values ?? [], this.unit ? this.count * this.unit : NaN, origin);
  }
}
