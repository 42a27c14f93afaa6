import type { Builder } from './builder';
import type { Statement } from '../../syntax/statement';

interface Block {
  readonly opener: Statement;
  readonly closer: string;
  /** 1 for a statement that opens a block of the same kind, -1 for one that closes it, else 0. */
  readonly nesting: (text: string) => number;
  readonly done: (body: Statement[]) => void;
}

/** Gathers the body of a macro or a repeat, as the statements arrive. */
export class Collector {
  private block: Block | undefined;
  private body: Statement[] = [];
  private depth = 0;

  constructor(private readonly builder: Builder) {
    builder.history?.restsWhen(() => !this.block);
  }

  get isBusy(): boolean {
    return this.block !== undefined;
  }

  start(block: Block): void {
    this.block = block;
    this.body = [];
    this.depth = 1;
  }

  take(statement: Statement): void {
    const block = this.block!;
    this.depth += block.nesting(statement.text);
    if (this.depth) return void this.body.push(statement);
    this.block = undefined;
    this.builder.attempt(block.opener, () => block.done(this.body));
  }

  /** Runs the statements of a file or a macro, and reports a block that they leave open. */
  within<T>(run: () => T): T {
    try {
      const result = run();
      if (this.block) this.builder.unclosed(this.block.closer, this.block.opener.origin);
      return result;
    } finally {
      this.block = undefined;
    }
  }
}
