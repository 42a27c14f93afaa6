/** A file is not what its format says. The message names the cause. */
export class Damage extends Error {}

const MAX_NAME = 4096;
const utf8 = new TextDecoder();

export const hex = (value: number | bigint): string => `0x${value.toString(16)}`;
export const hexDigits = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex');

/** Little-endian data of which no size, count or offset is trusted. Reading outside it throws `Damage`. */
export class Bytes {
  constructor(
    readonly data: Uint8Array,
    /** What it holds, for a message. */
    readonly what = 'the file',
  ) {}

  get length(): number {
    return this.data.length;
  }

  has(offset: number, size: number): boolean {
    return offset >= 0 && size >= 0 && offset + size <= this.data.length;
  }

  slice(offset: number, size: number, what: string): Bytes {
    if (!this.has(offset, size)) throw new Damage(`${what} runs past the end of ${this.what}`);
    return new Bytes(this.data.subarray(offset, offset + size), what);
  }

  /** As much of a range as there is. */
  clipped(offset: number, size: number, what: string): Bytes {
    return new Bytes(offset >= 0 && size > 0 ? this.data.subarray(offset, offset + size) : new Uint8Array(), what);
  }

  /** The same, and a cut is noted in `problems`. */
  salvage(offset: number, size: number, what: string, problems: string[]): Bytes {
    if (size) sparing(problems, () => this.slice(offset, size, what));
    return this.clipped(offset, size, what);
  }

  /** The entries of a table. Those that are there are given before a cut is reported. */
  *table(offset: number, count: number, size: number, what: string): Generator<Bytes> {
    if (count && !size) throw new Damage(`the entries of ${what} have no size`);
    for (let index = 0; index < count; index++) yield this.slice(offset + index * size, size, what);
  }

  /** As many whole entries as there are. */
  entries(size: number, what: string): Iterable<Bytes> {
    return this.table(0, Math.floor(this.length / size), size, what);
  }

  u8(offset: number): number {
    return this.data[this.checked(offset, 1)]!;
  }

  u16(offset: number): number {
    return this.data[this.checked(offset, 2)]! | (this.data[offset + 1]! << 8);
  }

  u32(offset: number): number {
    return this.i32(offset) >>> 0;
  }

  i32(offset: number): number {
    // A DataView for each small slice would cost more than its reads.
    const { data } = this;
    return (
      data[this.checked(offset, 4)]! | (data[offset + 1]! << 8) | (data[offset + 2]! << 16) | (data[offset + 3]! << 24)
    );
  }

  u64(offset: number): bigint {
    const [high, low] = [this.u32(this.checked(offset, 8) + 4), BigInt(this.u32(offset))];
    return high ? (BigInt(high) << 32n) | low : low;
  }

  /** Of 1, 2, 4 or 8 bytes. It is rounded above 2 ** 53. */
  unsigned(offset: number, size: number): number {
    if (size === 8) return this.u32(offset) + this.u32(offset + 4) * 2 ** 32;
    return size === 4 ? this.u32(offset) : size === 2 ? this.u16(offset) : this.u8(offset);
  }

  signed(offset: number, size: number): number {
    if (size === 8) return this.u32(offset) + this.i32(offset + 4) * 2 ** 32;
    return (this.unsigned(offset, size) << (32 - 8 * size)) >> (32 - 8 * size);
  }

  /** Text that ends at a zero, or after `most` bytes. Empty outside the data. */
  text(offset: number, most = MAX_NAME): string {
    const { data } = this.clipped(offset, most, '');
    const end = data.indexOf(0);
    return utf8.decode(end < 0 ? data : data.subarray(0, end));
  }

  startsWith(magic: string): boolean {
    return [...magic].every((letter, index) => this.data[index] === letter.charCodeAt(0));
  }

  private checked(offset: number, size: number): number {
    if (!this.has(offset, size)) throw new Damage(`${this.what} is cut short`);
    return offset;
  }
}

/** Runs `read`, and notes damage instead of passing it on, so that the rest of a file can still be read. */
export function sparing<T>(problems: string[], read: () => T): T | undefined {
  try {
    return read();
  } catch (thrown) {
    if (!(thrown instanceof Damage)) throw thrown;
    if (problems.length < 20 && !problems.includes(thrown.message)) problems.push(thrown.message);
    return undefined;
  }
}

/** Overlapping tables could make a small file take any time to read, so their entries are counted against its size. */
export class Allowance {
  constructor(private left: number) {}

  spend(amount: number): void {
    if ((this.left -= amount) < 0) throw new Damage('its tables overlap, and describe more than the file can hold');
  }
}
