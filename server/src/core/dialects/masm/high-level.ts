import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import { type Cursor, Mistake, words } from '../../syntax/lexer';

const CLOSERS = new Map(Object.entries({ '.if': '.endif', '.while': '.endw', '.repeat': '.until' }));
const STATEMENTS = words('invoke .else .elseif .break .continue .startup .exit');

/** `INVOKE` and the run-time conditionals and loops of 32-bit MASM. Their blocks are matched, and no code is written. */
export class HighLevel {
  private readonly open: { closer: string; origin: Origin }[] = [];

  constructor(private readonly builder: Builder) {}

  /** Reads the statement that starts with `word`, if it is one of these. */
  read(word: string, cursor: Cursor, origin: Origin): boolean {
    const closer = CLOSERS.get(word);
    if (closer) this.open.push({ closer, origin });
    else if (/^\.(?:endif|endw|until|untilcxz)$/.test(word)) {
      if (!word.startsWith(this.open.at(-1)?.closer ?? ' '))
        throw new Mistake(`no block that \`${word.toUpperCase()}\` closes is open here.`, cursor.peek(-1));
      this.open.pop();
    } else if (!STATEMENTS.has(word)) return false;
    const reason = this.builder.bits === 64 ? ', which ml64 does not have' : ` in ${this.builder.bits}-bit code`;
    this.builder.unread(`uses \`${word.toUpperCase()}\`${reason}`, origin);
    return true;
  }

  finish(): void {
    for (const { closer, origin } of this.open.splice(0)) this.builder.unclosed(closer.toUpperCase(), origin);
  }
}
