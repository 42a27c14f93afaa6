import { disassemble, withName } from '../../core/isa/disassemble';
import type { Atlas } from './atlas';
import type { Machine } from './machine';
import type { Row } from './map';

export interface Listed {
  readonly address: bigint;
  /** Empty where there is no memory. */
  readonly bytes: Uint8Array;
  readonly text: string;
  readonly label: string | undefined;
  readonly row: Row | undefined;
}

const [LONGEST, PAGE] = [15, 4096n];

const missing = (address: bigint): Listed => ({
  address,
  bytes: new Uint8Array(),
  text: '??',
  label: undefined,
  row: undefined,
});

/** An instruction that would run into one of the source's, or past the end, is cut to a byte. So decoding falls into step. */
function decodeAll(bytes: Uint8Array, start: bigint, atlas: Atlas): Listed[] {
  const { bits, syntax } = atlas.map;
  const listed: Listed[] = [];
  for (let at = 0; at < bytes.length;) {
    const address = start + BigInt(at);
    const decoded = disassemble(bytes.subarray(at), address, bits, syntax);
    const last = atlas.rowAt(address + BigInt(decoded.length - 1));
    const isCut = !!last && atlas.addressOf(last.address) > address;
    const length = isCut ? 1 : decoded.length;
    const name = decoded.target === undefined ? undefined : atlas.nameOf(decoded.target);
    listed.push({
      address,
      bytes: bytes.subarray(at, (at += length)),
      text: isCut ? '(bad)' : withName(decoded, name),
      label: atlas.nameOf(address),
      row: atlas.rowAt(address),
    });
  }
  return listed;
}

async function before(machine: Machine, atlas: Atlas, address: bigint, count: number): Promise<Listed[]> {
  let start = address - BigInt(count * LONGEST);
  if (start < 0n) start = 0n;
  let listed: Listed[] = [];
  for (; start < address && !listed.length; start += PAGE - (start % PAGE)) {
    const bytes = await machine.read(start, Number(address - start));
    if (bytes.length === Number(address - start)) listed = decodeAll(bytes, start, atlas).slice(-count);
  }
  const first = listed[0]?.address ?? address;
  const absent = count - listed.length;
  return [...Array.from({ length: absent }, (_, index) => missing(first - BigInt(absent - index))), ...listed];
}

async function from(machine: Machine, atlas: Atlas, address: bigint, count: number): Promise<Listed[]> {
  const listed = decodeAll(await machine.read(address, count * LONGEST), address, atlas).slice(0, count);
  const end = listed.reduce((sum, { bytes }) => sum + BigInt(bytes.length), address);
  return [...listed, ...Array.from({ length: count - listed.length }, (_, index) => missing(end + BigInt(index)))];
}

/** Exactly `count` instructions, in the source's syntax. The first is `offset` instructions from `address`. */
export async function listing(
  machine: Machine,
  atlas: Atlas,
  address: bigint,
  offset: number,
  count: number,
): Promise<Listed[]> {
  const earlier = offset < 0 ? await before(machine, atlas, address, -offset) : [];
  const later = offset + count > 0 ? await from(machine, atlas, address, offset + count) : [];
  return [...earlier, ...later.slice(Math.max(0, offset))].slice(0, count);
}
