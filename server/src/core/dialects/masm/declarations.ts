import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import type { Evaluator } from '../shared/expression';
import { Cursor, type Token } from '../../syntax/lexer';
import { countOf, type Run, type Shape } from '../shared/quantity';
import { ContentsReader } from './contents';
import { readInitialisers } from './data';
import { readPrototype } from './prototypes';
import type { Scope } from './scope';
import type { Transcript } from './transcript';
import { DISTANCES, scalar } from './types';

/** Variables, fields, types and external names. */
export class Declarations {
  constructor(
    private readonly builder: Builder,
    private readonly scope: Scope,
    private readonly evaluator: Evaluator,
    private readonly transcript: Transcript | undefined,
  ) {}

  /** The cursor is at the initialisers. */
  data(name: Token | undefined, type: Shape, cursor: Cursor, origin: Origin): void {
    const { types } = this.scope;
    if (name && !types.isDeclaring) this.variable(name, type, origin);
    const tokens = this.transcript && cursor.tokens.slice(cursor.position);
    const list = readInitialisers(type.size, cursor, this.evaluator);
    cursor.finish();
    const shape = { ...type, length: list.count, firstLength: list.firstLength };
    const runs = tokens && this.contents(type, tokens, origin);
    if (types.isDeclaring) return void types.add(name?.text, shape, runs);
    if (name) this.scope.declareVariable(name.text, shape);
    list.checked(this.builder, origin, true).emit(this.builder, origin);
    if (runs) this.transcript!.note({ kind: 'data', runs, origin });
  }

  private contents(type: Shape, tokens: readonly Token[], origin: Origin): Run[] {
    // The evaluator takes `$` for the start of the statement, and MASM for the place of the value that it is in.
    const comma = tokens.findIndex(({ text }) => text === ',');
    if (comma >= 0 && tokens.findLastIndex(({ text }) => text === '$') > comma)
      this.transcript!.omit('`$` after the first value of a list', origin);
    return new ContentsReader(new Cursor(tokens), this.evaluator).list(type);
  }

  variable(name: Token, shape: Shape | undefined, origin: Origin): void {
    const { types } = this.scope;
    if (types.isDeclaring) return void types.add(name.text, { ...(shape ?? scalar(1)), length: 0 });
    if (shape && !shape.isCode) this.declareVariable(name, shape);
    this.builder.label(this.scope.global(name.text), origin);
  }

  structure(name: string | undefined, isUnion: boolean, cursor: Cursor, origin: Origin): void {
    const hasPacking = !cursor.done && cursor.peek().text !== ',';
    this.scope.types.begin(name, isUnion, hasPacking ? countOf(this.evaluator.expression(cursor)) : undefined, origin);
  }

  typedef(name: Token, cursor: Cursor): void {
    const { types } = this.scope;
    const isCode = (cursor.word() === 'proto' || DISTANCES.has(cursor.word())) && cursor.word(1) !== 'ptr';
    types.define(name.text, isCode ? { ...scalar(types.wordSize), isCode } : (types.read(cursor) ?? scalar(NaN)));
  }

  publics(cursor: Cursor): void {
    for (const { text } of cursor.list(() => declaredName(cursor))) this.scope.global(text).global = true;
  }

  externals(cursor: Cursor, alsoPublic: boolean): void {
    cursor.list(() => {
      const name = declaredName(cursor);
      while (!cursor.done && cursor.peek().text !== ':') cursor.next();
      cursor.expect(':');
      const isPrototype = cursor.word() === 'proto';
      if (cursor.word() === 'abs') this.scope.declareAbsolute(name.text);
      this.external(name, this.scope.types.read(cursor));
      if (alsoPublic) this.scope.global(name.text).global = true;
      while (!cursor.done && (isPrototype || cursor.peek().text !== ',')) cursor.next();
    });
  }

  /** Reads the list of `COMM`: `name:type[:count]`, where a number of bytes may stand for the type. */
  communals(cursor: Cursor): void {
    cursor.list(() => {
      const name = declaredName(cursor);
      cursor.expect(':');
      const type = this.evaluator.expression(cursor);
      const length = cursor.accept(':') ? countOf(this.evaluator.expression(cursor)) : 1;
      this.external(name, { ...((type.isType && type.shape) || scalar(countOf(type))), length });
    });
  }

  /** Reads `<alias> = <name>`. */
  alias(cursor: Cursor, origin: Origin): void {
    if (cursor.accept('<') && cursor.peek(1).text === '>') this.scope.declareExternal(cursor.next().text);
    this.transcript?.omit('`ALIAS`', origin);
  }

  prototype(name: Token, cursor: Cursor, origin: Origin): void {
    this.external(name, undefined);
    this.scope.global(name.text).prototype ??= readPrototype(
      name.text,
      cursor.tokens.slice(cursor.position),
      this.scope.types,
      origin,
    );
  }

  external(name: Token, shape: Shape | undefined): void {
    this.scope.declareExternal(name.text);
    if (shape && !shape.isCode) this.declareVariable(name, shape);
  }

  private declareVariable({ text }: Token, shape: Shape): void {
    this.scope.declareVariable(text, shape);
    this.transcript?.variables.add(this.scope.global(text));
  }
}

/** A name, after any distance and language: `PUBLIC C main`. */
function declaredName(cursor: Cursor): Token {
  while (cursor.peek(1).kind === 'name') cursor.next();
  return cursor.name();
}
