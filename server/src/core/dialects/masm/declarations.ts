import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import type { Evaluator } from '../shared/expression';
import { Cursor, type Token } from '../../syntax/lexer';
import { countOf, type Run, type Shape } from '../shared/quantity';
import { ContentsReader } from './contents';
import { readInitialisers } from './data';
import type { Scope } from './scope';
import type { Transcript } from './transcript';
import { scalar } from './types';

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
    const shape = { ...type, length: list.count };
    const runs = tokens && this.contents(type, tokens, origin);
    if (types.isDeclaring) return void types.add(name?.text, shape, runs);
    if (name) this.scope.declareVariable(name.text, shape);
    list.emit(this.builder, origin);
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
    if (shape) this.declareVariable(name, shape);
    this.builder.label(this.scope.global(name.text), origin);
  }

  structure(name: string | undefined, isUnion: boolean, cursor: Cursor, origin: Origin): void {
    const hasPacking = !cursor.done && cursor.peek().text !== ',';
    this.scope.types.begin(name, isUnion, hasPacking ? countOf(this.evaluator.expression(cursor)) : undefined, origin);
  }

  typedef(name: Token, cursor: Cursor): void {
    const { types } = this.scope;
    const isCode = /^(?:proto|proc|near|far)$/.test(cursor.word()) && cursor.word(1) !== 'ptr';
    types.define(name.text, isCode ? scalar(this.builder.bits / 8) : (types.read(cursor) ?? scalar(NaN)));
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
      this.external(name, this.scope.types.read(cursor));
      if (alsoPublic) this.scope.global(name.text).global = true;
      while (!cursor.done && (isPrototype || cursor.peek().text !== ',')) cursor.next();
    });
  }

  external(name: Token, shape: Shape | undefined): void {
    const symbol = this.scope.global(name.text);
    if (symbol.kind === 'unknown') symbol.kind = 'external';
    if (shape) this.declareVariable(name, shape);
  }

  private declareVariable({ text }: Token, shape: Shape): void {
    this.scope.declareVariable(text, shape);
    this.transcript?.variables.add(this.scope.global(text));
  }
}

/** A name, after any language: `PUBLIC C main`. */
function declaredName(cursor: Cursor): Token {
  if (cursor.peek(1).kind === 'name') cursor.next();
  return cursor.name();
}
