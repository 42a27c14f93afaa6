import type { Table } from '../history/cells';
import type { Builder } from '../shared/builder';

const [LEAST_BASE, BASES] = [1_000_000, 9_000_000];

/**
 * Numbers macro calls and contexts, for their local names. The count starts again at each label, behind digits that come
 * from the label's name, so that one more call changes no name beyond the next label.
 */
export class LocalIds {
  private label: string | undefined = undefined;
  private base = '';
  private count = 0;
  private readonly bases: Table<number, true>;

  constructor(builder: Builder) {
    this.bases = builder.table();
    builder.history?.watch(this);
  }

  restartAt(label: string): void {
    this.label = label;
    this.base = '';
    this.count = 0;
  }

  next(): string {
    if (this.label !== undefined) {
      let hash = 0;
      for (let index = 0; index < this.label.length; index++)
        hash = (hash * 131 + this.label.charCodeAt(index)) % BASES;
      while (this.bases.has(hash)) hash = (hash + 7919) % BASES;
      this.bases.set(hash, true);
      this.base = String(LEAST_BASE + hash);
      this.label = undefined;
    }
    return this.base + ++this.count;
  }
}
