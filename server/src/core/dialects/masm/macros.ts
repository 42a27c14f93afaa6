import { findRegister } from '../../isa/registers';
import { type Expansion, type Origin, through } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import type { Builder } from '../shared/builder';
import { Collector } from '../shared/collector';
import { Conditionals } from '../shared/conditionals';

import type { Includes } from '../shared/includes';
import { mistakeIn } from '../../syntax/lexer';
import { originWithin, type Statement } from '../../syntax/statement';
import { equate, EQUATES } from './equates';
import { bind, type Macro, nesting, readMacro, REPEATS } from './macro';
import type { MasmReader } from './reader';
import { sdkInclude } from './sdk';
import { treeOf } from '../../syntax/tree';
import { splitList, substitute, unescaped } from './text';
import { type MacroFunction, TextMacros } from './text-macros';
import type { Table } from '../history/cells';

const HEAD = /^([.%]?[\w@$?\u0080-\uffff]*)\s*(::?|[\w@$?]*)\s*/;
const CONDITIONAL = /^(else)?if(|e|n?b|n?def|(?:idn|dif)i?|[12])$/;
const ASSERTION = /^\.err(e|nz|n?b|n?def|(?:idn|dif)i?)$/;

/** How the current macro or repeat is being left. */
type Jump = { readonly kind: 'exit'; readonly value: string } | { readonly kind: 'goto'; readonly label: string };

/** Decides which line comes next: through includes, conditionals, repeats and macro calls. */
export class MasmMacros {
  readonly texts: TextMacros;
  private readonly macros: Table<string, Macro>;
  private readonly conditionals: Conditionals;
  private readonly collector: Collector;
  private jump: Jump | undefined = undefined;
  private bodies = 0;
  private locals = 0;

  constructor(
    private readonly builder: Builder,
    private readonly reader: MasmReader,
    private readonly includes: Includes,
  ) {
    this.texts = new TextMacros(builder, reader, (name) => this.functionNamed(name));
    this.conditionals = new Conditionals(builder, 'ENDIF');
    this.collector = new Collector(builder);
    this.macros = builder.table();
    reader.frames.writer = this;
    builder.history?.watch(this);
  }

  private readFile(file: SourceFile, via: Expansion): void {
    this.within(() => treeOf(file, 'masm').forEach(file, via, (line) => this.take(line)));
  }

  include(name: string, origin: Origin): void {
    const found = this.includes.find(name, origin);
    const supplied = found ? undefined : sdkInclude(name);
    if (supplied) this.builder.uncertainty.definitions ??= `asm64 knows only the frame macros of \`${name}\``;
    this.includes.enter(name, found ?? supplied, origin, (file, via) => this.readFile(file, via));
  }

  /** Runs `read`, which hands a whole file or body to `take`. */
  within(read: () => void): void {
    this.conditionals.within(() => {
      this.collector.within(read);
      return this.jump !== undefined || this.reader.ended;
    });
  }

  private find(name: string): Macro | undefined {
    return this.macros.get(this.keyOf(name));
  }

  /** A macro from before `OPTION CASEMAP:NONE` still answers to any letter case. */
  private keyOf(name: string): string {
    const exact = `${name} `;
    return this.reader.scope.caseSensitive && this.macros.has(exact) ? exact : name.toLowerCase();
  }

  private functionNamed(name: string): MacroFunction | undefined {
    const macro = this.find(name);
    if (!macro?.givesText) return undefined;
    return (args, origin) => this.builder.inheritingUncertainty(() => this.call(name, macro, args, origin));
  }

  take(statement: Statement): void {
    if (this.reader.ended) return;
    if (this.collector.isBusy) return this.collector.take(statement);
    this.builder.uncertainty.statement = undefined;
    this.builder.attempt(statement, () => {
      const isRead = this.conditionals.active && !this.texts.hidesKnown && this.reader.readKnown(statement);
      if (!isRead) this.read(statement, false);
    });
  }

