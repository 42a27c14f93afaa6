import { isMnemonic } from '../../isa/resolve';
import type { Section } from '../../program/program';
import { MASM_DIRECTIVES, MASM_EPILOG_DIRECTIVES } from '../../program/spelling';
import { roundUp } from '../../source/numbers';
import { type Origin, outermost } from '../../source/origin';
import type { Builder } from '../shared/builder';
import type { OpenSection } from '../shared/open-section';
import { Evaluator } from '../shared/expression';

import { Cursor, type Token, tokenize, words } from '../../syntax/lexer';
import { countOf, type Quantity } from '../shared/quantity';
import { originWithin, type Statement } from '../../syntax/statement';

import { Declarations } from './declarations';
import { Frames } from './frames';
import { HighLevel } from './high-level';
import { MasmGrammar, parseNumber } from './grammar';
import { MasmInstructions } from './instructions';
import { KNOWN, namesNothing } from './known-statements';
import { Procedures } from './procedures';
import { declareRecord } from './records';
import { Scope } from './scope';
import { Settings, SETTINGS } from './settings';
import type { Transcript } from './transcript';
import { MASM_ALPHABET } from '../../syntax/alphabets';

const INERT_DIRECTIVES = words(`
  includelib title subtitle subttl page name echo dosseg .stack .list .nolist .xlist .listall
  .listif .nolistif .listmacro .nolistmacro .listmacroall .lall .sall .xall .cref .nocref .xcref .lfcond .sfcond .tfcond
  .mmx .xmm .k3d .8087 .287 .387 .no87 .alpha .seq .dosseg .safeseh .fpo .err1 .err2 .erre .errnz .errb .errnb .errdef .errndef .errdif .errdifi .erridn .erridni .nospectre`);
const SIMPLE_SECTIONS = new Map(
  Object.entries({
    '.code': '.text',
    '.data': '.data',
    '.data?': '.bss',
    '.const': '.rdata',
    '.fardata': 'FAR_DATA',
    '.fardata?': 'FAR_BSS',
  }),
);

const usesWideRegister = (sections: readonly Section[]): boolean =>
  sections.some(({ items }) =>
    items.some(
      (item) =>
        item.kind === 'instruction' &&
        item.operation.operands.some((each) => each.kind === 'register' && each.class === 'gpr' && each.size === 8),
    ),
  );

/** Turns lines with no macro left in them into items. */
export class MasmReader {
  /** `END` has been read. */
  ended = false;
  readonly scope: Scope;
  readonly grammar: MasmGrammar;
  readonly evaluator: Evaluator;
  readonly frames: Frames;
  private readonly procedures: Procedures;
  private readonly settings: Settings;
  private readonly declarations: Declarations;
  private readonly highLevel: HighLevel;
  private readonly instructions: MasmInstructions;
  private readonly enclosingSegments: OpenSection[] = [];
  private hasSimpleSection = false;

  constructor(
    private readonly builder: Builder,
    readonly unwindVersion: number,
    readonly transcript: Transcript | undefined,
  ) {
    transcript?.begin(builder);
    this.scope = new Scope(builder);
    this.grammar = new MasmGrammar(builder, this.scope);
    this.evaluator = new Evaluator(this.grammar, builder.symbols);
    this.frames = new Frames(builder, this.scope, this.evaluator);
    this.procedures = new Procedures(builder, this.scope, this.evaluator, this.frames);
    this.settings = new Settings(builder, this.scope, this.grammar, this.evaluator, this.frames, this.procedures);
    this.declarations = new Declarations(builder, this.scope, this.evaluator, transcript);
    this.highLevel = new HighLevel(builder);
    this.instructions = new MasmInstructions(builder, this.evaluator, transcript);
    const { history } = builder;
    history?.watch(this);
    history?.watch(this.grammar, ['origin', 'operators']);
    history?.watch(this.frames, ['macros', 'writer']);
    for (const part of [this.frames.macros, this.procedures, this.settings, this.highLevel]) history?.watch(part);
  }

  /** The value of an expression that is the whole of `text`. */
  evaluate(text: string, origin: Origin): Quantity {
    const cursor = new Cursor(tokenize(text, MASM_ALPHABET));
    this.grammar.origin = origin;
    this.transcript?.watch(cursor.tokens, origin);
    const value = this.evaluator.expression(cursor);
    cursor.finish();
    return value;
  }

  /** Takes a statement that needs no parsing, and says whether it was one. */
  readKnown(statement: Statement): boolean {
    const known = this.isUsual && !this.transcript ? KNOWN.get(statement.text) : undefined;
    if (!known) return false;
    const { builder } = this;
    builder.expanded(statement);
    this.frames.build();
    this.grammar.origin = statement.origin;
    if (known.kind === 'instruction') builder.instruction(known.operation, statement.origin);
    else builder.directive(known.operation, statement.origin);
    return true;
  }

