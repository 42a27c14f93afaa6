import type { Origin } from '../../source/origin';
import type { Builder } from './builder';

/** The words of a dialect's macro language. */
export interface MacroWords {
  /** Starts a block whose text is not assembled as it stands: a macro, a repeat or a conditional. */
  readonly opens: RegExp;
  readonly closes: RegExp;
  /** A single line that defines text: an include or a text macro. */
  readonly defines: RegExp;
}

/** Passes over macros, repeats, conditionals and includes, and marks the Program as incomplete. */
export class Unexpanded {
  private depth = 0;

  constructor(
    private readonly builder: Builder,
    private readonly words: MacroWords,
  ) {}

  get skipping(): boolean {
    return this.depth > 0;
  }

  skips(text: string, origin: Origin): boolean {
    const opens = this.words.opens.test(text);
    if (!this.depth && (opens || this.words.defines.test(text))) {
      this.builder.unreadDefinitions('has a macro, a conditional or an include, which asm64 does not expand', origin);
      if (!opens) return true;
    }
    if (opens) this.depth++;
    else if (!this.depth) return false;
    else if (this.words.closes.test(text)) this.depth--;
    return true;
  }
}
