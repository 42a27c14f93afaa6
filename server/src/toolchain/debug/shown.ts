import { hex } from '../../binaries/formats/bytes';
import { bitsOf, floatOf, fromBytes, type Machine } from './machine';
import type { DataShape } from './map';

/** A row of the Variables view, a watch or a hover. */
export interface Shown {
  readonly name: string;
  readonly value: string;
  /** For the editor's memory viewer. */
  readonly address?: bigint | undefined;
  /** The bytes at `address` that hold it. Absent where it only points there. */
  readonly size?: number | undefined;
  /** An expression that gives it again. */
  readonly expression?: string | undefined;
  readonly children?: (() => Promise<Shown[]> | Shown[]) | undefined;
  readonly set?: ((value: bigint) => Promise<void>) | undefined;
}

const [ROW, DUMP_SIZE, PREVIEW, MAX_VALUES] = [8, 128, 64, 1024];

export const padded = (value: bigint, bits: number): string => `0x${value.toString(16).padStart(bits / 4, '0')}`;

export const spacedBytes = (bytes: Iterable<number>): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join(' ');

export const floatText = (value: number, bits: number): string =>
  String(bits === 32 ? Number(value.toPrecision(7)) : value);

const float = (value: bigint, bits: number): string => floatText(floatOf(value, bits), bits);

/** The other ways to read a number. */
export function readings(value: bigint, bits: number): Shown[] {
  return [
    { name: 'signed', value: String(BigInt.asIntN(bits, value)) },
    { name: 'unsigned', value: String(value) },
    ...(bits === 32 || bits === 64 ? [{ name: 'float', value: float(value, bits) }] : []),
  ];
}

/** The lowest lane comes first. */
export function lanes(value: bigint, bits: number): Shown[] {
  const view = (kind: string, width: number, spell: (lane: bigint, width: number) => string): Shown => {
    const parts = Array.from({ length: bits / width }, (_, index) => spell(bitsOf(value, index * width, width), width));
    return {
      name: `${kind}${width} × ${parts.length}`,
      value: parts.join(', '),
      children: () => parts.map((part, index) => ({ name: `[${index}]`, value: part })),
    };
  };
  return [...[8, 16, 32, 64].map((width) => view('u', width, padded)), view('f', 32, float), view('f', 64, float)];
}

export function numberShown(name: string, value: bigint, bits: number, isFloat = false): Shown {
  if (isFloat)
    return { name, value: float(value, bits), children: () => [{ name: 'bits', value: padded(value, bits) }] };
  if (bits > 64) return { name, value: padded(value, bits), children: () => lanes(value, bits) };
  return {
    name,
    value: `${padded(value, bits)} (${BigInt.asIntN(bits, value)})`,
    children: () => readings(value, bits),
  };
}

const isPrintable = (byte: number): boolean => byte >= 32 && byte < 127;

/** Rows of bytes, each with its text. */
export async function dump(machine: Machine, address: bigint, size = DUMP_SIZE): Promise<Shown[]> {
  const bytes = await machine.read(address, size);
  return Array.from({ length: Math.ceil(bytes.length / ROW) }, (_, index) => {
    const row = [...bytes.subarray(index * ROW, (index + 1) * ROW)];
    const text = row.map((byte) => (isPrintable(byte) ? String.fromCharCode(byte) : '.')).join('');
    return {
      name: `+${hex(index * ROW)}`,
      value: `${spacedBytes(row)}  ${text}`,
      address: address + BigInt(index * ROW),
      size: row.length,
    };
  });
}

/** `size` bytes of values, each of `unit` bytes. */
export async function memoryShown(
  machine: Machine,
  name: string,
  address: bigint,
  { unit, size, isFloat }: DataShape,
): Promise<Shown> {
  const bytes = await machine.read(address, Math.min(size, Math.max(unit, PREVIEW)));
  const valuesIn = (data: Uint8Array): bigint[] =>
    Array.from({ length: Math.floor(data.length / unit) }, (_, index) =>
      fromBytes(data.subarray(index * unit, (index + 1) * unit)),
    );
  if (bytes.length < Math.min(unit, size)) return { name, value: `there is no memory at ${hex(address)}` };
  if (size <= unit) return { ...numberShown(name, fromBytes(bytes), size * 8, isFloat), address, size };
  const isText =
    unit === 1 && isPrintable(bytes[0]!) && bytes.every((byte) => isPrintable(byte) || [0, 9, 10, 13].includes(byte));
  const preview = isText
    ? JSON.stringify(Buffer.from(bytes).toString('latin1').replace(/\0+$/, '')).replaceAll('\\u0000', '\\0')
    : valuesIn(bytes)
        .slice(0, 16)
        .map((value) => (isFloat ? float(value, unit * 8) : hex(value)))
        .join(', ');
  const whole = Math.min(size, MAX_VALUES * unit);
  return {
    name,
    value: preview + (size > (isText ? PREVIEW : Math.min(PREVIEW, 16 * unit)) ? ', …' : ''),
    address,
    size,
    children: async () =>
      unit === 1
        ? dump(machine, address, whole)
        : valuesIn(await machine.read(address, whole)).map((value, index) => ({
            ...numberShown(`[${index}]`, value, unit * 8, isFloat),
            address: address + BigInt(index * unit),
            size: unit,
          })),
  };
}