  read(statement: Statement): void {
    if (this.readKnown(statement)) return;
    const { builder, scope } = this;
    const { items } = builder.section;
    const { length } = items;
    builder.expanded(statement);
    builder.attempt(statement, () => this.statement(new Cursor(tokenize(statement.text, MASM_ALPHABET)), statement));
    if (items.length > length) scope.types.spoil();
  }

  /** Whether a name is an instruction or a type, for which `EQU` can make only another spelling. */
  isKeyword(name: string): boolean {
    return (
      this.isInstruction(name) ||
      this.scope.types.findData(name) !== undefined ||
      /^(?:ptr|offset|proc|near)$/i.test(name)
    );
  }

  finish(): void {
    this.scope.types.finish();
    this.highLevel.finish();
    this.procedures.finish(this.unwindVersion);
  }

  private isInstruction(name: string): boolean {
    const word = name.toLowerCase();
    return isMnemonic(word) && !this.scope.freedWords.has(word);
  }

  /** Whether a type after this word starts its operand, and so declares no data. */
  private takesExpression(name: string): boolean {
    const word = name.toLowerCase();
    if (word[0] !== '.') return /^(?:org|align|invoke)$/.test(word) && !this.scope.freedWords.has(word);
    return !this.settings.hasDotNames || MASM_DIRECTIVES.has(word) || MASM_EPILOG_DIRECTIVES.has(word);
  }

  /** Nothing is in force that would change what an instruction's text means. */
  private get isUsual(): boolean {
    const { radix, assumed } = this.grammar;
    const isPlain = radix === 10 && !assumed.size && this.builder.bits === 64;
    return isPlain && !this.scope.types.isDeclaring && !this.instructions.hasPendingPrefix;
  }

  private statement(cursor: Cursor, statement: Statement): void {
    const { frames, scope } = this;
    const isLabel = cursor.peek().kind === 'name' && /^::?$/.test(cursor.peek(1).text);
    const isField =
      cursor.tokens.length > 2 &&
      cursor.peek().text[0] !== '.' &&
      (scope.types.findData(cursor.peek(1).text) || /^(?:=|equ)$/.test(cursor.word(1)));
    const isProcedure = /^(?:proc|endp)$/.test(cursor.word(1));
    if (INERT_DIRECTIVES.has(cursor.word()) && !isLabel && !isField && !isProcedure) return;
    const mayPrecedeProlog =
      cursor.word() === 'local' || SETTINGS.has(cursor.word()) || /^(?:=|equ)$/.test(cursor.word(1));
    if (!mayPrecedeProlog || isLabel) frames.build();
    this.grammar.origin = statement.origin;
    this.transcript?.watch(cursor.tokens, statement.origin);
    if (isLabel) {
      const { text, start, end } = cursor.next();
      this.builder.label(scope.label(text, cursor.next().text === '::'), originWithin(statement, start, end));
    }
    if (cursor.done) return;
    const origin = originWithin(statement, cursor.peek().start);
    const start = cursor.position;
    const first = cursor.name('an instruction, a directive or a label');
    const word = first.text.toLowerCase();
    // `OPTION PROC:PRIVATE` opens no procedure.
    if (word !== 'option' && this.named(first, cursor, origin)) return;
    const meansItself = this.isUsual && !start && namesNothing(cursor.tokens);
    cursor.position = start + 1;
    if (!scope.freedWords.has(word) && this.directive(first, cursor, origin)) {
      const item = meansItself && MASM_DIRECTIVES.has(word) ? this.builder.section.items.at(-1) : undefined;
      if (item?.kind === 'directive') KNOWN.set(statement.text, { kind: item.kind, operation: item.operation });
      return;
    }
    if (word === 'ret' && frames.leave(!cursor.done, origin)) return;
    cursor.position = start;
    const { dependencies } = this.builder;
    const operation = this.instructions.read(cursor, origin);
    // MASM may write an epilog for a `ret`.
    if (operation && meansItself && this.builder.dependencies === dependencies && operation.mnemonic !== 'ret')
      KNOWN.set(statement.text, { kind: 'instruction', operation });
  }

  /** Reads a directive that follows the name that it defines. */
  private named(name: Token, cursor: Cursor, origin: Origin): boolean {
    const { builder, scope, declarations } = this;
    const { text } = cursor.next();
    const word = text.toLowerCase();
    const type = scope.types.findData(text);
    const isOperand = !scope.types.isDeclaring && this.isInstruction(name.text) && !/^d[bwdq]$/.test(word);
    const isDirective =
      (scope.types.findData(name.text) && !scope.types.isDeclaring) || this.takesExpression(name.text);
    if (type && !cursor.done && !/^(?:ptr|bcst|\.)$/.test(cursor.word()) && !isOperand && !isDirective) {
      declarations.data(name, type, cursor, origin);
      return true;
    }
    switch (word) {
      case 'proc':
        if (cursor.word() === 'ptr') return false;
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
        declarations.variable(name, scope.types.read(cursor), origin);
        return true;
      case 'struct':
      case 'struc':
      case 'union':
        declarations.structure(name.text, word === 'union', cursor, origin);
        return true;
      case 'typedef':
        declarations.typedef(name, cursor);
        return true;
      case 'record':
        declareRecord(name.text, cursor, this.evaluator, scope, origin);
        return true;
      case 'segment':
        this.segment(name, cursor);
        return true;
      case 'ends':
        if (scope.types.isDeclaring) scope.types.end();
        else builder.section = this.enclosingSegments.pop() ?? builder.section;
        return true;
      case 'group':
        scope.declareSegment(name.text);
        return true;
      case 'proto':
        declarations.prototype(name, cursor, origin);
        return true;
      default:
        return false;
    }
  }

