import { NotificationType } from 'vscode-languageserver';

const [EDITS, BEATS] = [0, 1];

/** Follows each edit to the analysing thread, with the count of edits so far. */
export const EDITS_SENT = new NotificationType<{ readonly count: number }>('asm64/editsSent');

/** What the two threads tell each other while one of them is too busy to read messages. */
export class Signals {
  private readonly cells: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(8)) {
    this.cells = new Int32Array(memory);
  }

  get edits(): number {
    return Atomics.load(this.cells, EDITS);
  }

  /** It changes for as long as an analysis runs. */
  get beats(): number {
    return Atomics.load(this.cells, BEATS);
  }

  noteEdit(): number {
    return Atomics.add(this.cells, EDITS, 1) + 1;
  }

  noteBeat(): void {
    Atomics.add(this.cells, BEATS, 1);
  }
}
