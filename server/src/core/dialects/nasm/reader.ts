import type { Operand, Operation, Target } from '../../program/program';
import { isMnemonic, resolve } from '../../isa/resolve';
import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import { DataList } from '../shared/data';
import { Evaluator } from '../shared/expression';

import { InstructionReader, type InstructionSyntax } from '../shared/instructions';
import { Known } from '../shared/known';
import { Cursor, Mistake, type Token, tokenize } from '../../syntax/lexer';
import { readOperands, toOperand, type WrittenOperands } from '../shared/operands';
import { countOf, opaque, type Quantity } from '../shared/quantity';
import { originWithin, type Statement } from '../../syntax/statement';

import { YasmFrames } from './frames';
import { NasmGrammar, SIZES, stringBytes } from './grammar';
import { Structures } from './structures';
import { NASM_ALPHABET } from '../../syntax/alphabets';
import { DATA, DIRECTIVES, FRAME_WORDS, INERT_DIRECTIVES, labelIn, STRUCTURE_WORDS } from '../../syntax/nasm-labels';
import { afterCpu } from '../shared/processors';
import { LocalIds } from './local-ids';

const UNITS = new Map(Object.entries({ b: 1, w: 2, d: 4, q: 8, t: 10, o: 16, dq: 16, y: 32, z: 64 }));
/** NASM takes a misspelt instruction that stands alone for a label, and at most warns. */
const SLIPS = /^(?:rte|ert|rett|reet|rret|sycall|syscal|sysclal|syscalll|sysacll|sscall|laeve|leav|levae)$/;
const SETTINGS = new Set(['default', 'sectalign', 'org']);
const MAX_REPEATED_INSTRUCTIONS = 4096;
/** Instructions that name no symbol. */
const KNOWN = new Known<Operation>();

/** Turns lines with no macro left in them into items. */
export class NasmReader {
  readonly grammar: NasmGrammar;
  readonly evaluator: Evaluator;
  readonly structures: Structures;
  readonly localIds: LocalIds;
  /** The section last named without brackets, which `__SECT__` goes back to. */
  namedSection = '.text';
  private readonly instructions: InstructionReader;
  private readonly frames: YasmFrames;
  private readonly syntax: InstructionSyntax;

  constructor(
    private readonly builder: Builder,
    private readonly target: Target,
  ) {
    this.grammar = new NasmGrammar(builder);
    this.evaluator = new Evaluator(this.grammar, builder.symbols);
    this.instructions = new InstructionReader(builder);
    this.frames = new YasmFrames(builder, this.grammar, this.evaluator);
    this.structures = new Structures(builder, this.grammar, this.evaluator);
    this.syntax = {
      assembler: 'nasm',
      knows: isMnemonic,
      directives: [...DIRECTIVES, ...STRUCTURE_WORDS, 'default', 'times', 'incbin'],
      operands: (cursor) => readOperands(cursor, () => this.operand(cursor), sizedOperand, true),
      resolve,
    };
    this.localIds = new LocalIds(builder);
    builder.history?.watch(this, ['syntax']);
    builder.history?.watch(this.grammar, ['origin', 'operators']);
    builder.history?.watch(this.structures);
  }

  read(statement: Statement): void {
    this.builder.expanded(statement);
    const isUsual = !this.instructions.hasPendingPrefix && this.builder.bits === 64;
    const known = isUsual ? KNOWN.get(statement.text) : undefined;
    if (known) return this.builder.instruction(known, statement.origin);
    const tokens = tokenize(statement.text, NASM_ALPHABET);
    this.grammar.origin = statement.origin;
    this.builder.attempt(statement, () => {
      if (tokens[0]?.text === '[') return this.bracketed(tokens, statement.origin);
      const cursor = new Cursor(tokens);
      if (this.startsWithLabel(cursor) && !this.label(cursor, statement)) return;
      if (cursor.done) return;
      const { dependencies } = this.builder;
      const isWhole = isUsual && cursor.position === 0;
      const operation = this.body(cursor, originWithin(statement, cursor.peek().start));
      if (operation && isWhole && this.builder.dependencies === dependencies) KNOWN.set(statement.text, operation);
    });
  }

  private bracketed(tokens: Token[], origin: Origin): void {
    const last = tokens[tokens.length - 1]!;
    if (last.text !== ']') throw new Mistake('this directive has no closing `]`.', last);
    const cursor = new Cursor(tokens.slice(1, -1));
    const token = cursor.name('a directive');
    const word = token.text.toLowerCase();
    if (DIRECTIVES.has(word)) this.directive(word, cursor, origin);
    else if (SETTINGS.has(word)) this.setting(word, cursor);
    else if (word === 'cpu') this.cpu(cursor.tokens.slice(cursor.position), origin);
    else if (word === 'absolute') this.structures.read(word, cursor, origin);
    else if (!INERT_DIRECTIVES.has(word) && !this.frames.read(word, true, cursor, origin)) {
      this.builder.unread(`uses \`[${token.text}]\`, which is no directive that asm64 knows`, origin);
    }
  }

