import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import type { Evaluator } from '../shared/expression';
import { type Cursor, Mistake } from '../../syntax/lexer';
import { add, countOf, integer, type Quantity, scale } from '../shared/quantity';
import type { NasmGrammar } from './grammar';

/** `struc`, `istruc` and `absolute`. */
export class Structures {
  private open: { name: string; start: number; origin: Origin; outer: number | undefined } | undefined = undefined;
  private instance: { name: string; run: object; start: number; origin: Origin } | undefined = undefined;

  constructor(
    private readonly builder: Builder,
    private readonly grammar: NasmGrammar,
    private readonly evaluator: Evaluator,
  ) {}

  /** The cursor is after `word`. After `at`, it is left at the field's data. */
  read(word: string, cursor: Cursor, origin: Origin): void {
    const { builder, grammar } = this;
    if (word === 'absolute') builder.absolute = countOf(this.evaluator.expression(cursor));
    else if (word === 'struc') {
      const { text } = cursor.name("the structure's name");
      const start = cursor.accept(',') ? countOf(this.evaluator.expression(cursor)) : 0;
      this.finish();
      this.open = { name: grammar.key(text), start, origin, outer: builder.absolute };
      builder.absolute = start;
      builder.label(grammar.symbol(text), origin);
      grammar.enterScope(text);
    } else if (word === 'endstruc') {
      if (!this.open) throw new Mistake('no `struc` is open here.', cursor.tokens[0]!);
      const { name, start, outer } = this.open;
      builder.assign(`${name}_size`, add(builder.here(origin), integer(BigInt(-start || 0))), origin);
      builder.absolute = outer;
      this.open = undefined;
    } else if (word === 'istruc') {
      const { run, offset } = builder.section.place;
      this.instance = { name: grammar.key(cursor.name("the structure's name").text), run, start: offset, origin };
    } else this.fill(word === 'iend', cursor, origin);
  }

  finish(): void {
    if (this.open) this.builder.unclosed('endstruc', this.open.origin);
    if (this.instance) this.builder.unclosed('iend', this.instance.origin);
    this.open = this.instance = undefined;
  }

  /** Pads the instance up to a field, or to its end. */
  private fill(toEnd: boolean, cursor: Cursor, origin: Origin): void {
    const { builder, instance } = this;
    if (!instance) {
      // Instances may nest, and only the innermost is measured.
      if (!toEnd) this.evaluator.expression(cursor);
      cursor.accept(',');
      return builder.data(1, [], NaN, origin);
    }
    const named = (name: string): Quantity => builder.symbols.use(name, origin);
    const isShort = cursor.peek().text[0] === '.';
    const field = (): Quantity =>
      isShort ? named(instance.name + cursor.next().text) : this.evaluator.expression(cursor);
    const offset = countOf(toEnd ? named(`${instance.name}_size`) : add(field(), scale(named(instance.name), -1n)));
    const length = builder.section.run === instance.run ? offset - (builder.section.offset - instance.start) : NaN;
    if (length !== 0)
      builder.data(
        1,
        length > 0 && length < 4096 ? Array(length).fill({ constant: 0, terms: [] }) : [],
        length,
        origin,
      );
    cursor.accept(',');
    if (toEnd) this.instance = undefined;
  }
}
