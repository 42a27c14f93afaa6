import { fewestOperands, PREFIX_WORDS } from '../../isa/resolve';
import type { Operand, Operation } from '../../program/program';
import type { Origin } from '../../source/origin';
import type { Builder } from './builder';
import { type Cursor, Mistake, type Token } from './lexer';

/** How a dialect writes an instruction after its prefixes. */
export interface InstructionSyntax {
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
    const mnemonic = token.text.toLowerCase();
    if (!syntax.knows(mnemonic)) {
      this.builder.unread(`uses \`${token.text}\`, which is no instruction or macro that asm64 knows`, origin);
      return undefined;
    }
    const { operands, prefixes: decorations } = syntax.operands(cursor, mnemonic);
    prefixes |= decorations;
    const operation = syntax.resolve(mnemonic, operands, prefixes);
    if (operation) this.builder.instruction(operation, origin);
    else this.unresolved(token, operands, origin);
    return operation;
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
    if (cursor.peek().text === '{' && cursor.peek(2).text === '}') cursor.position += 3;
    const prefix = PREFIX_WORDS.get(cursor.word());
    if (prefix === undefined) return prefixes;
    prefixes |= prefix;
    cursor.next();
  }
}

/** Whether a bare label is this instruction's target, and not a place in memory. */
export function takesTarget(mnemonic: string): boolean {
  return /^(?:j|call|loop|xbegin)/.test(mnemonic);
}
