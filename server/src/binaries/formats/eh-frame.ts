import { type CfiStep, decodeCfiProgram } from '../../core/program/dwarf';
import { type Binary, bytesAt, type Range } from './binary';
import { type Bytes, Damage, hex, sparing } from './bytes';

/** An FDE, with its CIE's instructions first. */
export interface CfiRecord {
  readonly steps: readonly CfiStep[];
  /** All of its instructions were understood. */
  readonly isWhole: boolean;
  /** If not, the offset from which the first that was not holds. */
  readonly unreadFrom?: number | undefined;
  readonly isSignalFrame: boolean;
  /** It was made from Apple's compact unwind data, and so holds only in the function's body. */
  readonly isCompact?: boolean;
  /** Its table of call sites. */
  readonly handlerData: number | undefined;
}

export interface CfiEntry extends Range {
  readonly record: CfiRecord;
}

/** A stretch of calls, and where an exception in it resumes. */
export interface CallSite extends Range {
  readonly pad: number;
}

const OMITTED = 0xff;
const [RELATIVE, MAX_COMMON_PROGRAM] = [0x10, 256];

class Cursor {
  at = 0;

  constructor(
    readonly bytes: Bytes,
    private readonly address: number,
    private readonly base: bigint,
  ) {}

  byte(): number {
    return this.bytes.u8(this.at++);
  }

  leb(isSigned = false): number {
    for (let value = 0, scale = 1; scale < 2 ** 70; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return isSigned && byte & 64 ? value - scale * 128 : value;
    }
    throw new Damage(`a number in ${this.bytes.what} does not end`);
  }

  number(encoding: number): number {
    const format = encoding & 7;
    const isSigned = !!(encoding & 8);
    if (format === 1) return this.leb(isSigned);
    if (format > 4) throw new Damage(`${hex(encoding)} is no pointer encoding`);
    const size = format ? 2 ** (format - 1) : 8;
    this.at += size;
    return isSigned ? this.bytes.signed(this.at - size, size) : this.bytes.unsigned(this.at - size, size);
  }

  /** Zero stays zero, whatever it is relative to. */
  pointer(encoding: number): number {
    const here = this.address + this.at;
    const value = this.number(encoding);
    if (encoding & 3 && (encoding & 0x70) === RELATIVE) return value && here + value;
    // Eight bytes wrap around, signed or not, and a double cannot hold them until they have.
    const exact = encoding & 3 ? BigInt(value) : this.bytes.u64(this.at - 8);
    const origin = (encoding & 0x70) === RELATIVE ? BigInt(here) : -this.base;
    return exact ? Number(BigInt.asIntN(64, origin + exact)) : 0;
  }

  rest(): Uint8Array {
    return this.bytes.data.subarray(this.at);
  }
}

/** A CIE. */
interface Common {
  readonly augmentation: string;
  readonly factors: { readonly code: number; readonly data: number };
  readonly encoding: number;
  readonly dataEncoding: number;
  readonly program: Uint8Array;
}

function readCommon(cursor: Cursor): Common {
  cursor.at = 4;
  const version = cursor.byte();
  const augmentation = cursor.bytes.text(cursor.at, 16);
  if (!/^(?:z[PLRSBG]*)?$/.test(augmentation)) throw new Damage('a CIE has an augmentation that is not known');
  cursor.at += augmentation.length + (version >= 4 ? 3 : 1);
  const factors = { code: cursor.leb(), data: cursor.leb(true) };
  // The column of the return address.
  if (version === 1) cursor.byte();
  else cursor.leb();
  const end = (augmentation ? cursor.leb() : 0) + cursor.at;
  let [encoding, dataEncoding] = [0, OMITTED];
  for (const letter of augmentation) {
    if (letter === 'P') cursor.number(cursor.byte());
    else if (letter === 'L') dataEncoding = cursor.byte();
    else if (letter === 'R') encoding = cursor.byte();
  }
  cursor.at = end;
  if (cursor.rest().length > MAX_COMMON_PROGRAM) throw new Damage('a CIE is too long to be one');
  return { augmentation, factors, encoding, dataEncoding, program: cursor.rest() };
}

