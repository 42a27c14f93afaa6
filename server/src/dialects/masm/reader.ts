import { isMnemonic, resolve } from '../../isa/resolve';
import type { Origin } from '../../source/origin';
import type { Builder, OpenSection } from '../shared/builder';
import { Evaluator } from '../shared/expression';
import type { FrontEnd } from '../shared/front-end';
import { InstructionReader, type InstructionSyntax } from '../shared/instructions';
import { Cursor, type Token, tokenize, words } from '../shared/lexer';
import { PTR_SIZES, readOperands, toOperand } from '../shared/operands';
import { countOf } from '../shared/quantity';
import { originWithin, type Statement } from '../shared/statement';
import { Unexpanded } from '../shared/unexpanded';
import { DATA_UNITS, readInitialisers } from './data';
import { ALPHABET, MasmGrammar } from './grammar';
import { Procedures } from './procedures';
import { Scope } from './scope';
import { splitLines } from './statements';

const INERT_DIRECTIVES = words(`
  includelib title subtitle subttl page name assume echo alias pushcontext popcontext .stack .list .nolist .xlist .listall
  .listif .nolistif .listmacro .nolistmacro .listmacroall .lall .sall .xall .cref .nocref .xcref .lfcond .sfcond .tfcond
  .mmx .xmm .k3d .x64 .8087 .287 .387 .no87 .alpha .seq .dosseg .safeseh .fpo`);
const SIMPLE_SECTIONS = new Map(
  Object.entries({ '.code': '.text', '.data': '.data', '.data?': '.bss', '.const': '.rdata' }),
);

/** Turns lines with no macro left in them into items. */
export class MasmReader {
  /** `END` has been read. */
  ended = false;
  readonly scope: Scope;
  readonly grammar: MasmGrammar;
  readonly evaluator: Evaluator;
  readonly procedures: Procedures;
  private readonly instructions: InstructionReader;
  private readonly syntax: InstructionSyntax;
  private readonly enclosingSegments: OpenSection[] = [];

  constructor(private readonly builder: Builder) {
    this.scope = new Scope(builder);
    this.grammar = new MasmGrammar(builder, this.scope);
    this.evaluator = new Evaluator(this.grammar, builder.symbols.settle);
    this.procedures = new Procedures(builder, this.scope, this.evaluator);
    this.instructions = new InstructionReader(builder);
    this.syntax = {
      knows: isMnemonic,
      operands: (cursor) => {
        const broadcast = cursor.tokens.some((token) => token.text.toLowerCase() === 'bcst');
        return readOperands(
          cursor,
          () => this.evaluator.expression(cursor),
          (value, at) => toOperand(value, at, broadcast),
        );
      },
      resolve,
    };
  }

  read(statement: Statement): void {
    const cursor = new Cursor(tokenize(statement.text, ALPHABET));
    this.grammar.origin = statement.origin;
    this.builder.attempt(statement, () => {
      if (INERT_DIRECTIVES.has(cursor.word()) && cursor.peek(1).text !== ':' && !DATA_UNITS.has(cursor.word(1))) return;
      if (cursor.peek().kind === 'name' && /^::?$/.test(cursor.peek(1).text)) {
        const { text, start, end } = cursor.next();
        this.builder.label(this.scope.label(text, cursor.next().text === '::'), originWithin(statement, start, end));
      }
      if (cursor.done) return;
      const origin = originWithin(statement, cursor.peek().start);
      const start = cursor.position;
      if (this.named(cursor.name('an instruction, a directive or a label'), cursor, origin)) return;
      cursor.position = start + 1;
      if (this.directive(cursor.tokens[start]!.text.toLowerCase(), cursor, origin)) return;
      cursor.position = start;
      this.instructions.read(cursor, this.syntax, origin);
    });
  }

  /** Reads a directive that follows the name that it defines. */
  private named(name: Token, cursor: Cursor, origin: Origin): boolean {
    const { builder, scope } = this;
    const word = cursor.next().text.toLowerCase();
    const unit = DATA_UNITS.get(word);
    if (unit && !/^(?:ptr|bcst)$/.test(cursor.word()) && !DATA_UNITS.has(name.text.toLowerCase())) {
      if (PTR_SIZES.has(word) && isMnemonic(name.text.toLowerCase()) && cursor.peek().text === '[') return false;
      this.variable(name, unit, origin);
      this.data(unit, cursor, origin);
      return true;
    }
    switch (word) {
      case 'proc':
        this.procedures.open(name, cursor, origin);
        return true;
      case 'endp':
        this.procedures.close(name, origin);
        return true;
      case 'equ':
      case '=': {
        const value = this.evaluator.expression(cursor);
        cursor.finish();
        scope.assign(name.text, value, origin);
        return true;
      }
      case 'label':
        this.variable(name, PTR_SIZES.get(cursor.word()), origin);
        return true;
      case 'segment':
        this.segment(name, cursor);
        return true;
      case 'ends':
        builder.section = this.enclosingSegments.pop() ?? builder.section;
        return true;
      case 'proto':
        this.external(name, undefined);
        return true;
      default:
        return word === 'group';
    }
  }

