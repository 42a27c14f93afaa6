import { Prefix } from '../../isa/instruction';
import { PREFIX_WORDS } from '../../isa/prefixes';
import { allMnemonics, fewestOperands } from '../../isa/resolve';
import type { Operand, Operation } from '../../program/program';
import type { Origin } from '../../source/origin';
import type { Builder } from './builder';
import { type Cursor, Mistake, type Token } from '../../syntax/lexer';
import { didYouMean, isUndescribedInstruction, nearest } from './mistakes';

const MAX_HINTS = 50;

/** How a dialect writes an instruction after its prefixes. */
export interface InstructionSyntax {
  /** Drops whatever goes with a mnemonic and only picks its encoding. */
  mnemonicOf?(word: string, cursor: Cursor): string;
  knows(mnemonic: string): boolean;
  operands(cursor: Cursor, mnemonic: string): { operands: Operand[]; prefixes: number };
  resolve(mnemonic: string, operands: Operand[], prefixes: number): Operation | undefined;
}

/** Reads instructions, and carries a prefix that stands alone over to the next one. */
export class InstructionReader {
  private pendingPrefixes = 0;

  constructor(private readonly builder: Builder) {}

  get hasPendingPrefix(): boolean {
    return this.pendingPrefixes !== 0;
  }

  /** Emits the instruction at the cursor, and returns it if it was understood. */
  read(cursor: Cursor, syntax: InstructionSyntax, origin: Origin): Operation | undefined {
    let prefixes = this.pendingPrefixes | readPrefixes(cursor);
    this.pendingPrefixes = cursor.done ? prefixes : 0;
    if (cursor.done) return undefined;
    const token = cursor.name('an instruction');
    const word = token.text.toLowerCase();
    const mnemonic = syntax.mnemonicOf?.(word, cursor) ?? word;
    if (!syntax.knows(mnemonic)) {
      this.unknown(token, cursor, origin);
      return undefined;
    }
    const { operands, prefixes: decorations } = syntax.operands(cursor, mnemonic);
    prefixes |= decorations | (/^(?:retn?|leave|enter)w$/.test(mnemonic) ? Prefix.narrow : 0);
    const operation = syntax.resolve(mnemonic, operands, prefixes);
    if (operation) this.builder.instruction(operation, origin);
    else this.unresolved(token, operands, origin);
    return operation;
  }

  private unknown({ text }: Token, cursor: Cursor, origin: Origin): void {
    const { builder } = this;
    const what = `uses \`${text}\`, which is no instruction or macro that asm64 knows`;
    if (isUndescribedInstruction(text.toLowerCase())) return builder.unread(what, origin);
    const isMacro = builder.macroNames.has(text);
    const wantsHint = !builder.incomplete && builder.problems.length < MAX_HINTS;
    const meant = wantsHint && !isMacro ? this.nearest(text, cursor) : undefined;
    const message = isMacro
      ? `the macro \`${text}\` does not take these arguments.`
      : `\`${text}\` is no instruction, directive or macro.${didYouMean(meant)}`;
    const isWhole = origin.end - origin.start === cursor.tokens[cursor.tokens.length - 1]!.end - cursor.peek(-1).start;
    const word = isWhole ? { ...origin, end: origin.start + text.length } : origin;
    builder.mistake(
      { rule: 'unknown-mnemonic', message, origin: word, slip: meant ? { written: text, meant } : undefined },
      what,
      origin,
    );
  }

  private nearest(word: string, cursor: Cursor): string | undefined {
    const names = allMnemonics();
    // AT&T's suffix is kept: `mvoq` is nearest to `movq`, and `pusq` to `pushq`.
    const suffix = cursor.tokens.some(({ text }) => text === '%') ? (/[bwlq]$/.exec(word)?.[0] ?? '') : '';
    const suffixed = suffix ? names.map((name) => name + suffix) : [];
    return nearest(word, [...this.builder.macroNames, ...(suffix ? suffixed : names)]);
  }

  private unresolved(mnemonic: Token, operands: Operand[], origin: Origin): void {
    if (operands.length < Math.min(2, fewestOperands(mnemonic.text.toLowerCase()))) {
      throw new Mistake(`\`${mnemonic.text}\` needs ${operands.length ? 'another operand' : 'operands'}.`, mnemonic);
    }
    this.builder.unread(`has a form of \`${mnemonic.text}\` that asm64 does not know`, origin);
  }
}

function readPrefixes(cursor: Cursor): number {
  let prefixes = 0;
  for (;;) {
    // `{vex}` and its kin pick an encoding, and change no effect.
    if (cursor.peek().text === '{' && cursor.peek(2).text === '}') {
      prefixes |= (PREFIX_WORDS.get(cursor.word(1)) ?? 0) & (Prefix.vex | Prefix.evex);
      cursor.position += 3;
    }
    const prefix = PREFIX_WORDS.get(cursor.word());
    if (prefix === undefined) return prefixes;
    prefixes |= prefix;
    cursor.next();
    // GAS also takes `lock/incl`.
    cursor.accept('/');
  }
}

/** Whether a bare label is this instruction's target, and not a place in memory. */
export function takesTarget(mnemonic: string): boolean {
  return /^(?:j|call|loop|xbegin)/.test(mnemonic);
}
