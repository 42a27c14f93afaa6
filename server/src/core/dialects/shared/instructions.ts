import { Prefix } from '../../isa/instruction';
import { PREFIX_WORDS } from '../../isa/prefixes';
import { allMnemonics, type Bits } from '../../isa/resolve';
import type { Operand, Operation } from '../../program/program';
import type { Origin } from '../../source/origin';
import { noteRelocation } from './relocations';
import type { Builder } from './builder';
import { type Cursor, type Token } from '../../syntax/lexer';
import { didYouMean, isUndescribedInstruction, nearest } from './mistakes';
import { flawOf } from '../../isa/match/match';
import { APX, type Assembler, type Flaw, isError } from '../../isa/match/written';
import { InstructionText } from '../flaws/text';
import type { WrittenOperands } from './operands';
import { misspelling } from './spellings';

const MAX_HINTS = 50;

/** How a dialect writes an instruction after its prefixes. */
export interface InstructionSyntax {
  readonly assembler: Assembler;
  /** Drops whatever goes with a mnemonic and only picks its encoding. */
  mnemonicOf?(word: string, cursor: Cursor): string;
  knows(mnemonic: string): boolean;
  /** The directives that look like mnemonics, for which an unknown word may be a slip. */
  readonly directives?: readonly string[];
  operands(cursor: Cursor, mnemonic: string): WrittenOperands;
  resolve(mnemonic: string, operands: readonly Operand[], prefixes: number, bits: Bits): Operation | undefined;
}

const NO_WORDS: readonly string[] = [];

/** Reads instructions, and carries a prefix that stands alone over to the next one. */
export class InstructionReader {
  private pendingPrefixes = 0;
  /** Of the statement being read. */
  private prefixWords = NO_WORDS;
  private hasNewerPrefix = false;

  constructor(private readonly builder: Builder) {
    builder.history?.watch(this);
  }

  get hasPendingPrefix(): boolean {
    return this.pendingPrefixes !== 0;
  }

  /** Emits the instruction at the cursor, and returns it if it was understood. */
  read(cursor: Cursor, syntax: InstructionSyntax, origin: Origin): Operation | undefined {
    const { builder } = this;
    const { assembler } = syntax;
    const first = cursor.position;
    let prefixes = this.pendingPrefixes | this.readPrefixes(cursor);
    this.pendingPrefixes = cursor.done ? prefixes : 0;
    if (cursor.done) return undefined;
    const token = cursor.name('an instruction');
    const word = token.text.toLowerCase();
    const name = syntax.mnemonicOf?.(word, cursor) ?? word;
    if (!syntax.knows(name)) return void this.unknown(token, cursor, syntax, origin);
    const list = syntax.operands(cursor, name);
    prefixes |= list.prefixes | prefixesInName(name);
    const { immediateSize, broadcastCount } = list;
    const operands =
      assembler === 'att' ? list.operands.toReversed() : sizedByNumber(name, list.operands, immediateSize);
    const written = { name, operands, prefixes, prefixWords: this.prefixWords, immediateSize, broadcastCount };
    const found: Flaw | undefined = this.hasNewerPrefix ? APX : flawOf(written, assembler, builder.bits);
    const spelt = list.flaw ?? misspelling(cursor.tokens, list, assembler, found);
    const flaw = spelt && (!spelt.isWarning || !isError(found)) ? spelt : found;
    if (flaw) {
      const text = new InstructionText(cursor.tokens, first, token, list.bounds, assembler === 'att', origin);
      // What a jump does is plain, wherever it leads.
      const isKept = flaw.isWarning || flaw.kind === 'number-as-target';
      builder.flawed({ flaw, written, assembler, bits: builder.bits, text, origin }, !isKept);
      if (!isKept) return undefined;
    }
    const operation = syntax.resolve(name, operands, prefixes, builder.bits);
    if (operation) noteRelocation(operation, cursor.tokens, assembler, builder);
    if (operation) builder.instruction(operation, origin);
    else if (flaw) builder.unread('is not assembled as it is written', origin, 'source-error');
    else builder.unread(`has a form of \`${token.text}\` that asm64 does not know`, origin);
    return operation;
  }