  private startsWithLabel({ tokens }: Cursor): boolean {
    const label = labelIn(tokens);
    if (label !== 'alone') return label !== undefined;
    const { text } = tokens[0]!;
    if (SLIPS.test(text.toLowerCase()) && !this.grammar.symbol(text).firstUse) return false;
    // It may be a macro that was not read.
    return !this.builder.incomplete && !this.builder.isMacro(text);
  }

  /** Returns whether the statement may go on. */
  private label(cursor: Cursor, statement: Statement): boolean {
    const token = cursor.next();
    const origin = originWithin(statement, token.start, token.end);
    cursor.accept(':');
    if (cursor.accept('equ')) {
      const value = this.evaluator.expression(cursor);
      cursor.finish();
      this.builder.assign(this.grammar.key(token.text), value, origin);
      return false;
    }
    const symbol = this.grammar.symbol(token.text);
    // It may have been used by its full name first.
    symbol.local ||= token.text[0] === '.';
    this.builder.label(symbol, origin);
    this.grammar.enterScope(token.text);
    if (!symbol.name.startsWith('..@')) this.localIds.restartAt(symbol.name);
    return true;
  }

  /** Returns the instruction, if the statement is just one. */
  private body(cursor: Cursor, origin: Origin): Operation | void {
    const word = cursor.word();
    if (SETTINGS.has(word)) return this.setting(word, new Cursor(cursor.tokens.slice(cursor.position + 1)));
    if (word === 'cpu') return this.cpu(cursor.tokens.slice(cursor.position + 1), origin);
    if (INERT_DIRECTIVES.has(word)) return;
    if (word === 'incbin') return this.builder.data(1, [], NaN, origin);
    if (word === 'times') return this.times(cursor, origin);
    if (DATA.test(word)) return this.data(cursor).checked(this.builder, origin).emit(this.builder, origin);
    if (STRUCTURE_WORDS.has(word)) {
      cursor.next();
      this.structures.read(word, cursor, origin);
      return word === 'at' && !cursor.done ? void this.body(cursor, origin) : undefined;
    }
    if (!DIRECTIVES.has(word) && !FRAME_WORDS.has(word)) return this.instructions.read(cursor, this.syntax, origin);
    cursor.next();
    if (!this.frames.read(word, false, cursor, origin)) this.directive(word, cursor, origin);
    if (word === 'section' || word === 'segment') this.namedSection = this.builder.section.name;
  }

  private setting(word: string, cursor: Cursor): void {
    const { builder } = this;
    if (word === 'org') return void (builder.isFlat = true);
    if (word === 'sectalign') {
      if (!/^(?:on|off)$/.test(cursor.word())) builder.describeSection(undefined, Number(cursor.word()));
      return;
    }
    for (; !cursor.done; cursor.next())
      if (/^(?:rel|abs)$/.test(cursor.word())) builder.isRelativeByDefault = cursor.word() === 'rel';
  }

  private times(cursor: Cursor, origin: Origin): void {
    cursor.next();
    const count = this.evaluator.expression(cursor);
    // `times ((end - next) >> 31) & 1 jmp next` leaves out a jump to the very next byte, so one jump does the same.
    const skipsJump =
      cursor.word() === 'jmp' &&
      count.terms.some(({ symbol }) => symbol.name === this.grammar.key(cursor.peek(1).text));
    const times = skipsJump ? 1 : countOf(count);
    if (DATA.test(cursor.word())) {
      const once = this.data(cursor);
      if (times > 0) once.checked(this.builder, origin);
      const list = new DataList(once.unit);
      list.addRepeated(once, times);
      return list.emit(this.builder, origin);
    }
    // `rep ret` helps some branch predictors, and whether the prefix is there changes no effect.
    if (cursor.word() === 'rep' && cursor.peek(1).kind === 'end') return this.builder.align(NaN, origin);
    if (!(times <= MAX_REPEATED_INSTRUCTIONS)) {
      if (cursor.word() === 'nop') return this.builder.align(NaN, origin);
      return this.builder.unread('repeats an instruction more often than asm64 can count', origin);
    }
    const operation = times > 0 ? this.instructions.read(cursor, this.syntax, origin) : undefined;
    for (let count = 1; operation && count < times; count++) this.builder.instruction(operation, origin);
  }

  private data(cursor: Cursor): DataList {
    const [, verb, unit] = DATA.exec(cursor.next().text.toLowerCase())!;
    const list = new DataList(UNITS.get(unit!)!);
    if (verb === 'res') list.skip(countOf(this.evaluator.expression(cursor)));
    else this.values(cursor, list);
    cursor.finish();
    return list;
  }

