import { findRegister, gpr, type Register } from '../../core/isa/registers';
import type { FrameOperation } from '../../core/program/program';
import { decodeCode, extraSlots } from '../../core/program/unwind-codes';
import { type Binary, bytesAt, type Range } from './binary';
import { type Bytes, Damage, hex } from './bytes';

/** A RUNTIME_FUNCTION. */
export interface TableEntry extends Range {
  readonly record: number;
}

export interface UnwindCode {
  /** From the start of the prolog or epilog: to the end of its instruction, or in version 3 to the start. */
  readonly offset: number;
  readonly operation: FrameOperation;
}

/** Offsets count from the function's start. In version 2 an epilog starts at its pops, and has no codes. */
export interface RecordedEpilog {
  readonly offset: number;
  /** Of a byte of the return or the jump. */
  readonly last: number;
  readonly codes: readonly UnwindCode[];
  readonly returnsToParent: boolean;
}

/** An UNWIND_INFO. */
export interface WindowsRecord {
  readonly version: number;
  readonly flags: number;
  readonly prologSize: number;
  readonly frameRegister: Register | undefined;
  readonly frameOffset: number;
  /** As listed: the last instruction's first. */
  readonly codes: readonly UnwindCode[];
  readonly epilogs: readonly RecordedEpilog[];
  readonly handler: number | undefined;
  readonly handlerData: number | undefined;
  readonly parent: TableEntry | undefined;
}

type Body = Pick<WindowsRecord, 'prologSize' | 'frameRegister' | 'frameOffset' | 'codes' | 'epilogs'>;

const Flag = { handlers: 3, chained: 4, large: 8 };

export const entryAt = (bytes: Bytes, at: number): TableEntry => ({
  begin: bytes.u32(at),
  end: bytes.u32(at + 4),
  record: bytes.u32(at + 8),
});

function classicBody(bytes: Bytes, version: number, size: number): Body {
  const [frame, end] = [bytes.u8(3), 4 + 2 * bytes.u8(2)];
  const codes: UnwindCode[] = [];
  const epilogs: RecordedEpilog[] = [];
  let length: number | undefined;
  for (let at = 4; at < end; at += 2) {
    const [offset, byte] = [bytes.u8(at), bytes.u8(at + 1)];
    const slots = extraSlots(byte, version);
    if (slots === undefined) throw new Damage(`${hex(byte)} is no unwind code`);
    if (at + 2 * slots >= end) throw new Damage("the record's count of slots ends it in the middle of a code");
    const operation = decodeCode(byte, slots && bytes.unsigned(at + 2, 2 * slots), frame);
    at += 2 * slots;
    if (operation?.kind === 'setFrame' && !(frame & 15))
      throw new Damage('a code sets the frame register, but the record names none');
    if (operation) codes.push({ offset, operation });
    else {
      // The first epilog code gives the length of them all, and says whether one ends the function.
      const back = length === undefined ? ((byte >> 4) & 1) * offset : offset + (byte >> 4) * 256;
      length ??= offset;
      if (back)
        epilogs.push({ offset: size - back, last: size - back + length - 1, codes: [], returnsToParent: false });
    }
  }
  return {
    prologSize: bytes.u8(1),
    frameRegister: frame & 15 ? gpr(frame & 15) : undefined,
    frameOffset: frame & 0xf0,
    codes,
    epilogs,
  };
}

/** A version 3 operation and its size. One that pushes two registers gives both, in the order of the pushes. */
function windingAt(pool: Bytes, at: number): [number, ...FrameOperation[]] {
  const byte = pool.u8(at);
  const general = (index: number): Register => (index < 16 ? gpr(index) : findRegister(`r${index & 31}`)!);
  const push = (index: number): FrameOperation => ({ kind: 'push', register: general(index) });
  const vector = findRegister(`xmm${byte >> 4}`)!;
  if (byte === 0) return [2, { kind: 'setFrame', register: gpr(pool.u8(at + 1) & 15), offset: pool.u8(at + 1) & 0xf0 }];
  if (byte === 1) return [5, { kind: 'allocate', size: pool.u32(at + 1) }];
  if (byte === 2) return [3, { kind: 'allocate', size: pool.u16(at + 1) * 8 }];
  if (byte === 3) return [2, { kind: 'machineFrame', errorCode: pool.u8(at + 1) === 1 }];
  if ((byte & 7) === 4) return [1, push(byte >> 3)];
  if ((byte & 7) === 5) return [5, { kind: 'save', register: general(byte >> 3), offset: pool.u32(at + 1) }];
  if ((byte & 7) === 6) return [3, { kind: 'save', register: general(byte >> 3), offset: pool.u16(at + 1) * 8 }];
  if ((byte & 7) === 7 && byte >> 3 < 31) return [1, push(byte >> 3), push((byte >> 3) + 1)];
  if ((byte & 15) === 8) return [1, { kind: 'allocate', size: (byte >> 4) * 8 + 8 }];
  if ((byte & 15) === 9) return [5, { kind: 'saveVector', register: vector, offset: pool.u32(at + 1) }];
  if ((byte & 15) === 10) return [3, { kind: 'saveVector', register: vector, offset: pool.u16(at + 1) * 16 }];
  if ((byte & 63) === 32) return [2, push((pool.u16(at) >> 6) & 31), push(pool.u8(at + 1) >> 3)];
  throw new Damage(`${hex(byte)} is no unwind operation`);
}

