// The syntax of watches, hovers, conditions and logpoints: C's operators, over any dialect's operands.

/** From the loosest to the tightest. Unlike in C, `eax & 1 == 0` tests the bit. */
const LEVELS = [
  ['||'],
  ['&&'],
  ['==', '!=', '<', '<=', '>', '>='],
  ['|'],
  ['^'],
  ['&'],
  ['<<', '>>'],
  ['+', '-'],
  ['*', '/', '%'],
] as const;
export type Operator = (typeof LEVELS)[number][number];

export interface ValueType {
  /** In bytes. */
  readonly size: number;
  readonly isFloat?: boolean | undefined;
}

export type Expression =
  | { readonly kind: 'integer'; readonly value: bigint }
  | { readonly kind: 'float'; readonly value: number }
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'memory'; readonly address: Expression; readonly type: ValueType | undefined }
  | { readonly kind: 'address'; readonly of: Expression }
  | { readonly kind: 'binary'; readonly operator: Operator; readonly left: Expression; readonly right: Expression };

/** The text is not in this language, or names something that asm64 does not know. The debugger may understand it. */
export class NotUnderstood extends Error {}

const typed = (names: string, size: number, isFloat?: boolean): [string, ValueType][] =>
  names.split(' ').map((name) => [name, { size, isFloat }]);
const TYPES = new Map([
  ...typed('byte sbyte', 1),
  ...typed('word sword', 2),
  ...typed('dword sdword', 4),
  ...typed('qword sqword', 8),
  ...typed('oword xmmword', 16),
  ...typed('yword ymmword', 32),
  ...typed('zword zmmword', 64),
  ...typed('float real4', 4, true),
  ...typed('double real8', 8, true),
  ...typed('tword tbyte real10', 10, true),
]);

const TOKEN = /\d+\.\d*(?:e[+-]?\d+)?|'(?:\\.|[^'])'|(?:(?<![\w)\]])%(?=[a-z]))?[\w.$@?]+|[=!<>]=|<<|>>|&&|\|\||\S/gi;
const NAME = /^%?[a-z_.$@?]/i;
const ESCAPES: Readonly<Record<string, number>> = { n: 10, r: 13, t: 9, 0: 0 };

function integerIn(word: string): bigint | undefined {
  if (/^'.'$/.test(word)) return BigInt(word.charCodeAt(1));
  if (/^'\\.'$/.test(word)) return BigInt(ESCAPES[word[2]!] ?? word.charCodeAt(2));
  const digits = word.replace(/^\$/, '').replace(/(?<=^\d\w*)_/g, '');
  if (/^\d[\da-f]*h$/i.test(digits)) return BigInt(`0x${digits.slice(0, -1)}`);
  if (/^[01]+b$/i.test(digits)) return BigInt(`0b${digits.slice(0, -1)}`);
  return /^(?:\d+|0x[\da-f]+|0b[01]+)$/i.test(digits) ? BigInt(digits) : undefined;
}

const integer = (value: bigint): Expression => ({ kind: 'integer', value });
const binary = (operator: Operator, left: Expression, right: Expression): Expression => ({
  kind: 'binary',
  operator,
  left,
  right,
});
const sum = (parts: readonly (Expression | undefined)[]): Expression =>
  parts.filter((part) => !!part).reduce((left, right) => binary('+', left, right));

class Parser {
  private readonly tokens: string[];
  private position = 0;

  constructor(text: string) {
    this.tokens = text.replace(/\bst\((\d)\)/gi, 'st$1').match(TOKEN) ?? [];
  }

  whole(): Expression {
    const expression = this.level(0);
    if (this.peek()) throw this.unexpected();
    return expression;
  }

  private level(depth: number): Expression {
    const operators: readonly Operator[] | undefined = LEVELS[depth];
    if (!operators) return this.operand();
    let left = this.level(depth + 1);
    for (let operator; (operator = operators.find((each) => this.take(each)));)
      left = binary(operator, left, this.level(depth + 1));
    return left;
  }

  private operand(): Expression {
    if (this.isAttMemory()) return this.attMemory();
    const isPrefix = this.peek(1) === '[' || NAME.test(this.peek(1)) || this.isAttMemory(1);
    const type = isPrefix ? TYPES.get(this.peek()) : undefined;
    if (type) {
      this.position++;
      this.take('ptr');
      const inner = this.operand();
      return { kind: 'memory', address: inner.kind === 'memory' ? inner.address : inner, type };
    }
    if (this.take('&') || (isPrefix && this.take('offset'))) return { kind: 'address', of: this.operand() };
    if (this.take('!')) return binary('==', this.operand(), integer(0n));
    if (this.take('~')) return binary('^', this.operand(), integer(-1n));
    if (this.take('-')) return binary('-', integer(0n), this.operand());
    let base = this.peek() === '[' ? undefined : this.primary();
    if (this.peek() !== '[') return base!;
    while (this.take('[')) {
      if (NAME.test(this.peek(1)) && !this.take('rel')) this.take('abs');
      if (this.peek(1) === '+' && this.take('rip')) this.position++;
      base = sum([base, this.level(0)]);
      this.expect(']');
    }
    return { kind: 'memory', address: base!, type: undefined };
  }

  /** Whether something like `-8(%rbp)` or `table+4(,%rcx,4)` starts here. */
  private isAttMemory(ahead = 0): boolean {
    const rest = this.tokens.slice(this.position + ahead).join(' ');
    return /^(?:(?:- )?[\w.$@]+ (?:[+-] \d\w* )?)?\( (?:,|%\w+ [,)])/.test(rest) && !TYPES.has(this.peek(ahead));
  }

  private attMemory(): Expression {
    let displacement = this.peek() === '(' || this.peek() === '-' ? integer(0n) : this.primary();
    while (!this.take('('))
      displacement = binary(this.tokens[this.position++] as Operator, displacement, this.primary());
    const base = this.peek() === ',' || this.take('%rip') ? undefined : this.primary();
    const index = this.take(',') ? this.primary() : undefined;
    const scaled = index && this.take(',') ? binary('*', index, this.primary()) : index;
    this.expect(')');
    return { kind: 'memory', address: sum([displacement, base, scaled]), type: undefined };
  }

  private primary(): Expression {
    if (this.take('(')) {
      const inner = this.level(0);
      this.expect(')');
      return inner;
    }
    const word = this.tokens[this.position] ?? '';
    const value = integerIn(word);
    const isFloat = /^\d+\./.test(word);
    if (value === undefined && !isFloat && !NAME.test(word)) throw this.unexpected();
    this.position++;
    if (value !== undefined) return integer(value);
    return isFloat ? { kind: 'float', value: Number(word) } : { kind: 'name', name: word };
  }

  private peek(ahead = 0): string {
    return this.tokens[this.position + ahead]?.toLowerCase() ?? '';
  }

  private take(token: string): boolean {
    return this.peek() === token && !!++this.position;
  }

  private expect(token: string): void {
    if (!this.take(token)) throw this.unexpected();
  }

  private unexpected(): Error {
    return new NotUnderstood(
      this.peek() ? `\`${this.peek()}\` is not expected here.` : 'The expression is not complete.',
    );
  }
}

/** It throws `NotUnderstood`. A hover over a label's definition has its colon. */
export const parseExpression = (text: string): Expression => new Parser(text.trim().replace(/:+$/, '')).whole();

/** A register or a label, without the sign that GAS or gdb puts before it. */
export const bare = (word: string): string => word.replace(/^[%$]/, '');
