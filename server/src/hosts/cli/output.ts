import colours from 'picocolors';

export const paint = colours.createColors(
  !process.env.NO_COLOR && (process.stdout.isTTY === true || !!process.env.FORCE_COLOR),
);

const UNSAFE = /[^\t -~\xa0-\u2027\u202f-\u2065\u206a-\uffff]/g;

/** Keeps a file's control characters from acting on the terminal. */
export const printable = (text: string): string => text.replace(UNSAFE, '?');

export const counted = (count: number, one: string, many = `${one}s`): string => `${count} ${count === 1 ? one : many}`;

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

const PROGRESS_MS = 250;

/** A count of files on the terminal's last line, once the work has gone on for a moment. */
export class Progress {
  private due = Date.now() + PROGRESS_MS;
  private isShown = false;

  constructor(private readonly total: number) {}

  show(done: number): void {
    if (Date.now() < this.due || done === this.total || !process.stderr.isTTY) return;
    process.stderr.write(`\rChecked ${done} of ${this.total} files`);
    [this.due, this.isShown] = [Date.now() + PROGRESS_MS / 2, true];
  }

  clear(): void {
    if (!this.isShown) return;
    process.stderr.write('\r\x1b[K');
    [this.due, this.isShown] = [0, false];
  }
}