function version3Body(bytes: Bytes, isLarge: boolean, size: number): Body {
  const payload = bytes.slice(4, 2 * bytes.u8(2), "the record's payload");
  let at = 0;
  const next = (width: number): number => payload.unsigned((at += width) - width, width);
  const offsets = (count: number, width: number): number[] => Array.from({ length: count }, () => next(width));
  const prologSize = bytes.u8(1) + (isLarge ? next(1) * 256 : 0);
  const prolog = offsets(bytes.u8(3) & 31, isLarge ? 2 : 1);
  let shape: { first: number; last: number; offsets: number[] } | undefined;
  let start: number | undefined;
  const described = Array.from({ length: bytes.u8(3) >> 5 }, () => {
    const [head, distance] = [next(1), (next(2) << 16) >> 16];
    const width = head & 2 ? 2 : 1;
    if (head >> 3) shape = { first: next(2), last: next(width), offsets: offsets(head >> 3, width) };
    if (!shape) throw new Damage('the first epilog has no operations, and none to inherit');
    start = (start ?? (distance < 0 ? size : 0)) + distance;
    return { ...shape, start, returnsToParent: !!(head & 1) };
  });
  const codesFrom = (first: number, places: readonly number[]): UnwindCode[] => {
    let position = at + first;
    return places.flatMap((offset) => {
      const [length, ...operations] = windingAt(payload, position);
      position += length;
      return operations.reverse().map((operation) => ({ offset, operation }));
    });
  };
  const codes = codesFrom(0, prolog);
  const frame = codes.map(({ operation }) => operation).find(({ kind }) => kind === 'setFrame');
  return {
    prologSize,
    frameRegister: frame && 'register' in frame ? frame.register : undefined,
    frameOffset: frame && 'offset' in frame ? frame.offset : 0,
    codes,
    epilogs: described.map((each) => ({
      offset: each.start,
      last: each.start + each.last,
      codes: codesFrom(each.first, each.offsets),
      returnsToParent: each.returnsToParent,
    })),
  };
}

/** It throws `Damage`. */
export function readWindowsRecord(binary: Binary, { begin, end, record }: TableEntry): WindowsRecord {
  // In an image an odd address is that of another entry, whose record serves this one too.
  const isIndirect = record % 4 === 1 && !binary.isObject;
  const bytes = bytesAt(binary, isIndirect ? record - 1 : record, `the record at ${hex(record)}`);
  const none = { handler: undefined, handlerData: undefined };
  if (isIndirect)
    return {
      ...none,
      version: 1,
      flags: Flag.chained,
      prologSize: 0,
      frameRegister: undefined,
      frameOffset: 0,
      codes: [],
      epilogs: [],
      parent: entryAt(bytes, 0),
    };
  if (record % 4) throw new Damage('the record does not start at a multiple of 4');
  const [version, flags] = [bytes.u8(0) & 7, bytes.u8(0) >> 3];
  if (version < 1 || version > 3) throw new Damage(`the record's version is ${version}, and there is no such version`);
  if (flags & Flag.chained && flags & Flag.handlers) throw new Damage('a chained record cannot have a handler');
  const trailer = 4 + 4 * Math.ceil(bytes.u8(2) / 2);
  return {
    version,
    flags,
    ...(version === 3
      ? version3Body(bytes, !!(flags & Flag.large), end - begin)
      : classicBody(bytes, version, end - begin)),
    ...(flags & Flag.handlers ? { handler: bytes.u32(trailer), handlerData: record + trailer + 4 } : none),
    parent: flags & Flag.chained ? entryAt(bytes, trailer) : undefined,
  };
}
