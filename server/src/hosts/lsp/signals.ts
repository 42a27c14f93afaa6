import { NotificationType } from 'vscode-languageserver';

const [EDITS, BEATS, URGENT] = [0, 1, 2];

/** Follows each edit to the analysing thread, with the count of edits so far. */
export const EDITS_SENT = new NotificationType<{ readonly count: number }>('asm64/editsSent');

/** What the two threads tell each other while one of them is too busy to read messages. */
export class Signals {
  private readonly cells: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(12)) {
    this.cells = new Int32Array(memory);
  }

  get edits(): number {
    return Atomics.load(this.cells, EDITS);
  }

  /** It changes for as long as an analysis runs. */
  get beats(): number {
    return Atomics.load(this.cells, BEATS);
  }

  /** How many requests the analysing thread has yet to answer, of those that need only the chosen configuration. */
  get urgent(): number {
    return Atomics.load(this.cells, URGENT);
  }

  set urgent(count: number) {
    Atomics.store(this.cells, URGENT, count);
  }

  noteEdit(): number {
    return Atomics.add(this.cells, EDITS, 1) + 1;
  }

  noteBeat(): void {
    Atomics.add(this.cells, BEATS, 1);
  }
}