  private directive(word: string, cursor: Cursor, origin: Origin): boolean {
    const { builder } = this;
    const unit = DATA_UNITS.get(word);
    const section = SIMPLE_SECTIONS.get(word);
    if (unit) this.data(unit, cursor, origin);
    else if (section) builder.enter(cursor.done ? section : cursor.next().text, word === '.code');
    else if (/^\.(?:model|8086|[1-6]86p?)$/.test(word)) builder.bits = 32;
    else if (/^(?:extr?n|extern|externdef|comm)$/.test(word)) this.externals(cursor, word === 'externdef');
    else if (word === 'public')
      for (const { text } of cursor.list(() => declaredName(cursor))) this.scope.global(text).global = true;
    else if (word === 'align') builder.align(cursor.done ? 16 : countOf(this.evaluator.expression(cursor)), origin);
    else if (word === 'even') builder.align(2, origin);
    else if (word === 'org') builder.data(1, [], NaN, origin);
    else if (word === 'option') this.options(cursor);
    else if (word === 'end') this.ended = true;
    else if (word === '.radix') this.grammar.radix = Math.min(16, Math.max(2, Number(cursor.next().text) || 10));
    else return this.procedures.directive(word, cursor, origin);
    return true;
  }

  private data(unit: number, cursor: Cursor, origin: Origin): void {
    const list = readInitialisers(unit, cursor, this.evaluator);
    cursor.finish();
    list.emit(this.builder, origin);
  }

  private variable(name: Token, size: number | undefined, origin: Origin): void {
    if (size) this.scope.declareVariable(name.text, size);
    this.builder.label(this.scope.global(name.text), origin);
  }

  private segment(name: Token, cursor: Cursor): void {
    const attributes = cursor.tokens.slice(cursor.position).map(({ text }) => text.toLowerCase());
    const executable = /text|code/i.test(name.text) || attributes.some((text) => /code['"]$|^execute$/.test(text));
    if (attributes.some((text) => /^use(?:16|32)$/.test(text))) this.builder.bits = 32;
    this.enclosingSegments.push(this.builder.section);
    this.builder.enter(name.text.toUpperCase() === '_TEXT' ? '.text' : name.text, executable);
  }

  private externals(cursor: Cursor, alsoPublic: boolean): void {
    cursor.list(() => {
      const name = declaredName(cursor);
      while (!cursor.done && cursor.peek().text !== ':') cursor.next();
      cursor.expect(':');
      const type = cursor.name('a type, such as `PROC`').text.toLowerCase();
      this.external(name, type === 'ptr' ? this.builder.bits / 8 : PTR_SIZES.get(type));
      if (alsoPublic) this.scope.global(name.text).global = true;
      while (!cursor.done && cursor.peek().text !== ',') cursor.next();
    });
  }

  private external(name: Token, size: number | undefined): void {
    const symbol = this.scope.global(name.text);
    if (symbol.kind === 'unknown') symbol.kind = 'external';
    if (size) this.scope.declareVariable(name.text, size);
  }

  private options(cursor: Cursor): void {
    const text = cursor.tokens
      .slice(cursor.position)
      .map((token) => token.text.toLowerCase())
      .join('');
    for (const option of text.split(',')) {
      if (option.startsWith('casemap:')) this.scope.caseSensitive = option === 'casemap:none';
      else if (option.startsWith('proc:')) this.procedures.publicByDefault = option !== 'proc:private';
      else if (option.endsWith('scoped')) this.scope.scopedLabels = option === 'scoped';
    }
  }
}

/** A name, after any language: `PUBLIC C main`. */
function declaredName(cursor: Cursor): Token {
  if (cursor.peek(1).kind === 'name') cursor.next();
  return cursor.name();
}

const MACRO_WORDS = {
  opens: /^(?:\S+\s+macro\b|(?:if\w{0,5}|forc?|irpc?|rept|repeat|while)\s)/i,
  closes: /^end(?:m|if)$/i,
  defines: /^(?:include\s|local\s|%|\S+\s+(?:(?:struct?|union|typedef|record|textequ|catstr|substr)\b|equ\s*<))/i,
};

export const readMasm: FrontEnd = (file, builder) => {
  const reader = new MasmReader(builder);
  const unexpanded = new Unexpanded(builder, MACRO_WORDS);
  for (const line of splitLines(file, undefined)) {
    if (!unexpanded.skips(line.text, line.origin)) reader.read(line);
    if (reader.ended) break;
  }
  reader.procedures.finish();
  return 'masm';
};
