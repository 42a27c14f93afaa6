import { isMnemonic, resolve } from '../../isa/resolve';
import type { Memory, Operand, Operation } from '../../program/program';
import type { Origin } from '../../source/origin';
import { Cursor } from '../../syntax/lexer';
import type { Builder } from '../shared/builder';
import type { Evaluator } from '../shared/expression';
import { InstructionReader, type InstructionSyntax } from '../shared/instructions';
import { readOperands, toOperand } from '../shared/operands';
import type { Transcript, WrittenOperand } from './transcript';
import { findAlias } from '../../isa/aliases';
import { selectForms } from '../../isa/select';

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
      assembler: 'masm',
      knows: isMnemonic,
      operands: (cursor, mnemonic) => {
        const broadcast = cursor.tokens.some((token) => token.text.toLowerCase() === 'bcst');
        const written = (this.written = transcript && {
          mnemonic: cursor.position - 1,
          operands: [] as WrittenOperand[],
        });
        let isCast = false;
        const list = readOperands(
          cursor,
          () => ({ from: cursor.position, value: evaluator.expression(cursor), to: cursor.position }),
          (read, at, list) => {
            const operand = list.sized(
              toOperand(read.value, at, broadcast || list.broadcast),
              read.value.isCast ? read.value.size : 0,
            );
            written?.operands.push({ ...read, operand });
            isCast ||= !!read.value.isCast;
            return operand;
          },
        );
        if (!isCast) widenToVector(mnemonic, list.operands);
        return list;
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

/** Working programs have `movaps xmm0, table` for an array of single elements, so a variable's type is not held against a whole vector. */
function widenToVector(mnemonic: string, operands: Operand[]): void {
  const position = operands.findIndex((operand) => operand.kind === 'memory' && operand.size > 0 && operand.size < 16);
  if (position < 0 || !operands.some((operand) => operand.kind === 'register' && operand.class === 'vector')) return;
  const forms = selectForms(findAlias(mnemonic)?.mnemonic ?? mnemonic, operands, { bits: undefined, operandSize: 0 });
  if (forms.length && forms.every(({ effects }) => effects.memorySize >= 16))
    operands[position] = { ...(operands[position] as Memory), size: NaN };
}