  private readPrefixes(cursor: Cursor): number {
    this.prefixWords = NO_WORDS;
    this.hasNewerPrefix = false;
    let prefixes = 0;
    for (;;) {
      // `{vex}` and its kin pick an encoding, and change no effect. APX's `{nf}` leaves the flags alone.
      if (cursor.peek().text === '{' && cursor.peek(2).text === '}') {
        prefixes |= (PREFIX_WORDS.get(cursor.word(1)) ?? 0) & (Prefix.vex | Prefix.evex);
        this.hasNewerPrefix ||= /^(?:nf|zu)$/.test(cursor.word(1));
        cursor.position += 3;
        continue;
      }
      const word = cursor.word();
      const prefix = PREFIX_WORDS.get(word);
      if (prefix === undefined) return prefixes;
      prefixes |= prefix;
      this.prefixWords = [...this.prefixWords, word];
      cursor.next();
      // GAS also takes `lock/incl`.
      cursor.accept('/');
    }
  }

  private unknown({ text }: Token, cursor: Cursor, syntax: InstructionSyntax, origin: Origin): void {
    const { builder } = this;
    const what = `uses \`${text}\`, which is no instruction or macro that asm64 knows`;
    if (isUndescribedInstruction(text.toLowerCase())) return builder.unread(what, origin);
    const isMacro = builder.isMacro(text);
    const wantsHint = !builder.incomplete && builder.hasFewerProblemsThan(MAX_HINTS);
    const meant = wantsHint && !isMacro ? this.nearest(text, cursor, syntax) : undefined;
    const message = isMacro
      ? `the macro \`${text}\` does not take these arguments.`
      : `\`${text}\` is no instruction, directive or macro.${didYouMean(meant)}`;
    const isWhole = origin.end - origin.start === cursor.tokens[cursor.tokens.length - 1]!.end - cursor.peek(-1).start;
    const word = isWhole ? origin.spanning(origin.start, origin.start + text.length) : origin;
    builder.mistake(
      { rule: 'unknown-mnemonic', message, origin: word, slip: meant ? { written: text, meant } : undefined },
      what,
      origin,
    );
  }

  private nearest(word: string, cursor: Cursor, { directives = [] }: InstructionSyntax): string | undefined {
    const names = allMnemonics();
    // AT&T's suffix is kept: `mvoq` is nearest to `movq`, and `pusq` to `pushq`.
    const suffix = cursor.tokens.some(({ text }) => text === '%') ? (/[bwlq]$/.exec(word)?.[0] ?? '') : '';
    const suffixed = suffix ? names.map((name) => name + suffix) : [];
    return nearest(word, [...this.builder.allMacros(), ...(suffix ? suffixed : names), ...directives]);
  }
}

/** `mov [rax], dword 1`. A shift's count and a bit's number say nothing of the operand. */
function sizedByNumber(name: string, operands: readonly Operand[], size: number): readonly Operand[] {
  const [target] = operands;
  if (!size || target?.kind !== 'memory' || target.size !== 0) return operands;
  return /^(?:mov|ad[dc]|s[ub]b|and|x?or|cmp|test)$/.test(name) ? operands.with(0, { ...target, size }) : operands;
}

/** No operand of these shows the size that their suffix gives. */
export const prefixesInName = (name: string): number =>
  name.endsWith('w') && /^(?:retn?|leave|enter)w$/.test(name) ? Prefix.narrow : 0;

/** Whether a bare label is this instruction's target, and not a place in memory. */
export function takesTarget(mnemonic: string): boolean {
  return /^(?:j|call|loop|xbegin)/.test(mnemonic);
}
