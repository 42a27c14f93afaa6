/** The text of a file, or undefined when it is binary. */
export function decode(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  let text: string;
  if (first === 0xff && second === 0xfe) text = new TextDecoder('utf-16le').decode(bytes);
  else if (first === 0xfe && second === 0xff) text = new TextDecoder('utf-16be').decode(bytes);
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

export function isBinary(text: string): boolean {
  return text.includes('\0');
}
