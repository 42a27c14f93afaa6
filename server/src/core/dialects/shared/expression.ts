import { type Cursor, Mistake, type Token } from '../../syntax/lexer';
import { add, integer, numberOf, opaque, type Quantity, registerOf, scale } from './quantity';
import type { Symbols } from './symbols';

const unsigned = (value: bigint): bigint => BigInt.asUintN(64, value);
const signed = (value: bigint): bigint => BigInt.asIntN(64, value);

/** Each gives a number, a truth value, or undefined when there is no result. */
const ARITHMETIC = {
  divide: (a, b) => (b ? signed(a) / signed(b) : undefined),
  modulo: (a, b) => (b ? signed(a) % signed(b) : undefined),
  divideUnsigned: (a, b) => (b ? unsigned(a) / unsigned(b) : undefined),
  moduloUnsigned: (a, b) => (b ? unsigned(a) % unsigned(b) : undefined),
  shiftLeft: (a, b) => (unsigned(b) > 63n ? 0n : a << b),
  shiftRight: (a, b) => (unsigned(b) > 63n ? 0n : unsigned(a) >> b),
  shiftRightSigned: (a, b) => signed(a) >> (b & 63n),
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  orNot: (a, b) => a | ~b,
  xor: (a, b) => a ^ b,
  both: (a, b) => (a && b ? 1n : 0n),
  either: (a, b) => (a || b ? 1n : 0n),
  justOne: (a, b) => (!a !== !b ? 1n : 0n),
  order: (a, b) => BigInt(Math.sign(Number(signed(a) - signed(b)))),
  equal: (a, b) => signed(a) === signed(b),
  unequal: (a, b) => signed(a) !== signed(b),
  less: (a, b) => signed(a) < signed(b),
  lessOrEqual: (a, b) => signed(a) <= signed(b),
  greater: (a, b) => signed(a) > signed(b),
  greaterOrEqual: (a, b) => signed(a) >= signed(b),
} satisfies Record<string, (a: bigint, b: bigint) => bigint | boolean | undefined>;

export type Operator = keyof typeof ARITHMETIC | 'add' | 'subtract' | 'multiply';
export type OperatorTable = ReadonlyMap<string, { readonly operator: Operator; readonly precedence: number }>;

/** Takes the levels of precedence, loosest first. The first level is 1. */
export function operatorTable(...levels: Record<string, Operator>[]): OperatorTable {
  return new Map(
    levels.flatMap((level, index) =>
      Object.entries(level).map(([text, operator]) => [text, { operator, precedence: index + 1 }] as const),
    ),
  );
}

/** What differs between the dialects' expressions. */
export interface Grammar {
  readonly operators: OperatorTable;
  /** The value of a comparison that holds. */
  readonly truth: bigint;
  /** `a[b]` adds, and binds like `+`: `-2*8[rbp]` is 16 below rbp. */
  readonly hasIndexing?: boolean;
  /** It has `a ? b : c`. */
  readonly hasConditional?: boolean;
  /** Reads a number, a name, or one of the dialect's own prefix operators with its operand. */
  primary(cursor: Cursor, evaluator: Evaluator): Quantity;
  /** Applies whatever follows a primary and binds tighter than any operator. */
  postfix?(value: Quantity, cursor: Cursor, evaluator: Evaluator): Quantity;
  /** Gives the result of an operator its type. It is asked only if an operand has one. */
  typed?(operator: Operator, left: Quantity, right: Quantity, result: Quantity): Quantity;
}

const MAX_NESTING = 200;

/** Parses an expression and evaluates it in the same pass. */
export class Evaluator {
  private depth = 0;

  constructor(
    private readonly grammar: Grammar,
    private readonly symbols: Pick<Symbols, 'settle'>,
  ) {}

