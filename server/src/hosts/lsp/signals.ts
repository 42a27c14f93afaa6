import { NotificationType } from 'vscode-languageserver';

const [EDITS, FOR_TEXT, FOR_CHOSEN] = [0, 1, 2];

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

  /** How many requests are unanswered that the text alone can answer, and that need only the chosen configuration. */
  get forText(): number {
    return Atomics.load(this.cells, FOR_TEXT);
  }

  get forChosen(): number {
    return Atomics.load(this.cells, FOR_CHOSEN);
  }

  noteUnanswered(forText: number, forChosen: number): void {
    Atomics.store(this.cells, FOR_TEXT, forText);
    Atomics.store(this.cells, FOR_CHOSEN, forChosen);
  }

  noteEdit(): number {
    return Atomics.add(this.cells, EDITS, 1) + 1;
  }
}