  private read(statement: Statement, isExpanded: boolean): void {
    const { builder, texts, conditionals } = this;
    const { text, origin } = statement;
    const again = (rest: string, expanded: boolean): void =>
      rest ? this.read({ text: rest, origin, verbatim: false }, expanded) : undefined;
    if (/^%out\b/i.test(text)) return;
    if (text[0] === '%')
      return again((conditionals.active ? texts.expand(text.slice(1), origin, true) : text.slice(1)).trim(), false);
    const [head, first, second] = HEAD.exec(text)! as unknown as [string, string, string];
    const word = first.toLowerCase();
    const rest = text.slice(first.length).trim();
    if (this.conditional(word, rest, origin) || !conditionals.active) return;
    if (second[0] === ':' && first && head.length < text.length) {
      again(first + second, isExpanded);
      return this.read(
        { text: text.slice(head.length), origin: originWithin(statement, head.length), verbatim: statement.verbatim },
        isExpanded,
      );
    }
    const directive = second.toLowerCase();
    if (directive === 'macro')
      return this.collect(statement, (body) => this.define(first, text.slice(head.length), body));
    if (EQUATES.has(directive)) return equate(first, directive, text.slice(head.length), origin, texts, this.reader);
    if (second[0] !== ':' && rest[0] !== '=') {
      if (!this.reader.scope.freedWords.has(word) && this.directive(word, rest, statement)) return;
      const macro = this.find(first);
      if (macro && !(macro.givesText && rest[0] === '('))
        return void this.call(first, macro, splitList(rest).items, origin);
    }
    const expanded = isExpanded ? text : texts.expand(text, origin).trim();
    if (expanded !== text) return again(expanded, true);
    // A constant keeps its uncertainty to itself.
    if (rest[0] !== '=') builder.markUncertainStatement(origin);
    this.reader.read(statement);
  }

  private conditional(word: string, rest: string, origin: Origin): boolean {
    const { conditionals } = this;
    const test = CONDITIONAL.exec(word);
    if (test?.[1]) conditionals.otherwise(origin, () => this.holds(test[2]!, rest, origin));
    else if (test) conditionals.open(origin, () => this.holds(test[2]!, rest, origin));
    else if (word === 'else') conditionals.otherwise(origin);
    else if (word === 'endif') conditionals.close(origin);
    else return false;
    return true;
  }

  private number(text: string, origin: Origin): bigint {
    return this.conditionals.valueOf(this.reader.evaluate(this.texts.expand(text, origin), origin), origin);
  }

  private holds(test: string, text: string, origin: Origin): boolean {
    if (test === '1' || test === '2') return test === '1';
    if (test === '' || test === 'e') return (this.number(text, origin) !== 0n) === (test === '');
    if (test.endsWith('def')) {
      const isKnown =
        this.texts.has(text) ||
        !!this.find(text) ||
        this.reader.scope.isDefined(text) ||
        !!findRegister(text.toLowerCase());
      return this.conditionals.isDefined(text, isKnown) === (test === 'def');
    }
    const [first = '', second = ''] = splitList(text).items.map((item) => this.texts.item(item, origin).trim());
    if (test.endsWith('b')) return (first === '') === (test === 'b');
    return (
      (test.length === 4 ? first.toLowerCase() === second.toLowerCase() : first === second) === test.startsWith('idn')
    );
  }

  private directive(word: string, rest: string, statement: Statement): boolean {
    const { origin } = statement;
    if (REPEATS.has(word)) this.collect(statement, (body) => this.repeat(word, rest, body, origin));
    else if (word === 'include') this.include(unescaped(rest).replace(/^"(.*)"$/, '$1'), origin);
    else if (word === 'purge') for (const name of splitList(rest).items) this.macros.delete(this.keyOf(name));
    else if (word === 'exitm' && this.bodies)
      this.jump = { kind: 'exit', value: rest && this.texts.item(rest, origin) };
    else if (word === 'goto' && this.bodies) this.jump = { kind: 'goto', label: `:${rest.toLowerCase()}` };
    else if (word === 'endm' || word === 'exitm') throw mistakeIn(statement.text, 'no macro or repeat is open here.');
    else if (word === '.err' || (this.reader.transcript && this.asserts(word, rest, origin)))
      this.builder.unreadDefinitions(`stops the assembler with ${rest.slice(0, 120) || 'an error'}`, origin);
    else
      return /^(?:echo|includelib|(?:sub)?title)$/.test(word) && !/^(?:d[bwdq]\s|proc(?:\s+frame)?$|endp$)/i.test(rest);
    return true;
  }

