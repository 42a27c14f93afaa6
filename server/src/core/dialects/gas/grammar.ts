import { findRegister, type Register } from '../../isa/registers';
import type { Name } from '../../program/program';
import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import {
  type Evaluator,
  type Grammar,
  operatorTable,
  transform,
  COMPARISON_SIGNS,
  COMPARISON_WORDS,
} from '../shared/expression';
import { type Cursor, Mistake, type Token } from '../../syntax/lexer';
import { escapedBytes, parseInteger } from '../shared/literals';
import { PTR_SIZES } from '../shared/operands';
import { add, integer, opaque, type Quantity, registerOf, registerQuantity } from '../shared/quantity';
import type { Table } from '../history/cells';

const LEVELS = [
  { '||': 'either' },
  { '&&': 'both' },
  COMPARISON_SIGNS,
  { '+': 'add', '-': 'subtract' },
  { '|': 'or', '&': 'and', '^': 'xor', '!': 'orNot' },
  { '*': 'multiply', '/': 'divide', '%': 'modulo', '<<': 'shiftLeft', '>>': 'shiftRight' },
] as const;
const ATT_OPERATORS = operatorTable(...LEVELS);
const INTEL_OPERATORS = operatorTable(
  LEVELS[0],
  LEVELS[1],
  { ...LEVELS[2], ...COMPARISON_WORDS },
  LEVELS[3],
  { ...LEVELS[4], or: 'or', and: 'and', xor: 'xor' },
  { ...LEVELS[5], mod: 'modulo', shl: 'shiftLeft', shr: 'shiftRight' },
);

/** Takes a whole number in lower case. */
export function parseNumber(text: string, isIntel: boolean): bigint | undefined {
  const digits = text.replace(/u?l{0,2}$/, '');
  if (digits.startsWith('0x')) return parseInteger(digits.slice(2).replaceAll('_', ''), 16);
  if (isIntel && digits.endsWith('h')) return parseInteger(digits.slice(0, -1), 16);
  if (digits.startsWith('0b')) return parseInteger(digits.slice(2), 2);
  return parseInteger(digits, digits[0] === '0' ? 8 : 10);
}

function isLocalName(name: string): boolean {
  return name.startsWith('.L') || name.startsWith('L$');
}

/** The expressions of GAS, in whichever syntax is in force. */
export class GasGrammar implements Grammar {
  readonly truth = -1n;
  operators = ATT_OPERATORS;
  intel = false;
  hasIndexing = false;
  /** Registers need no `%`. */
  bareRegisters = false;
  /** The statement being read. */
  origin!: Origin;
  /** How often each numeric label has been defined. */
  private readonly numbered: Table<string, number>;

  constructor(private readonly builder: Builder) {
    this.numbered = builder.table();
    builder.history?.watch(this, ['origin']);
  }

  setSyntax(intel: boolean, bareRegisters: boolean): void {
    this.intel = this.hasIndexing = intel;
    this.bareRegisters = bareRegisters;
    this.operators = intel ? INTEL_OPERATORS : ATT_OPERATORS;
  }

  symbol(name: string): Name {
    return this.builder.symbols.get(name, name, isLocalName(name));
  }

  /** The symbol that a jump or a call names, unless the name stands for a value. */
  label(name: string): Name | undefined {
    const symbol = this.symbol(name);
    if (symbol.kind === 'constant' || this.builder.symbols.earlier) return undefined;
    symbol.firstUse ??= this.origin;
    return symbol;
  }

  /** The symbol that the label `name:` defines. */
  labelled(name: string): Name {
    if (!/^\d/.test(name)) return this.symbol(name);
    const count = (this.numbered.get(name) ?? 0) + 1;
    this.numbered.set(name, count);
    return this.builder.symbols.get(`${name}:${count}`, name, true);
  }