/** Where a CIE's instructions and an FDE's are put together. */
const SCRATCH = new Uint8Array(4096);

type Program = ReturnType<typeof decodeCfiProgram>;

/** Keeping the steps of a whole image costs more than decoding them when they are asked for, so only the latest stay. */
class Fde implements CfiRecord {
  private static latest: { readonly owner: Fde; readonly program: Program } | undefined;

  constructor(
    private readonly common: Common,
    private readonly table: Uint8Array,
    private readonly from: number,
    private readonly to: number,
    readonly handlerData: number | undefined,
  ) {}

  get steps(): readonly CfiStep[] {
    return this.decoded().steps;
  }

  get isWhole(): boolean {
    return this.decoded().isWhole;
  }

  get unreadFrom(): number | undefined {
    return this.decoded().unreadFrom;
  }

  get isSignalFrame(): boolean {
    return this.common.augmentation.includes('S');
  }

  private decoded(): Program {
    if (Fde.latest?.owner !== this) {
      const { program, factors } = this.common;
      const length = program.length + Math.max(0, this.to - this.from);
      const bytes = (length > SCRATCH.length ? new Uint8Array(length) : SCRATCH).subarray(0, length);
      bytes.set(program);
      for (let at = program.length, from = this.from; at < length;) bytes[at++] = this.table[from++]!;
      Fde.latest = { owner: this, program: decodeCfiProgram(bytes, factors) };
    }
    return Fde.latest.program;
  }
}

/** `start` is where the cursor's bytes lie in `table`. */
function readEntry(cursor: Cursor, common: Common, table: Uint8Array, start: number): CfiEntry {
  const { augmentation, encoding, dataEncoding } = common;
  cursor.at = 4;
  const begin = cursor.pointer(encoding);
  const end = begin + cursor.number(encoding);
  const length = augmentation ? cursor.leb() : 0;
  const after = cursor.at + length;
  const handlerData = (length && dataEncoding !== OMITTED && cursor.pointer(dataEncoding)) || undefined;
  return { begin, end, record: new Fde(common, table, start + after, start + cursor.bytes.length, handlerData) };
}

export function readEhFrame(binary: Binary, address: number, table: Bytes): CfiEntry[] {
  const commons = new Map<number, Common>();
  const entries: CfiEntry[] = [];
  sparing(binary.problems, () => {
    for (let at = 0; at < table.length && table.u32(at); at += 4 + table.u32(at)) {
      const cursor = new Cursor(table.slice(at + 4, table.u32(at), 'an entry'), address + at + 4, binary.base);
      sparing(binary.problems, () => {
        const back = cursor.bytes.u32(0);
        if (!back) return void commons.set(at, readCommon(cursor));
        const common = commons.get(at + 4 - back);
        if (!common) throw new Damage('an FDE has no CIE');
        entries.push(readEntry(cursor, common, table.data, at + 4));
      });
    }
  });
  return entries;
}

/** Reads the table that gcc and clang write for a function's handler. It throws `Damage`. */
export function readCallSites(binary: Binary, { begin, end }: Range, address: number): CallSite[] {
  const cursor = new Cursor(bytesAt(binary, address, 'a table of call sites'), address, binary.base);
  const startEncoding = cursor.byte();
  const start = startEncoding === OMITTED ? begin : cursor.pointer(startEncoding);
  if (cursor.byte() !== OMITTED) cursor.leb();
  const encoding = cursor.byte();
  const sites: CallSite[] = [];
  let last = begin;
  for (const limit = cursor.leb() + cursor.at; cursor.at < limit; cursor.leb()) {
    const [from, length, pad] = [begin + cursor.number(encoding), cursor.number(encoding), cursor.number(encoding)];
    if (from < last || from + length > end + 1 || length < 1) throw new Damage('a call site lies outside its function');
    last = from + length;
    if (pad) sites.push({ begin: from, end: last, pad: start + pad });
  }
  return sites;
}
