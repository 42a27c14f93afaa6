import type { Binary, BinarySection } from './binary';
import { type Bytes, Damage } from './bytes';
import type { Linker } from './linker';

const Type = { slotLoad: 3, slot: 4, subtractor: 5, threadLocal: 9 };

export interface MachOSymbol {
  readonly name: string;
  /** Undefined where another file defines it. */
  readonly address: number | undefined;
}

/** Applies an x64 object's relocations to one section. A field holds its addend, or the whole address if it names no symbol. */
export function relocate(
  binary: Binary,
  section: BinarySection,
  entries: Iterable<Bytes>,
  symbols: readonly MachOSymbol[],
  linker: Linker,
): void {
  const base = Number(binary.base);
  let subtracted: number | undefined;
  for (const entry of entries) {
    const [offset, bits] = [entry.u32(0), entry.u32(4)];
    const [isRelative, size, isNamed, type] = [
      !!(bits & (1 << 24)),
      1 << ((bits >> 25) & 3),
      !!(bits & (1 << 27)),
      bits >>> 28,
    ];
    const symbol = isNamed ? symbols[bits & 0xffffff] : undefined;
    if (isNamed && !symbol) throw new Damage('a relocation names no symbol');
    const isSlot = type === Type.slotLoad || type === Type.slot;
    const address = !symbol
      ? -base
      : isSlot || symbol.address === undefined
        ? linker.outside(symbol.name, isSlot)
        : symbol.address;
    const target = type === Type.threadLocal ? NaN : address + section.bytes.signed(offset, size);
    const here = section.address + offset;
    if (type === Type.subtractor) {
      subtracted = address;
      continue;
    }
    if (subtracted !== undefined) linker.apply(section, offset, size, here + target - subtracted, true);
    else if (!isRelative) linker.apply(section, offset, size, target, false);
    // A distance within the object is right already.
    else if (symbol) linker.apply(section, offset, size, target - size, true);
    subtracted = undefined;
  }
}
