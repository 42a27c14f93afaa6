import { findRegister, type Register } from '../../isa/registers';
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
  type Shape,
  UNKNOWN,
  ZERO,
} from '../shared/quantity';
import { readRecord } from './records';
import { measured, type Scope } from './scope';
import { DISTANCES, scalar } from './types';
import { isDistance, retyped, typedResult } from './typing';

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
  readonly typed = typedResult;
  radix = 10;
  /** What `ASSUME` says that registers point to. */
  assumed: ReadonlyMap<Register, Shape> = new Map();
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
    if (token.text === '[') return this.brackets(cursor, evaluator);
    const word = cursor.name('a value').text.toLowerCase();
    if (this.scope.freedWords.has(word)) return this.scope.use(token.text, this.origin);
    if (word === '$') return this.here();
    if (word === 'this' && cursor.peek().kind === 'name') {
      const shape = this.scope.types.read(cursor);
      return shape && !shape.isCode ? retyped(this.here(), { ...measured(shape.size), shape }) : this.here();
    }
    if (/^(?:mask|width)$/.test(word) && cursor.peek().kind === 'name')
      return this.scope.use(`${word} ${cursor.next().text}`, this.origin);
    const register = findRegister(word === 'st' ? floatRegister(cursor, evaluator) : word);
    if (register) return registerQuantity(register);
    if (cursor.peek().text === ':' && this.scope.segments.has(word) && cursor.accept(':'))
      return evaluator.unary(cursor);
    const value = keyword(word, cursor, evaluator) ?? this.scope.use(token.text, this.origin);
    const bitFields = value.isType && value.shape?.bitFields;
    return bitFields && /^[<{]$/.test(cursor.peek().text) ? readRecord(bitFields, cursor, evaluator) : value;
  }

  postfix(value: Quantity, cursor: Cursor, evaluator: Evaluator): Quantity {
    const segment = registerOf(value);
    if (segment?.class === 'segment' && cursor.accept(':')) return { ...evaluator.unary(cursor), segment };
    if (value.isType && (cursor.accept('ptr') || cursor.accept('bcst')))
      return value.shape?.isCode ? asCode(evaluator.unary(cursor)) : retyped(evaluator.unary(cursor), value);
    let result = value;
    for (;;) {
      // White space may stand before the dot, which then starts a name.
      const { kind, text } = cursor.peek();
      if (kind === 'name' && text[0] === '.') result = this.field(result, cursor.next().text.slice(1));
      // In `list[rbx].next` the field is one of `list`. Other indexing binds like `+`.
      else if (text === '[' && (result.shape || result.use !== 'plain') && leadsToField(cursor))
        result = add(result, this.brackets(cursor, evaluator));
      else if (!cursor.accept('.')) return result;
      else {
        // A macro that is called as `COPY(name)` gets the parentheses too.
        const isEnclosed = cursor.accept('(');
        result = this.field(result, cursor.name('a field').text);
        if (isEnclosed) cursor.expect(')');
      }
    }
  }

  /** Brackets with no register in them only add: `[5]` is 5, and `[table]` is `table`. */
  private brackets(cursor: Cursor, evaluator: Evaluator): Quantity {
    cursor.expect('[');
    const value = evaluator.expression(cursor);
    cursor.expect(']');
    if (numberOf(value) !== undefined || (!value.registers.length && isDistance(value))) return value;
    const pointer =
      this.assumed.size && value.size === 0
        ? value.registers.find(({ register, factor }) => factor === 1 && this.assumed.has(register))
        : undefined;
    if (!pointer) return { ...value, use: 'brackets' };
    const shape = this.assumed.get(pointer.register)!;
    return { ...value, use: 'brackets', size: shape.size, shape };
  }

  private here(): Quantity {
    return this.scope.types.isDeclaring ? measured(this.scope.types.offset) : this.builder.here(this.origin);
  }

  private field(of: Quantity, name: string): Quantity {
    const { types } = this.scope;
    const base = of.isType ? ZERO : of;
    const type = of.shape?.fields?.has(this.scope.key(name)) ? undefined : types.findAnywhere(name);
    const field = type ? { offset: 0, shape: type } : types.field(name, of.shape);
    if (field) return { ...add(base, measured(field.offset)), size: field.shape.size, shape: field.shape };
    const offset = this.scope.use(name, this.origin);
    return { ...add(base, offset), size: base.size === 0 && !offset.terms.length ? offset.size : NaN };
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

function floatRegister(cursor: Cursor, evaluator: Evaluator): string {
  if (!cursor.accept('(')) return 'st0';
  const index = countOf(evaluator.expression(cursor));
  cursor.expect(')');
  return `st${index}`;
}

/** Whether the brackets at the cursor, and any right after them, are followed by a field. */
function leadsToField(cursor: Cursor): boolean {
  for (let ahead = 0, depth = 0; ; ahead++) {
    const { kind, text } = cursor.peek(ahead);
    if (text === '[') depth++;
    else if (!depth || kind === 'end') return text[0] === '.';
    else if (text === ']') depth--;
  }
}

/** `NEAR PTR value`, which makes a variable the target of a jump, and no longer the place that holds it. */
function asCode(value: Quantity): Quantity {
  return value.use === 'variable' && !value.registers.length
    ? { ...value, use: 'plain', size: 0, shape: undefined }
    : value;
}

function keyword(word: string, cursor: Cursor, evaluator: Evaluator): Quantity | undefined {
  if (word === 'not') return transform(evaluator.expression(cursor, COMPARISON), (value) => ~value);
  if (ADDRESS_OPERATORS.has(word)) return { ...evaluator.unary(cursor), use: 'address', size: 0, isCast: false };
  if (word === 'short') return evaluator.unary(cursor);
  if (DISTANCES.has(word) && cursor.accept('ptr')) return asCode(evaluator.unary(cursor));
  const startsOperand = cursor.peek().kind !== 'end' && !/^[-+*/,\])]$/.test(cursor.peek().text);
  if (word === 'opattr' || word === '.type')
    return startsOperand || cursor.peek().text === '-' ? attributes(evaluator.expression(cursor)) : ZERO;
  if (!startsOperand) return undefined;
  if (word === 'seg' && cursor.peek().kind === 'name') return { ...opaque(evaluator.unary(cursor)), use: 'address' };
  const part = PARTS.get(word);
  if (part) return transform(evaluator.unary(cursor), (value) => BigInt.asUintN(part[1]!, value >> BigInt(part[0]!)));
  return MEASURES.has(word) ? measure(word, cursor, evaluator) : undefined;
}

