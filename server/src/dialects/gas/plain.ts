import { isAttMnemonic, resolveAtt } from '../../isa/att';
import { findRegister } from '../../isa/registers';
import type { Operand, Operation, Sum } from '../../program/program';
import { takesTarget } from '../shared/instructions';
import type { GasGrammar } from './grammar';

const OPERAND = String.raw`[^\s,(]*(?:\([^)]*\))?`;
const INSTRUCTION = new RegExp(String.raw`^([a-z]\w*)\s+(${OPERAND})(?:,\s*(${OPERAND}))?$`);
const DECIMAL = /^\$(-?[1-9]\d{0,14}|0)$/;
const ADDRESS = /^(-?[1-9]\d{0,14}|)\(%(\w+)(?:,%(\w+)(?:,([1248]))?)?\)$/;
const NAME = /^(?:[A-Za-z_]|\.\w)[\w.$]*$/;
const NO_TERMS: Sum['terms'] = [];

/**
 * Reads the plainest AT&T instructions without the lexer and the evaluator. They are most of a compiler's output.
 * Anything else gives undefined, and is left to the full parser.
 */
export class PlainInstructions {
  private readonly operands = new Map<string, Operand>();

  constructor(private readonly grammar: GasGrammar) {}

  read(text: string): Operation | undefined {
    const match = INSTRUCTION.exec(text);
    if (!match || !isAttMnemonic(match[1]!)) return undefined;
    const mnemonic = match[1]!;
    const first = takesTarget(mnemonic) ? this.target(match[2]!) : this.operand(match[2]!);
    if (!first || match[3] === undefined) return first && resolveAtt(mnemonic, [first], 0);
    const second = this.operand(match[3]);
    return second && resolveAtt(mnemonic, [second, first], 0);
  }

  private target(text: string): Operand | undefined {
    const symbol = NAME.test(text) ? this.grammar.label(text) : undefined;
    return symbol && { kind: 'immediate', value: { constant: 0, terms: [{ symbol, factor: 1 }] } };
  }

  private operand(text: string): Operand | undefined {
    let operand = this.operands.get(text);
    if (!operand && (operand = parseOperand(text))) this.operands.set(text, operand);
    return operand;
  }
}

function parseOperand(text: string): Operand | undefined {
  if (text[0] === '%') return findRegister(text.slice(1));
  if (DECIMAL.test(text)) return { kind: 'immediate', value: { constant: Number(text.slice(1)), terms: NO_TERMS } };
  const match = ADDRESS.exec(text);
  const base = match && findRegister(match[2]!);
  const index = match?.[3] ? findRegister(match[3]) : undefined;
  if (!base || (match[3] && !index)) return undefined;
  const displacement = { constant: Number(match[1]), terms: NO_TERMS };
  return { kind: 'memory', base, index, scale: Number(match[4] ?? 1), displacement, segment: undefined, size: 0, broadcast: false };
}
