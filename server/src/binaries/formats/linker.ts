import { roundUp } from '../../core/source/numbers';
import type { Binary, BinarySection } from './binary';
import { Allowance, Bytes, Damage } from './bytes';

/** Far enough apart that the end of one thing is never taken for the start of the next. */
const GAP = 64;
const MAX_RESERVED = 1 << 20;

/** Gives an object addresses and applies its relocations, so that the rest of asm64 can read it as an image. */
export class Linker {
  private next = 0x1000;
  private readonly addresses = new Map<string, number>();
  private readonly copied = new Set<BinarySection>();
  private readonly allowance: Allowance;

  constructor(
    private readonly binary: Binary,
    file: Bytes,
  ) {
    this.allowance = new Allowance(2 * file.length);
  }

  /** `stored` is how much of `size` the file holds. Reserved space is cut down, to keep every address within 32 bits. */
  place(size: number, stored = 0): { address: number; size: number } {
    const placed = { address: this.next, size: Math.min(size, Math.max(stored, MAX_RESERVED)) };
    this.next += roundUp(placed.size, GAP) + GAP;
    return placed;
  }

  /** The address of an undefined name, or of a slot that points to a name. */
  outside(name: string, isSlot: boolean): number {
    const key = `${Number(isSlot)}${name}`;
    if (!this.addresses.has(key)) {
      const { address } = this.place(0);
      this.addresses.set(key, address);
      (isSlot ? this.binary.imports : this.binary.externals).set(address, name);
    }
    return this.addresses.get(key)!;
  }

  apply(section: BinarySection, offset: number, size: number, target: number, isRelative: boolean): void {
    if (!section.bytes.has(offset, size)) throw new Damage(`a relocation lies outside ${section.name}`);
    this.allowance.spend(1);
    if (!this.copied.has(section)) {
      this.allowance.spend(section.bytes.length);
      section.bytes = new Bytes(new Uint8Array(section.bytes.data), section.bytes.what);
      this.copied.add(section);
    }
    const address = section.address + offset;
    this.binary.relocations.set(address, { size, target, isRelative });
    const value = isRelative ? target - address : target;
    for (let index = 0; index < size; index++) section.bytes.data[offset + index] = Math.floor(value / 256 ** index);
  }
}
