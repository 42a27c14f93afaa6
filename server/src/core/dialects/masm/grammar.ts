import { findRegister } from '../../isa/registers';
import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import { type Evaluator, type Grammar, operatorTable, transform, COMPARISON_WORDS } from '../shared/expression';
import { type Cursor, Mistake, type Token, words } from '../../syntax/lexer';
import { packBytes, parseInteger, plainBytes } from '../shared/literals';

import {
  add,
  countOf,
  integer,
  numberOf,
  opaque,
  type Quantity,
  registerOf,
  registerQuantity,
  UNKNOWN,
  ZERO,
} from '../shared/quantity';
import { readRecord } from './records';
import { measured, type Scope } from './scope';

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
const MEASURES = words('sizeof size type lengthof length opattr .type');
const DISTANCES = words('near far near16 near32 far16 far32 proc');

export function stringBytes({ text }: Token): number[] {
  return plainBytes(text.slice(1, -1).replaceAll(text[0]! + text[0]!, text[0]!));
}

/** Takes a whole number in lower case. */
export function parseNumber(text: string, radix: number): bigint | undefined {
  // Where b and d are digits, only y and t can mark binary and decimal.
  const suffix = { h: 16, o: 8, q: 8, y: 2, t: 10, b: radix <= 11 ? 2 : 0, d: radix <= 13 ? 10 : 0 }[
    text[text.length - 1]!
  ];
  return suffix ? parseInteger(text.slice(0, -1), suffix) : parseInteger(text, radix);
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
    if (this.scope.freedWords.has(word)) return this.scope.use(token.text, this.origin);
    if (word === '$') return this.here();
    if (word === 'this' && cursor.peek().kind === 'name') {
      const shape = this.scope.types.read(cursor);
      return shape ? retyped(this.here(), { ...measured(shape.size), shape }) : this.here();
    }
    if (/^(?:mask|width)$/.test(word) && cursor.peek().kind === 'name')
      return this.scope.use(`${word} ${cursor.next().text}`, this.origin);
    const register = findRegister(word === 'st' ? floatRegister(cursor) : word);
    if (register) return registerQuantity(register);
    const value = keyword(word, cursor, evaluator) ?? this.scope.use(token.text, this.origin);
    const bitFields = value.isType && value.shape?.bitFields;
    if (bitFields && /^[<{]$/.test(cursor.peek().text)) return readRecord(bitFields, cursor, evaluator);
    return value.isType && (cursor.accept('ptr') || cursor.accept('bcst'))
      ? retyped(evaluator.unary(cursor), value)
      : value;
  }

  postfix(value: Quantity, cursor: Cursor, evaluator: Evaluator): Quantity {
    const segment = registerOf(value);
    if (segment?.class === 'segment' && cursor.accept(':')) return { ...evaluator.unary(cursor), segment };
    let result = value;
    for (;;) {
      // White space may stand before the dot, which then starts a name.
      const { kind, text } = cursor.peek();
      if (kind === 'name' && text[0] === '.') result = this.field(result, cursor.next().text.slice(1));
      else if (!cursor.accept('.')) return result;
      else {
        // A macro that is called as `COPY(name)` gets the parentheses too.
        const isEnclosed = cursor.accept('(');
        result = this.field(result, cursor.name('a field').text);
        if (isEnclosed) cursor.expect(')');
      }
    }
  }

  private here(): Quantity {
    return this.scope.types.isDeclaring ? measured(this.scope.types.offset) : this.builder.here(this.origin);
  }

  private field(of: Quantity, name: string): Quantity {
    const { types } = this.scope;
    const base = of.isType ? ZERO : of;
    const type = of.shape?.fields?.has(this.scope.key(name)) ? undefined : types.find(name);
    const field = type ? { offset: 0, shape: type } : types.field(name, of.shape);
    if (!field) return add(base, this.scope.use(name, this.origin));
    return { ...add(base, measured(field.offset)), size: field.shape.size || 0, shape: field.shape };
  }

  private number(token: Token): Quantity {
    const text = token.text.toLowerCase();
    if (text.includes('.') || /^[\da-f]+r$/.test(text)) return UNKNOWN;
    const value = parseNumber(text, this.radix);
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
  if (word === 'opattr' || word === '.type') return cursor.done ? ZERO : attributes(evaluator.expression(cursor));
  const operand = evaluator.unary(cursor);
  const { shape } = operand;
  const size =
    shape?.size ??
    registerOf(operand)?.size ??
    (operand.size || (word === 'type' && numberOf(operand) !== undefined ? 0 : NaN));
  if (Number.isNaN(size)) return opaque({ ...operand, registers: [] });
  const length = shape?.length ?? 1;
  if (word === 'type') return { ...measured(size), shape: shape && { ...shape, length: 1 }, isType: true };
  return measured(word.startsWith('length') ? length : size * length);
}

/** `type PTR value`. */
function retyped(value: Quantity, type: Quantity): Quantity {
  const use = value.terms.length && value.use === 'plain' ? 'variable' : value.use;
  return { ...value, size: countOf(type) || 0, shape: type.shape, use, isType: false };
}

/** The bits that `OPATTR` gives: code label, memory, constant, direct address, register, defined, on the stack. */
function attributes(value: Quantity): Quantity {
  if (value.terms.some(({ symbol }) => symbol.kind === 'unknown')) return ZERO;
  if (registerOf(value)) return integer(0x30n);
  if (value.use === 'brackets')
    return integer(value.registers.some(({ register }) => /^.[sb]p$/.test(register.name)) ? 0x62n : 0x22n);
  return integer(
    value.use === 'variable' ? 0x2an : !value.terms.length ? 0x24n : value.use === 'address' ? 0x26n : 0x25n,
  );
}
