import { type Binary, bytesAt } from '../formats/binary';
import { hex } from '../formats/bytes';
import { disassemble, withName } from '../../core/isa/disassemble';
import type { Syntax } from '../../core/program/program';
import { floorIndex } from '../../core/source/collections';
import type { Origin } from '../../core/source/origin';
import { type Position, SourceFile } from '../../core/source/text';

/** Stands for a binary where a Program wants a file. The offsets of its origins are addresses. */
export class Listing extends SourceFile {
  /** Where each function starts, in order. */
  functions: readonly { readonly address: number; readonly name: string }[] = [];
  /** For the origin of a piece of unwind data: what it says. */
  readonly notes = new Map<Origin, () => string>();
  nameAt: (address: number) => string | undefined = () => undefined;

  constructor(
    path: string,
    readonly binary: Binary,
    private readonly syntax: Syntax,
  ) {
    super(path, '');
  }

  override position(): Position {
    return { line: 0, column: 0 };
  }

  override placeName(address: number): string {
    const { name, offset } = this.placeOf(address);
    return `${name}+${hex(offset)}`;
  }

  placeOf(address: number): { name: string; offset: number } {
    const start = this.functions[floorIndex(this.functions, address, (each) => each.address)];
    return { name: start?.name ?? this.name, offset: address - (start?.address ?? 0) };
  }

  instructionAt(address: number): string {
    const decoded = disassemble(bytesAt(this.binary, address, '').data, BigInt(address), 64, this.syntax);
    return withName(decoded, decoded.target === undefined ? undefined : this.nameAt(Number(decoded.target)));
  }
}
