import { rawBytes } from '../../source/decode';

const PREFIXES: Record<number, string> = { 2: '0b', 8: '0o', 10: '', 16: '0x' };

/** Undefined when a digit does not belong to the radix. */
export function parseInteger(digits: string, radix: number): bigint | undefined {
  if (!digits) return undefined;
  for (const digit of digits) if (!(parseInt(digit, 36) < radix)) return undefined;
  const prefix = PREFIXES[radix];
  if (prefix !== undefined) return BigInt(prefix + digits);
  return [...digits].reduce((total, digit) => total * BigInt(radix) + BigInt(parseInt(digit, 36)), 0n);
}

const ESCAPES: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27 };

/** The bytes of a string's contents, with C's escapes. */
export function escapedBytes(contents: string): number[] {
  const bytes: number[] = [];
  const pieces = /\\(?:([0-7]{1,3})|x([0-9a-f]{1,2})|u([0-9a-f]{4})|(.))|[^\\]+/gis;
  for (const [piece, octal, hexadecimal, unicode, letter] of contents.matchAll(pieces)) {
    if (octal) bytes.push(parseInt(octal, 8) & 255);
    else if (hexadecimal) bytes.push(parseInt(hexadecimal, 16));
    else if (letter) bytes.push(ESCAPES[letter] ?? letter.charCodeAt(0) & 255);
    else for (const byte of plainBytes(unicode ? String.fromCharCode(parseInt(unicode, 16)) : piece)) bytes.push(byte);
  }
  return bytes;
}

const encoder = new TextEncoder();

export function plainBytes(contents: string): number[] {
  return rawBytes(contents) ?? [...encoder.encode(contents)];
}

/** The number that a short string stands for, with its first byte highest. */
export function packBytes(bytes: readonly number[]): bigint {
  return bytes.slice(-8).reduce((total, byte) => (total << 8n) | BigInt(byte), 0n);
}
