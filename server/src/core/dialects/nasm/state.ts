import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import { Conditionals } from '../shared/conditionals';
import { Cursor, mistakeIn } from '../../syntax/lexer';
import { numberOf, type Quantity } from '../shared/quantity';
import { Definitions } from './definitions';
import { stringBytes } from './grammar';
import type { NasmReader } from './reader';
import { Kind, Lexicon, textOf, tokensOf, withoutSpace, type Word } from './words';

/** What the directives of the preprocessor work on. */
export class State {
  readonly lexicon: Lexicon;
  readonly definitions: Definitions;
  readonly conditionals: Conditionals;
  readonly packages = new Set<string>();
  /** `%pragma preproc sane_empty_expansion` is on. */
  hasStrictArguments = false;
  /** The values of expressions that name no symbol. */
  private readonly results = new Map<string, Quantity>();

  constructor(
    readonly builder: Builder,
    readonly reader: NasmReader,
  ) {
    this.lexicon = new Lexicon(builder.history);
    this.definitions = new Definitions(builder, this.lexicon, (words) => this.evaluated(words));
    this.conditionals = new Conditionals(builder, '%endif');
    builder.history?.watch(this, ['results']);
    builder.history?.watch(this.definitions, ['origin', 'changed', 'read']);
  }

  get origin(): Origin {
    return this.definitions.origin;
  }

  /** Takes words that have been expanded. */
  quantity(words: readonly Word[]): Quantity {
    const text = textOf(words);
    let value = this.results.get(text);
    if (value) return value;
    const { symbols } = this.builder;
    const { uses } = symbols;
    const cursor = new Cursor(tokensOf(words));
    this.reader.grammar.origin = this.origin;
    value = this.reader.evaluator.expression(cursor);
    if (symbols.uses === uses) this.results.set(text, value);
    return value;
  }

  /** The value of words that have been expanded. One that is not known counts as 0, and makes the statement uncertain. */
  number(words: readonly Word[]): bigint {
    return this.conditionals.valueOf(this.quantity(words), this.origin);
  }

  /** The number that the words stand for, or where only layout can tell, the expression itself. */
  evaluated(words: readonly Word[]): readonly Word[] {
    const quantity = this.quantity(words);
    const isLayout =
      numberOf(quantity) === undefined &&
      quantity.terms.length > 0 &&
      quantity.terms.every(({ symbol }) => symbol.kind === 'label');
    if (isLayout && !words.some(({ text }) => text === '$'))
      return [this.lexicon.get('('), ...words, this.lexicon.get(')')];
    return this.lexicon.number(this.conditionals.valueOf(quantity, this.origin));
  }

  /** The contents of the string that the words start with. */
  string(words: readonly Word[]): string {
    const [token] = tokensOf(words);
    if (token?.kind !== 'string') throw mistakeIn('', 'expected a string here.');
    return token.text[0] === '`'
      ? new TextDecoder().decode(Uint8Array.from(stringBytes(token)))
      : token.text.slice(1, -1);
  }

  /** The strings among the words, joined. */
  joined(words: readonly Word[]): string {
    return withoutSpace(words)
      .filter(({ text }) => text !== ',')
      .map((word) => this.string([word]))
      .join('');
  }

  /** `start` counts from 1, and a negative `length` from the end. */
  substring([text = [], start = [], length]: Word[][]): Word {
    const whole = this.string(text);
    const from = Math.max(0, Number(this.number(start)) - 1);
    const count = length ? Number(this.number(length)) : 1;
    return this.lexicon.quoted(whole.slice(from, count < 0 ? whole.length + count + 1 : from + count));
  }

  /** The name that a directive defines, and the words after it. */
  subject(words: readonly Word[]): { name: Word; rest: readonly Word[] } {
    let end = 1;
    while (end < words.length && words[end]!.kind >= Kind.Number && words[end]!.kind <= Kind.Context) end++;
    const first = end > 1 ? this.definitions.expand(words.slice(0, end))[0] : words[0];
    const name = first && this.definitions.inContext(first);
    if (name?.kind !== Kind.Name) throw mistakeIn('', "expected a macro's name after this directive.");
    return { name, rest: words.slice(end) };
  }
}