/** `TYPE`, `SIZEOF`, `LENGTHOF`, and the older `SIZE` and `LENGTH`, which count only the first initialiser. */
function measure(word: string, cursor: Cursor, evaluator: Evaluator): Quantity {
  let operand = evaluator.unary(cursor);
  // `SIZEOF Point[rsi]` adds a size to a register.
  while (word === 'type' && !operand.isType && cursor.peek().text === '[')
    operand = add(operand, evaluator.unary(cursor));
  const { shape } = operand;
  const size =
    shape?.size ??
    registerOf(operand)?.size ??
    (operand.size || (word === 'type' && numberOf(operand) !== undefined ? 0 : NaN));
  if (Number.isNaN(size)) return { ...opaque({ ...operand, registers: [] }), isType: word === 'type' };
  if (word === 'type')
    return { ...measured(size), shape: { ...(shape ?? scalar(size)), length: 1, firstLength: 1 }, isType: true };
  const length = (word.endsWith('of') ? undefined : shape?.firstLength) ?? shape?.length ?? 1;
  return measured(word.startsWith('length') ? length : size * length);
}

/** The bits that `OPATTR` gives: code label, memory, constant, direct address, register, defined, on the stack, external. */
function attributes(value: Quantity): Quantity {
  if (value.terms.some(({ symbol }) => symbol.kind === 'unknown')) return ZERO;
  if (registerOf(value)) return integer(0x30n);
  if (value.use === 'brackets')
    return integer(value.registers.some(({ register }) => /^.[sb]p$/.test(register.name)) ? 0x62n : 0x22n);
  if (!value.terms.length || isDistance(value)) return integer(0x24n);
  const external = value.terms[0]!.symbol.kind === 'external' ? 0x80n : 0n;
  return integer(external | (value.use === 'variable' ? 0x2an : value.use === 'address' ? 0x26n : 0x25n));
}
