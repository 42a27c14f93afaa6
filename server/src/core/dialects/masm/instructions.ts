import { isMnemonic, resolve } from '../../isa/resolve';
import type { Operation } from '../../program/program';
import type { Origin } from '../../source/origin';
import { Cursor } from '../../syntax/lexer';
import type { Builder } from '../shared/builder';
import type { Evaluator } from '../shared/expression';
import { InstructionReader, type InstructionSyntax } from '../shared/instructions';
import { readOperands, toOperand } from '../shared/operands';
import type { Transcript, WrittenOperand } from './transcript';

/** Reads MASM's instructions, and notes them in the transcript. */
export class MasmInstructions {
  private readonly instructions: InstructionReader;
  private readonly syntax: InstructionSyntax;
  /** For the transcript: the operands of the instruction being read, and the position of its mnemonic. */
  private written: { mnemonic: number; operands: WrittenOperand[] } | undefined;

  constructor(
    private readonly builder: Builder,
    evaluator: Evaluator,
    private readonly transcript: Transcript | undefined,
  ) {
    this.instructions = new InstructionReader(builder);
    this.syntax = {
      knows: isMnemonic,
      operands: (cursor) => {
        const broadcast = cursor.tokens.some((token) => token.text.toLowerCase() === 'bcst');
        const written = (this.written = transcript && {
          mnemonic: cursor.position - 1,
          operands: [] as WrittenOperand[],
        });
        return readOperands(
          cursor,
          () => ({ from: cursor.position, value: evaluator.expression(cursor), to: cursor.position }),
          (read, at) => {
            const operand = toOperand(read.value, at, broadcast);
            written?.operands.push({ ...read, operand });
            return operand;
          },
        );
      },
      resolve,
    };
  }

  get hasPendingPrefix(): boolean {
    return this.instructions.hasPendingPrefix;
  }

  read(cursor: Cursor, origin: Origin): Operation | undefined {
    const { transcript, builder } = this;
    if (!transcript) return this.instructions.read(cursor, this.syntax, origin);
    const own = new Cursor(cursor.tokens.slice(cursor.position));
    const { length } = builder.section.items;
    const operation = this.instructions.read(own, this.syntax, origin);
    const { mnemonic, operands = [] } = this.written ?? {};
    this.written = undefined;
    const isPrefix = builder.section.items.length === length;
    if (isPrefix || mnemonic !== undefined)
      transcript.note({ kind: 'instruction', tokens: own.tokens, mnemonic, operands, operation, origin }, !isPrefix);
    return operation;
  }
}
