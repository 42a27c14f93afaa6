import { disassemble } from '../../core/isa/disassemble';
import type { Instruction, Item, Section } from '../../core/program/program';
import { roundUp } from '../../core/source/numbers';

export interface Paired {
  readonly address: number;
  /** With any padding after it. */
  size: number;
}

/** Where the labels and instructions of a section lie in the built program. */
export interface Pairing {
  readonly places: Map<Item, Paired>;
  /** Every instruction was found. */
  readonly isWhole: boolean;
}

/**
 * Decodes the built code beside the source's instructions. It starts afresh at each label whose address is known, and
 * gives up a stretch in which the two part ways.
 */
export function pair(
  { items }: Section,
  addresses: ReadonlyMap<string, number>,
  codeAt: (address: number) => Uint8Array,
  start?: number,
): Pairing {
  const places = new Map<Item, Paired>();
  let cursor = start ?? NaN;
  let stretch: Item[] = [];
  let doubted: Instruction | undefined;
  let last: Paired | undefined;
  for (const item of items) {
    if (item.kind === 'label') {
      const known = addresses.get(item.symbol.name);
      if (known !== undefined && known < cursor) for (const each of stretch) places.delete(each);
      if (known !== undefined) [cursor, stretch, doubted] = [known, [], undefined];
    } else if (item.kind === 'align') {
      const padding = roundUp(cursor, item.boundary) - cursor;
      if (last && padding && last.address + last.size === cursor) last.size += padding;
      cursor += padding;
    } else if (item.kind === 'data') cursor += item.length;
    else if (item.kind === 'unread') cursor = NaN;
    if (Number.isNaN(cursor) || (item.kind !== 'label' && item.kind !== 'instruction')) continue;
    stretch.push(item);
    if (item.kind === 'label') {
      places.set(item, { address: cursor, size: 0 });
      continue;
    }
    const { mnemonic } = item.operation;
    let decoded = disassemble(codeAt(cursor), 0n, item.bits);
    // `fstcw` and its kin are `wait` and a second instruction.
    const waited = decoded.mnemonic === 'wait' && mnemonic !== 'wait' ? 1 : 0;
    if (waited) decoded = disassemble(codeAt(cursor + 1), 0n, item.bits);
    // One other name is an alias, such as `int3` for `int 3`. Two in a row are a lost place.
    const differs = decoded.mnemonic !== mnemonic && decoded.mnemonic.slice(0, 3) !== mnemonic.slice(0, 3);
    if (decoded.mnemonic === 'invalid' || (differs && doubted)) {
      if (doubted) places.delete(doubted);
      cursor = NaN;
      continue;
    }
    doubted = differs ? item : undefined;
    places.set(item, (last = { address: cursor, size: decoded.length + waited }));
    cursor += last.size;
  }
  return {
    places,
    isWhole: items.every((item) => item.kind !== 'unread' && (item.kind !== 'instruction' || places.has(item))),
  };
}
