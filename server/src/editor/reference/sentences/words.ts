/** The width that a letter of a mnemonic stands for. */
export function bits(letter: string): number {
  return { b: 8, w: 16, d: 32, q: 64 }[letter]!;
}

/** `s` and `u` stand for signed and unsigned. */
export function sign(letter: string): string {
  return letter === 'u' ? 'unsigned' : 'signed';
}

/** The singular name of the type that the last letter of `ps`, `pd`, `sh` and the like stands for. */
export function float(suffix: string): string {
  return { s: 'float', d: 'double', h: 'half-precision float' }[suffix.at(-1)!]!;
}

/** What a suffix such as `ps` or `sd` works on, in one operand. */
export function each(suffix: string): string {
  return `${suffix[0] === 'p' ? 'each' : 'the lowest'} ${float(suffix)}`;
}

/** What a suffix such as `ps` or `sd` works on, in two operands. */
export function both(suffix: string): string {
  return `${suffix[0] === 'p' ? 'each pair of matching' : 'the two lowest'} ${float(suffix)}s`;
}

/** The plural name of the lanes that `ps`, `pd` or an integer's letter stands for. */
export function lanes(suffix: string): string {
  return suffix.length === 2 ? `${float(suffix)}s` : `${bits(suffix)}-bit lanes`;
}

export function half(letter: string): string {
  return letter === 'h' ? 'high' : 'low';
}

export function direction(letter: string): string {
  return letter === 'l' ? 'left' : 'right';
}

/** The result of a bitwise operation, by the stem of its mnemonic. */
export function logic(stem: string): string {
  if (stem === 'andn') return 'the bitwise AND of the inverted first source and the second';
  return `the bitwise ${stem.toUpperCase()}`;
}
