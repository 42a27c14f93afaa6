import { hex } from '../../binaries/formats/bytes';
import { floorIndex } from '../../core/source/collections';
import type { LoadedSection, Place, ProgramMap, Row } from './map';

/** A program's map, at the address where the program was loaded. */
export class Atlas {
  base: bigint;

  constructor(readonly map: ProgramMap) {
    this.base = BigInt(map.base);
  }

  addressOf(offset: number): bigint {
    return this.base + BigInt(offset);
  }

  /** The user's first instruction. */
  get entry(): bigint {
    return this.addressOf(this.map.entry ?? this.map.start);
  }

  sectionAt(address: bigint): LoadedSection | undefined {
    const offset = Number(address - this.base);
    return this.map.sections.find((each) => offset >= each.address && offset < each.address + each.size);
  }

  rowAt(address: bigint): Row | undefined {
    const offset = Number(address - this.base);
    const row = this.map.rows[floorIndex(this.map.rows, offset, (each) => each.address)];
    return row && offset < row.address + row.size ? row : undefined;
  }

  /** `main`, or `main+0x12`. */
  nameOf(address: bigint): string | undefined {
    const offset = Number(address - this.base);
    const place = this.map.places[floorIndex(this.map.places, offset, (each) => each.address)];
    if (!place || offset >= Math.min(this.map.size, place.address + (place.data?.size ?? Infinity))) return undefined;
    if (this.sectionAt(address) !== this.sectionAt(this.addressOf(place.address))) return undefined;
    return offset === place.address ? place.name : `${place.name}+${hex(offset - place.address)}`;
  }

  /** Where several sources define it, the one that `pc` is in decides. */
  constant(name: string, pc: bigint): bigint | undefined {
    const { constants, syntax } = this.map;
    const fold = (text: string): string => (syntax === 'masm' ? text.toLowerCase() : text);
    const all = constants.filter((each) => fold(each.name) === fold(name));
    const found = all.find(({ path }) => path === this.rowAt(pc)?.path) ?? all[0];
    return found && BigInt(found.value) + BigInt(found.bases) * this.base;
  }

  /** `.loop` is the label of that name nearest to `pc`. */
  find(name: string, pc: bigint): Place | undefined {
    const { places, syntax } = this.map;
    const distance = ({ address }: Place): number => Math.abs(address - Number(pc - this.base));
    const matches = (other: string): boolean =>
      syntax === 'masm'
        ? other.toLowerCase() === name.toLowerCase()
        : other === name || (name[0] === '.' && other.endsWith(name));
    return places.filter((place) => matches(place.name)).sort((a, b) => distance(a) - distance(b))[0];
  }
}