  primary(cursor: Cursor, evaluator: Evaluator): Quantity {
    const token = cursor.peek();
    if (token.kind === 'number') return this.number(cursor.next());
    if (token.text[0] === "'" && token.kind === 'string') {
      return integer(BigInt(escapedBytes(cursor.next().text.slice(1))[0] ?? 0));
    }
    if (cursor.accept('%')) return registerQuantity(this.register(cursor));
    // In AT&T's syntax they only group.
    if (token.text === '[') return { ...brackets(cursor, evaluator), ...(!this.intel && { use: 'plain' }) };
    if (this.intel && cursor.accept('$')) return this.builder.here(this.origin);
    if (token.kind !== 'name' && token.kind !== 'string') throw cursor.expected('a value');
    const word = cursor.word();
    if (this.bareRegisters && (word === 'st' || findRegister(word))) return registerQuantity(this.register(cursor));
    cursor.next();
    return (this.intel ? keyword(word, cursor, evaluator) : undefined) ?? this.named(token, cursor, evaluator);
  }

  postfix(value: Quantity, cursor: Cursor, evaluator: Evaluator): Quantity {
    if (!this.intel) return value;
    const segment = registerOf(value);
    if (segment?.class === 'segment' && cursor.accept(':')) return { ...evaluator.unary(cursor), segment };
    return value;
  }

  private named(token: Token, cursor: Cursor, evaluator: Evaluator): Quantity {
    if (token.text === '.') return this.builder.here(this.origin);
    if (/^\.(?:size|start)of\.$/.test(token.text)) return opaque(evaluator.unary(cursor));
    const written = token.kind === 'string' ? token.text.slice(1, -1) : token.text;
    // @PLT, @GOTPCREL and @IMGREL pick a relocation for the same symbol. @TLSCALL names the function that finds it.
    const relocation = cursor.accept('@') ? cursor.next().text.toLowerCase() : '';
    const name = relocation === 'tlscall' ? `${written}@tlscall` : written;
    const value = this.builder.symbols.use(name, this.origin, name, isLocalName(name));
    // Only an address can be relocated, so no missing include can make it a number. One may still rename a callee.
    const symbol = relocation && relocation !== 'plt' ? this.symbol(name) : undefined;
    if (symbol?.kind === 'unknown' && !symbol.local && this.builder.incomplete) symbol.kind = 'external';
    // What is not defined yet is taken for a variable, even if it turns out to be a number.
    const isVariable = value.terms.length > 0 || this.builder.symbols.find(name)?.kind === 'unknown';
    return this.intel && isVariable && value.use === 'plain' ? { ...value, use: 'variable' } : value;
  }

  private register(cursor: Cursor): Register {
    const token = cursor.name('a register');
    let name = token.text.toLowerCase();
    if (name === 'st') {
      name = 'st0';
      if (cursor.accept('(')) {
        name = `st${cursor.next().text}`;
        cursor.expect(')');
      }
    }
    const register = findRegister(name);
    if (!register) throw new Mistake(`\`${token.text}\` is no register.`, token);
    return register;
  }

  private number(token: Token): Quantity {
    const text = token.text.toLowerCase();
    if (/^[1-9]\d*$|^0$/.test(text)) return integer(BigInt(text));
    const [, name, direction] = /^(\d+)([bf])$/.exec(text) ?? [];
    if (name) {
      const count = (this.numbered.get(name) ?? 0) + (direction === 'f' ? 1 : 0);
      return this.builder.symbols.use(`${name}:${count}`, this.origin, name, true);
    }
    const value = parseNumber(text, this.intel);
    if (value === undefined) throw new Mistake(`\`${token.text}\` is no number.`, token);
    return integer(value);
  }
}

function brackets(cursor: Cursor, evaluator: Evaluator): Quantity {
  cursor.expect('[');
  const value = evaluator.expression(cursor);
  cursor.expect(']');
  return { ...value, use: 'brackets' };
}

function keyword(word: string, cursor: Cursor, evaluator: Evaluator): Quantity | undefined {
  const size = PTR_SIZES.get(word);
  if (size && (cursor.accept('ptr') || cursor.accept('bcst'))) return { ...evaluator.unary(cursor), size };
  // With no `ptr`, the name of a size is its number.
  if (size && cursor.peek().text === '[') return add(integer(BigInt(size)), evaluator.unary(cursor));
  if (word === 'offset') return { ...evaluator.unary(cursor), use: 'address' };
  if (word === 'not') return transform(evaluator.unary(cursor), (value) => ~value);
  const filler =
    word === 'short' || (word === 'flat' && cursor.accept(':')) || (word === 'near' && cursor.accept('ptr'));
  return filler ? evaluator.unary(cursor) : undefined;
}
