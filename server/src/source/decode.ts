/** The text of a file, or undefined when it is binary. */
export function decode(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  let text: string;
  if ((first === 0xff && second === 0xfe) || isWide(bytes, 1)) text = new TextDecoder('utf-16le').decode(bytes);
  else if ((first === 0xfe && second === 0xff) || isWide(bytes, 0)) text = new TextDecoder('utf-16be').decode(bytes);
  else {
    try {
      text = new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    } catch {
      // Any single-byte code page keeps the columns right, and only comments and strings differ.
      text = new TextDecoder('latin1').decode(bytes);
    }
  }
  return isBinary(text) ? undefined : text;
}

/** UTF-16 with no mark: the text starts with ASCII, so every other byte is zero. */
function isWide(bytes: Uint8Array, high: 0 | 1): boolean {
  const start = bytes.subarray(0, 8);
  return start.length === 8 && start.every((byte, position) => (position % 2 === high ? byte === 0 : byte > 8));
}

export function isBinary(text: string): boolean {
  return text.includes('\0');
}
