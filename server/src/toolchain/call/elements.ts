// The types that a number or an array's elements can be given.
import { fromBytes } from '../debug/machine';

export interface Element {
  readonly name: string;
  readonly size: number;
  readonly kind: 'signed' | 'unsigned' | 'float';
}

export const ELEMENTS: readonly Element[] = [
  ...[1, 2, 4, 8].flatMap((size): Element[] => [
    { name: `i${8 * size}`, size, kind: 'signed' },
    { name: `u${8 * size}`, size, kind: 'unsigned' },
  ]),
  { name: 'f32', size: 4, kind: 'float' },
  { name: 'f64', size: 8, kind: 'float' },
];

export const elementOf = (kind: Element['kind'], size: number): Element | undefined =>
  ELEMENTS.find((each) => each.kind === kind && each.size === size);

export const toBytes = (value: bigint, size: number): Uint8Array =>
  Uint8Array.from({ length: size }, (_, index) => Number(BigInt.asUintN(8, value >> BigInt(8 * index))));

export function floatBytes(value: number, size: number): Uint8Array {
  return new Uint8Array((size === 4 ? Float32Array : Float64Array).of(value).buffer);
}

/** With the fewest digits that give the same number again. */
function floatText(bytes: Uint8Array): string {
  const { buffer } = Uint8Array.from(bytes);
  const value = (bytes.length === 4 ? new Float32Array(buffer) : new Float64Array(buffer))[0]!;
  if (Object.is(value, -0)) return '-0';
  for (let digits = 1; bytes.length === 4 && digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}

/** The element that `bytes` start with. */
export function elementText(bytes: Uint8Array, { kind, size }: Element): string {
  const own = bytes.subarray(0, size);
  if (kind === 'float') return floatText(own);
  return String(kind === 'signed' ? BigInt.asIntN(8 * size, fromBytes(own)) : fromBytes(own));
}