  /** Reads operators of precedence `loosest` and tighter. */
  expression(cursor: Cursor, loosest = 1): Quantity {
    let left = this.unary(cursor);
    for (;;) {
      const indexes = this.grammar.hasIndexing && cursor.peek().text === '[';
      const entry = this.grammar.operators.get(indexes ? '+' : cursor.word());
      if (!entry && loosest === 1 && this.grammar.hasConditional && cursor.accept('?'))
        return this.nested(cursor, () => this.choose(left, cursor));
      if (!entry || entry.precedence < loosest) return left;
      const token = indexes ? cursor.peek() : cursor.next();
      const right = this.expression(cursor, entry.precedence + 1);
      const result = this.apply(entry.operator, left, right, token);
      const isTyped = left.size !== 0 || right.size !== 0;
      left = isTyped && this.grammar.typed ? this.grammar.typed(entry.operator, left, right, result) : result;
    }
  }

  unary(cursor: Cursor): Quantity {
    return this.nested(cursor, () => this.prefixed(cursor));
  }

  /** Runs `read` one level deeper, and keeps hostile nesting from exhausting the call stack. */
  nested<T>(cursor: Cursor, read: () => T): T {
    if (this.depth >= MAX_NESTING)
      throw new Mistake(`this expression is nested over ${MAX_NESTING} deep.`, cursor.peek());
    this.depth++;
    try {
      return read();
    } finally {
      this.depth--;
    }
  }

  private choose(condition: Quantity, cursor: Cursor): Quantity {
    const yes = this.expression(cursor);
    cursor.expect(':');
    const no = this.expression(cursor);
    const holds = numberOf(condition);
    if (holds === undefined) return opaque(condition, yes, no);
    return holds ? yes : no;
  }

  private prefixed(cursor: Cursor): Quantity {
    const token = cursor.peek();
    let value: Quantity;
    switch (token.text) {
      case '+':
        cursor.next();
        return this.unary(cursor);
      case '-':
        cursor.next();
        return scale(this.unary(cursor), -1n);
      case '~':
        cursor.next();
        return transform(this.unary(cursor), (number) => ~number);
      case '!':
        cursor.next();
        return transform(this.unary(cursor), (number) => (number ? 0n : 1n));
      case '(':
        cursor.next();
        value = this.expression(cursor);
        cursor.expect(')');
        break;
      default:
        value = this.grammar.primary(cursor, this);
    }
    return this.grammar.postfix ? this.grammar.postfix(value, cursor, this) : value;
  }

  private apply(operator: Operator, left: Quantity, right: Quantity, token: Token): Quantity {
    if (operator === 'add') return this.symbols.settle(add(left, right));
    if (operator === 'subtract') return this.symbols.settle(add(left, scale(right, -1n)));
    const a = numberOf(left);
    const b = numberOf(right);
    if (operator === 'multiply') {
      if (a !== undefined) return scale(right, a);
      return b === undefined ? opaque(left, right) : scale(left, b);
    }
    if (a === undefined || b === undefined) {
      if (operator !== 'equal' && operator !== 'unequal') return opaque(left, right);
      const [mine, theirs] = [registerOf(left), registerOf(right)];
      const isRegister = (mine ?? theirs) && (mine ?? a) !== undefined && (theirs ?? b) !== undefined;
      const difference = isRegister
        ? BigInt(mine !== theirs)
        : numberOf(this.symbols.settle(add(left, scale(right, -1n))));
      if (difference === undefined) return opaque(left, right);
      return integer((difference === 0n) === (operator === 'equal') ? this.grammar.truth : 0n);
    }
    const result = ARITHMETIC[operator](a, b);
    if (result === undefined) throw new Mistake('this divides by zero.', token);
    if (typeof result === 'boolean') return integer(result ? this.grammar.truth : 0n);
    return integer(signed(result));
  }
}

/** Applies a function of one number. */
export function transform(quantity: Quantity, compute: (value: bigint) => bigint): Quantity {
  const value = numberOf(quantity);
  return value === undefined ? opaque(quantity) : integer(compute(value));
}

export const COMPARISON_SIGNS = {
  '==': 'equal',
  '!=': 'unequal',
  '<>': 'unequal',
  '<': 'less',
  '<=': 'lessOrEqual',
  '>': 'greater',
  '>=': 'greaterOrEqual',
} as const;

export const COMPARISON_WORDS = {
  eq: 'equal',
  ne: 'unequal',
  lt: 'less',
  le: 'lessOrEqual',
  gt: 'greater',
  ge: 'greaterOrEqual',
} as const;
