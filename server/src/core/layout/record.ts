import type { FrameOperation, Sum } from '../program/program';
import { decodeCode, extraSlots } from '../program/unwind-codes';
import { lineName, type Origin } from '../source/origin';
import type { Cell, Spot, TableBytes } from './table-bytes';

interface UnwindCode {
  readonly offset: Sum;
  readonly operation: FrameOperation;
  readonly origin: Origin;
}

/** A hand-written UNWIND_INFO. */
export interface UnwindRecord {
  readonly prologSize: Cell;
  /** As listed: the last instruction's first. */
  readonly codes: readonly UnwindCode[];
  readonly hasHandler: boolean;
  /** The first address of the entry that it is chained to. */
  readonly parent: Cell | undefined;
}

/** The record is wrong in itself. */
export interface Malformed {
  readonly message: string;
  readonly origin: Origin;
}

const HEADER = 4;
const HANDLER_FLAGS = 3;
const CHAIN_FLAG = 4;

/** `limit` is the offset at which the next record starts. A string says why the record cannot be read. */
export function readRecord(
  { run, offset, origin }: Spot,
  limit: number,
  bytes: TableBytes,
): UnwindRecord | Malformed | string {
  const cells = run.cells.slice(offset, limit);
  const [first, prologSize, countCell, frameCell] = cells;
  if (!first || !prologSize || !countCell || !frameCell)
    return `the record on ${lineName(origin)} is not four bytes of plain data`;
  if (run.alignment >= 4 && offset % 4)
    return {
      origin,
      message: `this record starts at offset ${offset} of its section, and must start at a multiple of 4. Align it.`,
    };
  const vague = (cell: Cell): string => `the byte on ${lineName(cell.origin)} is not known`;
  const [flags, count, frame] = [first, countCell, frameCell].map((cell) => bytes.numberIn(cell)) as [
    number,
    number,
    number,
  ];
  const unknown = [first, countCell, frameCell].find((cell) => Number.isNaN(bytes.numberIn(cell)));
  if (unknown) return vague(unknown);
  const version = flags & 7;
  if (version === 3) return 'asm64 does not read hand-written records of version 3';
  if (version !== 1 && version !== 2)
    return {
      origin: first.origin,
      message: `the low three bits of a record's first byte are its version, and ${version} is none. Write 1.`,
    };
  const isChained = !!((flags >> 3) & CHAIN_FLAG);
  const hasHandler = !!((flags >> 3) & HANDLER_FLAGS);
  if (isChained && hasHandler)
    return {
      origin: first.origin,
      message: 'a chained record cannot have a handler. Set the flag for only one of them.',
    };
  const miscounted = (how: string): Malformed => ({
    origin: countCell.origin,
    message: `the record counts ${count} slot${count === 1 ? '' : 's'} of two bytes, ${how}`,
  });
  const end = HEADER + 2 * count;
  const written = cells.findIndex(
    ({ isPadding }, index) =>
      isPadding || (index >= HEADER && cells[index]!.size === 4 && cells[index]!.value.terms.length > 0),
  );
  const available = ((written < 0 ? cells.length : written) - HEADER) >> 1;
  if (count > available)
    return miscounted(`but holds ${available}. A code with a size or an offset after it takes two slots, or three.`);
  const codes: UnwindCode[] = [];
  for (let position = HEADER; position < end; position += 2) {
    const [at, cell] = [cells[position]!, cells[position + 1]!];
    const byte = bytes.numberIn(cell);
    if (Number.isNaN(byte)) return vague(cell);
    const slots = extraSlots(byte, version);
    if (slots === undefined)
      return {
        origin: cell.origin,
        message: `0x${byte.toString(16)} is no unwind code: its low four bits name no operation.`,
      };
    if (position + 2 * slots >= end)
      return miscounted(
        `which ends it in the middle of the code on ${lineName(cell.origin)}. That code takes ${slots + 1}.`,
      );
    const extra = cells
      .slice(position + 2, position + 2 + 2 * slots)
      .reduceRight((total, each) => total * 256 + bytes.numberIn(each), 0);
    const operation = decodeCode(byte, extra, frame);
    if (operation) codes.push({ offset: at.value, operation, origin: cell.origin });
    position += 2 * slots;
  }
  const setsFrame = codes.some(({ operation }) => operation.kind === 'setFrame');
  if (setsFrame && !(frame & 15))
    return {
      origin: frameCell.origin,
      message:
        "a code sets the frame register, but the record's fourth byte names none. Put its number in the low four bits.",
    };
  if (!setsFrame && frame & 15 && !isChained)
    return `the record on ${lineName(origin)} names a frame register, and no code sets it`;
  const trailer = cells[end + (count % 2) * 2];
  const hasAddress = trailer?.size === 4 && trailer.value.terms.length > 0;
  if ((isChained || hasHandler) && !hasAddress)
    return miscounted(
      `so its ${isChained ? 'parent entry' : 'handler'} belongs at offset ${end + (count % 2) * 2}, and no address is there. An odd count needs a slot of padding.`,
    );
  return { prologSize, codes, hasHandler, parent: isChained ? trailer : undefined };
}