  /** Whether a directive such as `.ERRNZ` stops the assembler. A check passes over these, and a build must not. */
  private asserts(word: string, rest: string, origin: Origin): boolean {
    const test = ASSERTION.exec(word)?.[1];
    if (!test) return false;
    const subject = /^(?:idn|dif|n?b)/.test(test) ? rest : (splitList(rest).items[0] ?? '');
    if (test !== 'e' && test !== 'nz') return this.holds(test, subject, origin);
    const value = this.texts.number(subject, origin);
    return !Number.isNaN(value) && (value === 0) === (test === 'e');
  }

  private collect(opener: Statement, done: (body: Statement[]) => void): void {
    this.collector.start({ opener, closer: 'ENDM', nesting, done });
  }

  private define(name: string, parameters: string, body: Statement[]): void {
    const key = this.reader.scope.caseSensitive ? `${name} ` : name.toLowerCase();
    this.macros.set(key, readMacro(parameters, body, this.builder.uncertainty.branch));
    this.builder.noteMacro(name);
    this.texts.noteMacro(name);
  }

  private call(name: string, macro: Macro, args: string[], origin: Origin): string {
    const values = bind(name, macro, args, (written) => this.texts.arguments(written, origin));
    this.builder.uncertainty.statement ??= macro.uncertainty;
    this.builder.markUncertainStatement(origin);
    return this.expand(name, macro, values, origin, { kind: 'macro', name, at: origin }) ?? '';
  }

  private repeat(word: string, header: string, body: Statement[], origin: Origin): void {
    const { builder, texts } = this;
    const isList = /^(?:for|irp)/.test(word);
    const [parameter = '', list = ''] = isList ? splitList(header).items : [];
    const macro = readMacro(parameter, body, undefined);
    const text = isList ? texts.item(list, origin) : '';
    const items = word.endsWith('c')
      ? [...text].map((character) => `!${character}`)
      : text
        ? splitList(text).items
        : [];
    const count = isList ? items.length : word === 'while' ? Infinity : Number(this.number(header, origin));
    if (word !== 'while') builder.limits.checkRepeats(count, origin);
    for (let index = 0; index < count && (word !== 'while' || this.number(header, origin)); index++) {
      builder.markUncertainStatement(origin);
      builder.limits.checkRepeats(index, origin);
      const values = bind(word, macro, items.slice(index, index + 1), (written) => texts.arguments(written, origin));
      if (this.expand(word, macro, values, origin, undefined) !== undefined) break;
    }
    builder.markUncertainStatement(origin);
  }

  /** Gives what `EXITM` does, if the body is left that way. The lines of a repeat keep their origins, with no `via`. */
  private expand(
    name: string,
    { body, locals }: Macro,
    values: Map<string, string>,
    at: Origin,
    via: Expansion | undefined,
  ): string | undefined {
    const { limits } = this.builder;
    for (const local of locals) values.set(local, `??${(this.locals++).toString(16).toUpperCase().padStart(4, '0')}`);
    const filled = (text: string): string =>
      values.size ? substitute(text, (each) => values.get(each.toLowerCase())).trim() : text;
    const run = (from: number): void => {
      for (let position = from; position < body.length && !this.jump && !this.reader.ended; position++) {
        const statement = body[position]!;
        const origin = via ? through(statement.origin, via) : statement.origin;
        limits.spend(8, origin);
        const text = filled(statement.text);
        limits.checkLength(text.length, origin);
        if (text && (text[0] !== ':' || this.collector.isBusy))
          this.take({ text, origin, verbatim: statement.verbatim && text === statement.text });
      }
    };
    this.bodies++;
    try {
      for (let from = 0; ;) {
        limits.nest(name, at, () => this.within(() => run(from)));
        const { jump } = this;
        this.jump = undefined;
        if (jump?.kind !== 'goto') return jump?.value;
        from = body.findIndex(
          ({ text }) => text[0] === ':' && filled(text).toLowerCase().replace(/\s/g, '') === jump.label,
        );
        if (from < 0) throw mistakeIn('', `this macro has no label \`${jump.label}\`.`);
      }
    } finally {
      this.bodies--;
    }
  }
}
