import { type Binary, type BinarySection, sectionAt } from '../../binaries/formats/binary';
import { sparing } from '../../binaries/formats/bytes';
import { codeViewLines, type SourceLine } from '../../binaries/formats/codeview';

/** Where the linker put what one source defines. */
export interface Placement {
  readonly addresses: ReadonlyMap<string, number>;
  /** From the assembler, where it wrote CodeView. */
  readonly lines: readonly SourceLine[];
}

/** Names that two objects both define are left out. */
export function placementInImage({ symbols }: Binary): Placement {
  const addresses = new Map(symbols.map(({ name, address }) => [name, address]));
  for (const { name, address } of symbols) if (addresses.get(name) !== address) addresses.delete(name);
  return { addresses, lines: [] };
}

/** Looks for a section's bytes in the image, since link.exe leaves no symbols there. */
function search(section: BinarySection, object: Binary, image: Binary): number | undefined {
  const { data } = section.bytes;
  const isLoose = new Uint8Array(data.length);
  for (const [address, { size }] of object.relocations) {
    if (sectionAt(object, address) === section)
      isLoose.fill(1, address - section.address, address - section.address + size);
  }
  for (const { address, bytes, isCode } of image.sections) {
    for (let at = 0; isCode && data.length && at + data.length <= bytes.length; at++) {
      if (data.every((byte, index) => isLoose[index] || byte === bytes.data[at + index])) return address + at;
    }
  }
  return undefined;
}

/** Code is found by its symbols or its bytes, and data by its symbols or by what the linker made of the code's references. */
export function placementOf(object: Binary, image: Binary): Placement {
  const known = placementInImage(image).addresses;
  const shifts = new Map<BinarySection | undefined, number>();
  for (const { name, address } of object.symbols) {
    if (known.has(name)) shifts.set(sectionAt(object, address), known.get(name)! - address);
  }
  for (const section of object.sections) {
    const found = section.isCode && !shifts.has(section) ? search(section, object, image) : undefined;
    if (found !== undefined) shifts.set(section, found - section.address);
  }
  for (const [address, { size, target, isRelative }] of object.relocations) {
    const [shift, to] = [shifts.get(sectionAt(object, address)), sectionAt(object, target + (isRelative ? 4 : 0))];
    const holder = shift === undefined ? undefined : sectionAt(image, address + shift);
    if (!holder?.isCode || !to || shifts.has(to) || !(isRelative || size === 8)) continue;
    const value = holder.bytes.signed(address + shift! - holder.address, size);
    shifts.set(to, (isRelative ? value + address + shift! : value - Number(image.base)) - target);
  }
  shifts.delete(undefined);
  const moved = <T extends { address: number }>(things: readonly T[]): T[] =>
    things.flatMap((thing) => {
      const shift = shifts.get(sectionAt(object, thing.address));
      return shift === undefined ? [] : { ...thing, address: thing.address + shift };
    });
  return {
    addresses: new Map(moved(object.symbols).map(({ name, address }) => [name, address])),
    lines: moved(sparing([], () => codeViewLines(object)) ?? []),
  };
}
