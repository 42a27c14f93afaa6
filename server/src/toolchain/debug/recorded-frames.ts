// Frame rules from an image's Windows unwind data, for the code whose flow asm64 could not follow.
import type { Binary } from '../../binaries/formats/binary';
import { rangeAt } from '../../binaries/formats/functions';
import { unwindEntries, type UnwindEntry } from '../../binaries/formats/unwind-entries';
import { operationsByPlace } from '../../binaries/symbols/windows-rules';
import { columnOf } from '../../core/program/cfi';
import type { UnwindOperation } from '../../core/program/program';
import { floorIndex } from '../../core/source/collections';
import { memo } from '../../core/source/memo';
import { undo } from '../../core/unwind/windows-model';
import type { FrameRule } from './frame-rules';
import type { Row } from './map';

type Spot = Pick<FrameRule, 'column' | 'offset'>;

/** Undefined for a machine frame, where the caller's rsp is read from memory. */
function ruleFor(operations: readonly UnwindOperation[]): FrameRule | undefined {
  const slots = new Map<number, Spot>();
  const { returnAt, stackPointerAt } = undo<Spot>(operations, {
    valueOf: (register) => ({ column: columnOf(register), offset: 0 }),
    offset: ({ column, offset }, by) => ({ column, offset: offset + by }),
    restore(register, slot) {
      if (register.class === 'gpr') slots.set(columnOf(register), slot);
    },
  });
  if (stackPointerAt) return undefined;
  const offset = returnAt.offset + 8;
  const saves = [...slots]
    .filter(([, slot]) => slot.column === returnAt.column)
    .map(([column, slot]) => [column, slot.offset - offset] as const);
  return { column: returnAt.column, offset, saves, isOutermost: false };
}

/** Gives each row that has no rule the recorded one. A row of several instructions is split between them. */
export function withRecordedFrames(rows: readonly Row[], image: Binary): readonly Row[] {
  if (image.format !== 'pe') return rows;
  const placesIn = memo((entry: UnwindEntry) =>
    entry.kind === 'windows' ? (operationsByPlace(image, entry, entry.record) ?? []) : [],
  );
  return rows.flatMap((row) => {
    const entry = row.frame ? undefined : rangeAt(unwindEntries(image), row.address);
    const places = entry ? placesIn(entry) : [];
    const end = row.address + row.size;
    const indexAt = (address: number): number => floorIndex(places, address, (place) => place.address);
    const parts: Row[] = [];
    for (const { address: from, operations } of places.slice(indexAt(row.address), indexAt(end - 1) + 1).reverse()) {
      const [address, frame, next] = [Math.max(from, row.address), ruleFor(operations), parts.at(-1)];
      parts.push({ ...row, address, size: (next?.address ?? end) - address, frame });
    }
    return parts.length ? parts.reverse() : row;
  });
}
