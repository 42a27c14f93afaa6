import { isAttMnemonic, resolveAtt } from '../../isa/att';
import { findRegister } from '../../isa/registers';
import type { Name, Operand, Operation, Sum } from '../../program/program';
import { prefixesInName, takesTarget } from '../shared/instructions';
import type { GasGrammar } from './grammar';
import { flawOf } from '../../isa/match/match';

const OPERAND = String.raw`[^\s,(]*(?:\([^)]*\))?`;
const INSTRUCTION = new RegExp(String.raw`^([a-z]\w*)\s+(${OPERAND})(?:,\s*(${OPERAND}))?$`);
const DECIMAL = /^\$(-?[1-9]\d{0,14}|0)$/;
const ADDRESS = /^(-?[1-9]\d{0,14}|)\(%(\w+)(?:,%(\w+)(?:,([1248]))?)?\)$/;
const NAME = /^(?:[A-Za-z_]|\.\w)[\w.$]*$/;
const DIFFERENCE = /^\.uleb128\s+(\.L\w+)-(\.L\w+)$/;
const NO_WORDS: readonly string[] = [];
const NO_TERMS: Sum['terms'] = [];

/**
 * Reads the plainest AT&T instructions without the lexer and the evaluator. They are most of a compiler's output.
 * Anything else gives undefined, and is left to the full parser. server/test/isa/plain.test.ts holds the two to the same results.
 */
export class PlainInstructions {
  private readonly operands = new Map<string, Operand>();
  private readonly targets = new Map<Name, Operand[]>();
  private readonly branches = new Map<string, Operation>();

  constructor(private readonly grammar: GasGrammar) {}

  read(text: string): Operation | undefined {
    const gap = text.indexOf('\t');
    const like = gap > 0 ? this.branches.get(text.slice(0, gap)) : undefined;
    if (like) return this.branchLike(like, text.slice(gap + 1));
    const match = INSTRUCTION.exec(text);
    if (!match || !isAttMnemonic(match[1]!)) return undefined;
    const mnemonic = match[1]!;
    if (takesTarget(mnemonic)) return match[3] === undefined ? this.branch(mnemonic, match[2]!) : undefined;
    const first = this.operand(match[2]!);
    if (!first || match[3] === undefined) return first && faultless(mnemonic, [first]);
    const second = this.operand(match[3]);
    return second && faultless(mnemonic, [second, first]);
  }

  /** The value of `.uleb128 .L5-.LFB2`, as exception tables have by the thousand. */
  difference(text: string): Sum | undefined {
    const match = DIFFERENCE.exec(text);
    const to = match && this.grammar.label(match[1]!);
    const from = to && this.grammar.label(match[2]!);
    return from
      ? {
          constant: 0,
          terms: [
            { symbol: to, factor: 1 },
            { symbol: from, factor: -1 },
          ],
        }
      : undefined;
  }

  private target(written: string): Operand[] | undefined {
    const name = written.endsWith('@PLT') ? written.slice(0, -4) : written;
    const symbol = NAME.test(name) ? this.grammar.label(name) : undefined;
    if (!symbol) return undefined;
    let operands = this.targets.get(symbol);
    if (!operands)
      this.targets.set(
        symbol,
        (operands = [{ kind: 'immediate', value: { constant: 0, terms: [{ symbol, factor: 1 }] } }]),
      );
    return operands;
  }

  private branchLike({ mnemonic, effects }: Operation, target: string): Operation | undefined {
    const operands = this.target(target);
    return operands && { mnemonic, operands, prefixes: 0, effects };
  }

  private branch(name: string, target: string): Operation | undefined {
    const operands = this.target(target);
    const operation = operands && faultless(name, operands);
    if (operation) this.branches.set(name, operation);
    return operation;
  }

  private operand(text: string): Operand | undefined {
    let operand = this.operands.get(text);
    if (!operand && (operand = parseOperand(text))) this.operands.set(text, operand);
    return operand;
  }
}

function faultless(name: string, operands: readonly Operand[]): Operation | undefined {
  const written = { name, operands, prefixes: 0, prefixWords: NO_WORDS, immediateSize: 0, broadcastCount: 0 };
  return flawOf(written, 'att', 64) ? undefined : resolveAtt(name, operands, prefixesInName(name), 64);
}

function parseOperand(text: string): Operand | undefined {
  if (text[0] === '%') return findRegister(text.slice(1));
  if (DECIMAL.test(text)) return { kind: 'immediate', value: { constant: Number(text.slice(1)), terms: NO_TERMS } };
  const match = ADDRESS.exec(text);
  const base = match && findRegister(match[2]!);
  const index = match?.[3] ? findRegister(match[3]) : undefined;
  if (!base || (match[3] && !index)) return undefined;
  const displacement = { constant: Number(match[1]), terms: NO_TERMS };
  return {
    kind: 'memory',
    base,
    index,
    scale: Number(match[4] ?? 1),
    displacement,
    segment: undefined,
    size: 0,
    broadcast: false,
  };
}
