import colours from 'picocolors';

export const paint = colours.createColors(
  !process.env.NO_COLOR && (process.stdout.isTTY === true || !!process.env.FORCE_COLOR),
);

const UNSAFE = /[^\t\P{Cc}]|[\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Keeps a file's control characters from acting on the terminal. */
export const printable = (text: string): string => text.replace(UNSAFE, '?');

export function complain(message: string): void {
  process.stderr.write(`asm64: ${printable(message)}\n`);
}

export function printLines(lines: readonly string[]): void {
  for (let first = 0; first < lines.length; first += 10_000)
    process.stdout.write(`${lines.slice(first, first + 10_000).join('\n')}\n`);
}

/** JSON escapes only the lowest control characters. */
export function printJson(value: object): void {
  const escaped = (letter: string): string => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  printLines([JSON.stringify(value, undefined, 2).replace(/[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, escaped)]);
}
