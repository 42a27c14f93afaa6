import { detached } from '../../syntax/statement';

const MAX_KNOWN = 20_000;

/** What statements mean, where that is the same in every file. It outlives an analysis, since an edit changes few of them. */
export class Known<Meaning> {
  private readonly meanings = new Map<string, Meaning>();

  get(text: string): Meaning | undefined {
    return this.meanings.get(text);
  }

  set(text: string, meaning: Meaning): void {
    if (this.meanings.size >= MAX_KNOWN) this.meanings.clear();
    this.meanings.set(detached(text), meaning);
  }
}
