import { findRegister } from '../../isa/registers';
import type { Name } from '../../program/program';
import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import { type Evaluator, type Grammar, operatorTable, COMPARISON_SIGNS, transform } from '../shared/expression';
import { type Cursor, Mistake, type Token, words } from '../../syntax/lexer';
import { escapedBytes, packBytes, parseInteger, plainBytes } from '../shared/literals';
import { add, integer, opaque, type Quantity, registerOf, registerQuantity, UNKNOWN, ZERO } from '../shared/quantity';

const OPERATORS = operatorTable(
  { '||': 'either' },
  { '^^': 'justOne' },
  { '&&': 'both' },
  {
    '=': 'equal',
    ...COMPARISON_SIGNS,
    '<=>': 'order',
  },
  { '|': 'or' },
  { '^': 'xor' },
  { '&': 'and' },
  { '<<': 'shiftLeft', '<<<': 'shiftLeft', '>>': 'shiftRight', '>>>': 'shiftRightSigned' },
  { '+': 'add', '-': 'subtract' },
  { '*': 'multiply', '/': 'divideUnsigned', '//': 'divide', '%': 'moduloUnsigned', '%%': 'modulo' },
);

export const SIZES = new Map(
  Object.entries({ byte: 1, word: 2, dword: 4, qword: 8, tword: 10, oword: 16, dqword: 16, yword: 32, zword: 64 }),
);
const FAR_POINTER = 10;
/** These pick an encoding, and change no effect. */
const HINTS = words('strict nosplit rel abs short near long to a16 a32 a64');
const RADIXES: Record<string, number> = { h: 16, x: 16, d: 10, t: 10, o: 8, q: 8, b: 2, y: 2 };

export function stringBytes({ text }: Token): number[] {
  return (text[0] === '`' ? escapedBytes : plainBytes)(text.slice(1, -1));
}

export function parseNumber(token: Token): Quantity {
  const text = token.text.toLowerCase().replaceAll('_', '');
  if (/^\d+$/.test(text)) return integer(BigInt(text));
  const prefix = text[0] === '$' ? 16 : text[0] === '0' ? RADIXES[text[1]!] : undefined;
  const suffix = RADIXES[text[text.length - 1]!];
  const prefixed = prefix && parseInteger(text.slice(text[0] === '$' ? 1 : 2), prefix);
  const suffixed = suffix && parseInteger(text.slice(0, -1), suffix);
  const value = (prefix ?? 0) > (suffix ?? 0) ? (prefixed ?? suffixed) : (suffixed ?? prefixed);
  if (typeof value === 'bigint') return integer(value);
  if (/\.|^\d+e[+-]?\d+$|p[+-]?\d+$|^\d+p$/.test(text)) return UNKNOWN;
  throw new Mistake(`\`${token.text}\` is no number.`, token);
}

/** The expressions of NASM, and its scoping of labels. */
export class NasmGrammar implements Grammar {
  readonly truth = 1n;
  readonly operators = OPERATORS;
  readonly hasConditional = true;
  readonly hasIndexing = true;
  /** The statement being read. */
  origin!: Origin;
  /** The last label that does not start with a dot. */
  private scope = '';

  constructor(private readonly builder: Builder) {}

  /** A name in full: `.loop` after `f` is `f.loop`. */
  key(text: string): string {
    const name = text[0] === '$' ? text.slice(1) : text;
    return name[0] === '.' && name[1] !== '.' ? this.scope + name : name;
  }

  symbol(text: string): Name {
    const key = this.key(text);
    return this.builder.symbols.get(key, key, isLocal(text));
  }

  /** Notes that `text` labels the coming lines. */
  enterScope(text: string): void {
    if (text[0] !== '.') this.scope = this.key(text);
  }

  /** The start of the current section. */
  sectionStart(): Name {
    return this.builder.symbols.get(`$$ ${this.builder.section.name}`, '$$', true);
  }

  primary(cursor: Cursor, evaluator: Evaluator): Quantity {
    const token = cursor.peek();
    if (token.kind === 'number') return parseNumber(cursor.next());
    if (token.kind === 'string') return integer(packBytes(stringBytes(cursor.next()).slice(0, 8).reverse()));
    if (cursor.accept('$')) return this.builder.here(this.origin);
    if (cursor.accept('$$')) {
      const start = this.builder.symbols.use(`$$ ${this.builder.section.name}`, this.origin, '$$', true);
      return this.builder.absolute === undefined ? start : ZERO;
    }
    if (cursor.accept('[')) {
      let address = evaluator.expression(cursor);
      // `[base + 8, index * 4]` keeps the two apart, and means their sum.
      if (cursor.accept(',')) address = add(address, evaluator.expression(cursor));
      cursor.expect(']');
      return { ...address, size: 0, use: 'brackets' };
    }
    const word = cursor.name('a value').text.toLowerCase();
    const register = findRegister(word);
    if (register) return registerQuantity(register);
    const size = SIZES.get(word);
    if (size) return { ...evaluator.unary(cursor), size };
    if (HINTS.has(word)) return evaluator.unary(cursor);
    if (word === 'far' || word === 'seg') {
      const value = evaluator.unary(cursor);
      return value.use === 'brackets' ? { ...value, size: FAR_POINTER } : opaque(value);
    }
    const rounding = /^__\??ilog2([ewfc])/.exec(word)?.[1];
    if (rounding) return transform(evaluator.unary(cursor), (value) => log2(value, rounding === 'c'));
    if (/^__\??(?:b?float|utf)/.test(word)) return opaque(evaluator.unary(cursor));
    if (/^__\??(?:infinity|[qs]?nan)\??__$/.test(word)) return UNKNOWN;
    const key = this.key(token.text);
    return this.builder.symbols.use(key, this.origin, key, isLocal(token.text));
  }

  postfix(value: Quantity, cursor: Cursor, evaluator: Evaluator): Quantity {
    if (cursor.accept('wrt')) cursor.name();
    if (cursor.peek().text !== ':') return value;
    const segment = registerOf(value);
    if (segment?.class !== 'segment') return value;
    cursor.next();
    return { ...evaluator.unary(cursor), segment };
  }
}

function log2(value: bigint, roundsUp: boolean): bigint {
  return value <= 1n ? 0n : BigInt((roundsUp ? value - 1n : value).toString(2).length - (roundsUp ? 0 : 1));
}

/** Generators that write for several assemblers spell GAS's `.L` as `L$`. */
function isLocal(text: string): boolean {
  return text[0] === '.' || /^\$?L\$/.test(text);
}
