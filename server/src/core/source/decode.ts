export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'latin1';

function decodeWith(bytes: Uint8Array): { text: string; encoding: Encoding } {
  const [first, second] = bytes;
  const as = (encoding: Encoding): { text: string; encoding: Encoding } => ({
    text: new TextDecoder(encoding, { fatal: encoding === 'utf-8' }).decode(bytes),
    encoding,
  });
  if ((first === 0xff && second === 0xfe) || isWide(bytes, 1)) return as('utf-16le');
  if ((first === 0xfe && second === 0xff) || isWide(bytes, 0)) return as('utf-16be');
  try {
    return as('utf-8');
  } catch {
    // Any single-byte code page keeps the columns right, and only comments and strings differ.
    return as('latin1');
  }
}

/** The text of a file, or undefined when it is binary. */
export function decode(bytes: Uint8Array): string | undefined {
  const { text } = decodeWith(bytes);
  return isBinary(text) ? undefined : text;
}

/** Bytes from 128 up stand as the lone surrogates from here on, which no decoded text has. */
const RAW = 0xdc00;

/** The text of a file in some code page, such that `rawBytes` gives its bytes back. Undefined for Unicode. */
export function withRawBytes(bytes: Uint8Array): string | undefined {
  if (encodingOf(bytes) !== 'latin1') return undefined;
  return Array.from(bytes, (byte) => String.fromCharCode(byte < 128 ? byte : RAW + byte)).join('');
}

/** Undefined for text that `withRawBytes` has not marked. */
export function rawBytes(text: string): number[] | undefined {
  return /[\udc80-\udcff]/u.test(text) ? Array.from(text, (letter) => letter.charCodeAt(0) & 255) : undefined;
}

export function encodingOf(bytes: Uint8Array): Encoding {
  return decodeWith(bytes).encoding;
}

/** UTF-16 with no mark: the text starts with ASCII, so every other byte is zero. */
function isWide(bytes: Uint8Array, high: 0 | 1): boolean {
  const start = bytes.subarray(0, 8);
  return start.length === 8 && start.every((byte, position) => (position % 2 === high ? byte === 0 : byte > 8));
}

/** clang writes a NUL in the comment on a byte of zero. */
export function isBinary(text: string): boolean {
  return text.includes('\0') && /^[^\n#;\0]*\0|\0\0/m.test(text);
}
