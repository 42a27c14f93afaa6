import { Message } from 'vscode-languageserver';

const [EDITS, FOR_TEXT, FOR_CHOSEN] = [0, 1, 2];

/** Both threads count these, and so can tell whether one is on its way. */
export const isEdit = (message: Message): boolean =>
  Message.isNotification(message) && /\/did(?:Open|Change|Close)$/.test(message.method);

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

  noteEdit(): void {
    Atomics.add(this.cells, EDITS, 1);
  }
}
