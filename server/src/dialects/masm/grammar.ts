import { findRegister } from '../../isa/registers';
import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import { type Evaluator, type Grammar, operatorTable, transform, COMPARISON_WORDS } from '../shared/expression';
import { type Alphabet, type Cursor, Mistake, type Token, words } from '../shared/lexer';
import { packBytes, parseInteger, plainBytes } from '../shared/literals';
import { PTR_SIZES } from '../shared/operands';
import {
  add,
  integer,
  numberOf,
  opaque,
  type Quantity,
  registerOf,
  registerQuantity,
  UNKNOWN,
} from '../shared/quantity';
import type { Scope } from './scope';

export const ALPHABET: Alphabet = {
  // A dot starts a name only at the start of a word: after a name or a bracket it picks a field.
  name: /(?:(?<![\w@$?\])])\.[\w@$?]|[A-Za-z_@$?\u0080-\uffff])[\w@$?\u0080-\uffff]*/y,
  number: /\d+\.\d*(?:e[+-]?\d+)?|\d\w*/iy,
  string: /"(?:[^"]|"")*"|'(?:[^']|'')*'/y,
  punctuation: /::/y,
};

const OPERATORS = operatorTable(
  { or: 'or', xor: 'xor' },
  { and: 'and' },
  COMPARISON_WORDS,
  { '+': 'add', '-': 'subtract' },
  { '*': 'multiply', '/': 'divide', mod: 'modulo', shl: 'shiftLeft', shr: 'shiftRight' },
);
const COMPARISON = 3;

/** The shift and the width in bits of the part that each takes. */
const PARTS = new Map(
  Object.entries({ low: [0, 8], high: [8, 8], lowword: [0, 16], highword: [16, 16], low32: [0, 32], high32: [32, 32] }),
);
const ADDRESS_OPERATORS = words('offset lroffset imagerel sectionrel addr');
const MEASURES = words('sizeof size type lengthof length');
const DISTANCES = words('near far near16 near32 far16 far32 proc');

export function stringBytes({ text }: Token): number[] {
  return plainBytes(text.slice(1, -1).replaceAll(text[0]! + text[0]!, text[0]!));
}

/** The expressions of MASM. */
export class MasmGrammar implements Grammar {
  readonly truth = -1n;
  readonly operators = OPERATORS;
  readonly hasIndexing = true;
  radix = 10;
  /** The statement being read. */
  origin!: Origin;

  constructor(
    private readonly builder: Builder,
    private readonly scope: Scope,
  ) {}

  primary(cursor: Cursor, evaluator: Evaluator): Quantity {
    const token = cursor.peek();
    if (token.kind === 'number') return this.number(cursor.next());
    if (token.kind === 'string') return integer(packBytes(stringBytes(cursor.next())));
    if (token.text === '[') return brackets(cursor, evaluator);
    const word = cursor.name('a value').text.toLowerCase();
    if (word === '$') return this.builder.here(this.origin);
    const register = findRegister(word === 'st' ? floatRegister(cursor) : word);
    if (register) return registerQuantity(register);
    return keyword(word, cursor, evaluator) ?? this.scope.use(token.text, this.origin);
  }

  postfix(value: Quantity, cursor: Cursor, evaluator: Evaluator): Quantity {
    const segment = registerOf(value);
    if (segment?.class === 'segment' && cursor.accept(':')) return { ...evaluator.unary(cursor), segment };
    let result = value;
    while (cursor.accept('.')) result = add(result, this.scope.use(cursor.name('a field').text, this.origin));
    return result;
  }

  private number(token: Token): Quantity {
    const text = token.text.toLowerCase();
    if (text.includes('.') || /^[\da-f]+r$/.test(text)) return UNKNOWN;
    // Where b and d are digits, only y and t can mark binary and decimal.
    const suffix = { h: 16, o: 8, q: 8, y: 2, t: 10, b: this.radix <= 11 ? 2 : 0, d: this.radix <= 13 ? 10 : 0 }[
      text[text.length - 1]!
    ];
    const value = suffix ? parseInteger(text.slice(0, -1), suffix) : parseInteger(text, this.radix);
    if (value !== undefined) return integer(value);
    const hint = text.startsWith('0x') ? ` MASM writes hexadecimal as \`0${text.slice(2)}h\`.` : '';
    throw new Mistake(`\`${token.text}\` is no number.${hint}`, token);
  }
}

function floatRegister(cursor: Cursor): string {
  if (!cursor.accept('(')) return 'st0';
  const { text } = cursor.next();
  cursor.expect(')');
  return `st${text}`;
}

/** Brackets with no register in them only add: `[5]` is 5, and `[table]` is `table`. */
function brackets(cursor: Cursor, evaluator: Evaluator): Quantity {
  cursor.expect('[');
  const value = evaluator.expression(cursor);
  cursor.expect(']');
  return numberOf(value) === undefined ? { ...value, use: 'brackets' } : value;
}

function keyword(word: string, cursor: Cursor, evaluator: Evaluator): Quantity | undefined {
  const size = PTR_SIZES.get(word);
  if (size) {
    if (!cursor.accept('ptr') && !cursor.accept('bcst')) return integer(BigInt(size));
    const value = evaluator.unary(cursor);
    return { ...value, size, use: value.terms.length && value.use === 'plain' ? 'variable' : value.use };
  }
  if (word === 'not') return transform(evaluator.expression(cursor, COMPARISON), (value) => ~value);
  if (ADDRESS_OPERATORS.has(word)) return { ...evaluator.unary(cursor), use: 'address', size: 0 };
  if (word === 'short' || (word === 'flat' && cursor.accept(':')) || (DISTANCES.has(word) && cursor.accept('ptr'))) {
    return evaluator.unary(cursor);
  }
  const startsOperand = cursor.peek().kind !== 'end' && !/^[-+*/,\])]$/.test(cursor.peek().text);
  const part = PARTS.get(word);
  if (part && startsOperand)
    return transform(evaluator.unary(cursor), (value) => BigInt.asUintN(part[1]!, value >> BigInt(part[0]!)));
  if (!MEASURES.has(word) || !startsOperand) return undefined;
  const operand = evaluator.unary(cursor);
  return numberOf(operand) === undefined ? opaque() : operand;
}