  private directive({ text }: Token, cursor: Cursor, origin: Origin): boolean {
    const { builder, declarations } = this;
    const { types } = this.scope;
    const word = text.toLowerCase();
    const type = types.findData(text);
    const number = (): number => countOf(this.evaluator.expression(cursor));
    const section = SIMPLE_SECTIONS.get(word);
    if (type) declarations.data(undefined, type, cursor, origin);
    else if (types.isDeclaring && /^(?:struct?|union)$/.test(word))
      declarations.structure(cursor.done ? undefined : cursor.name().text, word === 'union', cursor, origin);
    else if (types.isDeclaring && word === 'ends') types.end();
    else if (types.isDeclaring && /^(?:org|align|even)$/.test(word))
      types.moveTo(word === 'org' ? number() : roundUp(types.offset, word === 'even' ? 2 : number()));
    else if (word === 'local') cursor.list(() => this.frames.local(cursor, origin));
    else if (section) {
      builder.enter(cursor.done ? section : cursor.next().text, word === '.code');
      this.hasSimpleSection = true;
    } else if (SETTINGS.has(word)) this.settings.read(word, cursor);
    else if (/^(?:extr?n|extern|externdef)$/.test(word)) declarations.externals(cursor, word === 'externdef');
    else if (word === 'comm') declarations.communals(cursor);
    else if (word === 'alias') declarations.alias(cursor, origin);
    else if (word === 'public' || word === 'altentry') declarations.publics(cursor);
    else if (word === 'align') builder.align(cursor.done ? 16 : number(), origin);
    else if (word === 'even') builder.align(2, origin);
    else if (word === 'org') builder.data(1, [], NaN, origin);
    else if (word === 'end') this.end(cursor, origin);
    else return this.procedures.directive(word, cursor, origin) || this.highLevel.read(word, cursor, origin);
    return true;
  }

  private end(cursor: Cursor, origin: Origin): void {
    const { builder } = this;
    this.ended = true;
    builder.ending = outermost(origin);
    if (cursor.done) return;
    const { text } = cursor.next();
    builder.start = text;
    if (!this.hasSimpleSection) builder.history?.spoil();
    // Segments that are spelled out may hold 16- or 32-bit code with no `.MODEL`, and an include may hold the `.MODEL`.
    const is64 = builder.bits === 64 && (this.hasSimpleSection || usesWideRegister(builder.sections));
    if (!is64 || builder.incomplete || this.settings.isX64) return;
    builder.problems.push({
      rule: 'syntax',
      message: `only 32-bit MASM takes an entry point after \`END\`, and ml64 rejects it. Write \`END\` alone: a program starts at \`main\`, or at the name that is given to the linker with \`/entry:${text}\`.`,
      origin,
      replacement: 'end',
    });
  }

  private segment(name: Token, cursor: Cursor): void {
    const attributes = cursor.tokens.slice(cursor.position).map(({ text }) => text.toLowerCase());
    const executable = /text|code/i.test(name.text) || attributes.some((text) => /code['"]$|^execute$/.test(text));
    if (attributes.includes('use16')) this.builder.bits = 16;
    if (attributes.includes('use32')) this.builder.bits = 32;
    if (attributes.includes('use64')) this.builder.bits = 64;
    this.enclosingSegments.push(this.builder.section);
    this.scope.declareSegment(name.text);
    const alias = attributes.includes('alias') ? attributes[attributes.indexOf('alias') + 2]?.slice(1, -1) : undefined;
    this.builder.enter(alias ?? (name.text.toUpperCase() === '_TEXT' ? '.text' : name.text), executable);
    const boundary = attributes[attributes.indexOf('align') + 2] ?? '';
    const segment = {
      alignment: attributes.includes('page')
        ? 256
        : Number((attributes.includes('align') && parseNumber(boundary, this.grammar.radix)) || 16),
      isReadOnly: attributes.some((text) => /^(?:readonly|['"]const['"])$/.test(text)),
      isWritable: attributes.includes('write'),
    };
    const isCode = /^_?TEXT\b/i.test(name.text) || attributes.some((text) => /code['"]$|^(?:execute|read)$/.test(text));
    this.builder.describeSection(segment.isWritable || !(segment.isReadOnly || isCode), segment.alignment);
    if (!this.transcript?.segments.has(this.builder.section))
      this.transcript?.segments.set(this.builder.section, segment);
  }
}