  private values(cursor: Cursor, list: DataList): void {
    do {
      if (cursor.done) return;
      // A value or a list may have a size of its own, and then the length is not worked out.
      if (SIZES.has(cursor.word()) && cursor.next()) {
        list.skip(NaN);
        if (cursor.peek().text === '(') {
          this.sublist(cursor, list);
          continue;
        }
      }
      const alone = ['', ',', ')'].includes(cursor.peek(1).text);
      if (cursor.peek().kind === 'string' && alone) list.addBytes(stringBytes(cursor.next()));
      else if (alone && cursor.accept('?')) list.skip(1);
      else if (cursor.peek().text === '%' && cursor.peek(1).text === '(') this.sublist(cursor, list);
      else this.value(cursor, list);
    } while (cursor.accept(','));
  }

  private value(cursor: Cursor, list: DataList): void {
    const value = this.evaluator.expression(cursor);
    if (!cursor.accept('dup')) return list.add(value);
    const once = new DataList(list.unit);
    if (cursor.peek().text === '(' || cursor.peek().text === '%') this.sublist(cursor, once);
    else if (cursor.accept('?')) once.skip(1);
    else once.add(this.evaluator.expression(cursor));
    list.addRepeated(once, countOf(value));
  }

  private sublist(cursor: Cursor, list: DataList): void {
    cursor.accept('%');
    cursor.expect('(');
    this.evaluator.nested(cursor, () => this.values(cursor, list));
    cursor.expect(')');
  }

  private operand(cursor: Cursor): Quantity {
    const value = this.evaluator.expression(cursor);
    // A far target: `jmp 8:start`.
    return cursor.accept(':') ? opaque(value, this.evaluator.expression(cursor)) : value;
  }

  private directive(word: string, cursor: Cursor, origin: Origin): void {
    const { builder } = this;
    switch (word) {
      case 'section':
      case 'segment':
        return this.section(cursor);
      case 'align':
      case 'alignb': {
        const boundary = countOf(this.evaluator.expression(cursor));
        const fill = cursor.accept(',') ? `${cursor.word()} ${cursor.word(1)}` : word === 'align' ? 'nop' : '';
        return builder.align(boundary, origin, !/^(?:nop|db (?:0x90|0?90h|144)$)/.test(fill));
      }
      case 'global':
      case 'extern':
      case 'common':
      case 'required':
        return this.declare(cursor, word === 'global');
      default: {
        const bits = word === 'bits' ? countOf(this.evaluator.expression(cursor)) : Number(word.slice(3));
        if (bits !== 16 && bits !== 32 && bits !== 64)
          throw new Mistake('`bits` takes 16, 32 or 64.', cursor.tokens[0]!);
        builder.bits = bits;
      }
    }
  }

  private cpu(tokens: readonly Token[], origin: Origin): void {
    const name = tokens.map(({ text }) => text.toLowerCase()).join('');
    this.builder.limitCpu(afterCpu(this.builder.cpuLimit, name, origin));
  }

  private section(cursor: Cursor): void {
    if (cursor.done) throw cursor.expected("the section's name");
    let token = cursor.next();
    let name = token.text;
    while (!cursor.done && cursor.peek().start === token.end) name += (token = cursor.next()).text;
    const attributes = cursor.tokens.slice(cursor.position).map(({ text }) => text.toLowerCase());
    this.builder.absolute = undefined;
    // A section whose name NASM does not know holds data in ELF, and code in the other formats.
    const isCode = this.target === 'linux' ? /^\.(?:text|init|fini)(?:$|\.)/.test(name) : /text|code/i.test(name);
    const isUnknown =
      this.target === 'windows' &&
      !/^\.|data|bss/i.test(name) &&
      !attributes.some((text) => /data|bss|info/.test(text));
    this.builder.enter(name, isCode || isUnknown || attributes.some((text) => /^(?:code|text|exec)$/.test(text)));
    const says = (pattern: RegExp): boolean => attributes.some((text) => pattern.test(text));
    const isWritable = says(/^(?:write|data|bss)$/) || (this.target === 'linux' || says(/^rdata$/) ? false : undefined);
    const boundary = attributes.includes('align') ? Number(attributes[attributes.indexOf('align') + 2]) : undefined;
    this.builder.describeSection(isWritable, boundary);
    this.markSectionStart();
  }

  markSectionStart(): void {
    const start = this.grammar.sectionStart();
    if (start.kind === 'label') return;
    start.kind = 'label';
    this.builder.symbols.place(start, { run: this.builder.section.place.run, offset: 0 });
  }

  private declare(cursor: Cursor, global: boolean): void {
    do {
      const symbol = this.grammar.symbol(cursor.name().text);
      if (global) symbol.global = true;
      else if (symbol.kind === 'unknown') symbol.kind = 'external';
      for (; !cursor.done && cursor.peek().text !== ','; cursor.next()) {
        if (cursor.word() === 'function') symbol.isFunction = true;
        if (cursor.word() === 'hidden' || cursor.word() === 'internal') symbol.isHidden = true;
      }
    } while (cursor.accept(',') && !cursor.done);
  }
}

const sizedOperand = (value: Quantity, at: Token, list: WrittenOperands): Operand =>
  list.sized(toOperand(value, at, list.broadcast, true), value.size);
