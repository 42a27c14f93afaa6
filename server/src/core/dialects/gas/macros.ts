import { isAttMnemonic } from '../../isa/att';
import { findRegister } from '../../isa/registers';
import { type Expansion, type Origin, through } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import type { Builder } from '../shared/builder';
import { Collector } from '../shared/collector';
import { Conditionals } from '../shared/conditionals';
import type { Includes } from '../shared/includes';
import { mistakeIn } from '../../syntax/lexer';
import type { Statement } from '../../syntax/statement';
import { bind, type Parameter, readParameters, splitArguments, substitute } from './arguments';
import type { GasReader } from './reader';
import { splitExpanded } from '../../syntax/stretches';
import { treeOf } from '../../syntax/tree';
import type { Meter, Table } from '../history/cells';

interface Macro {
  readonly parameters: readonly Parameter[];
  readonly body: readonly Statement[];
  readonly uncertainty: string | undefined;
  /** Its body has `\@`, and `\+`. */
  readonly usesAllCalls: boolean;
  readonly usesOwnCalls: boolean;
}

const HEAD = /([\w.$@\u0080-\uffff]*)\s*/y;
const LABELS = /^(?:[\w.$\\()@]+\s*:\s*)*/;
const SIGN_TESTS: Record<string, (value: bigint) => boolean> = {
  '': (value) => value !== 0n,
  ne: (value) => value !== 0n,
  eq: (value) => value === 0n,
  lt: (value) => value < 0n,
  le: (value) => value <= 0n,
  gt: (value) => value > 0n,
  ge: (value) => value >= 0n,
};

function nesting(opens: RegExp, closes: RegExp): (text: string) => number {
  return (text) => {
    const rest = text.replace(LABELS, '');
    return opens.test(rest) ? 1 : closes.test(rest) ? -1 : 0;
  };
}
const MACRO_NESTING = nesting(/^\.macro\b/i, /^\.endm(?:acro)?\b/i);
const REPEAT_NESTING = nesting(/^\.(?:rept?|ire?pc?)\b/i, /^\.endr\b/i);

/** The assembler's own macros, repeats, conditionals and includes. */
export class GasMacros {
  private readonly macros: Table<string, Macro>;
  private readonly callsByName: Table<string, number>;
  private readonly conditionals: Conditionals;
  private readonly collector: Collector;
  private alternate = false;
  private readonly calls: Meter = { count: 0 };
  private locals = 0;
  /** Set by `.exitm` until its macro is left, and by `.end` for good. */
  private leaving: 'macro' | 'file' | undefined = undefined;
  private inMacro = false;

  constructor(
    private readonly builder: Builder,
    private readonly reader: GasReader,
    private readonly includes: Includes,
  ) {
    this.conditionals = new Conditionals(builder, '.endif');
    this.collector = new Collector(builder);
    this.macros = builder.table();
    this.callsByName = builder.table();
    builder.history?.meter(this.calls);
    builder.history?.watch(this, ['calls']);
  }

  /** Runs `read`, which hands a whole file or body to `take`. */
  within(read: () => void): void {
    this.conditionals.within(() => {
      this.collector.within(read);
      return this.leaving !== undefined;
    });
  }

  take(statement: Statement): void {
    if (this.leaving) return;
    if (this.collector.isBusy) return this.collector.take(statement);
    if (this.conditionals.active && this.reader.readKnown(statement)) return this.builder.expanded(statement);
    try {
      this.read(statement);
    } catch (thrown) {
      this.builder.recover(thrown, statement);
    }
  }

  private read(statement: Statement): void {
    const { text, origin } = statement;
    const { active } = this.conditionals;
    const start = !text.includes(':') ? 0 : active ? this.reader.labels(statement) : LABELS.exec(text)![0].length;
    if (start === text.length) return active ? this.builder.expanded(statement) : undefined;
    HEAD.lastIndex = start;
    const name = HEAD.exec(text)![1]!;
    const word = name.toLowerCase();
    const rest = text.slice(HEAD.lastIndex);
    if (word[0] === '.' && this.conditional(word, rest, origin)) return;
    if (!active || (word[0] === '.' && this.directive(word, rest, statement))) return;
    const macro = rest[0] === '=' ? undefined : this.macros.get(word);
    if (macro) return this.call(name, macro, rest, origin);
    this.builder.expanded(statement);
    this.reader.body(statement, start);
  }

  private conditional(word: string, rest: string, origin: Origin): boolean {
    const { conditionals } = this;
    if (word.startsWith('.if')) conditionals.open(origin, () => this.holds(word.slice(3), rest, origin));
    else if (word === '.elseif') conditionals.otherwise(origin, () => this.holds('', rest, origin));
    else if (word === '.else') conditionals.otherwise(origin);
    else if (word === '.endif' || word === '.endc') conditionals.close(origin);
    else return false;
    return true;
  }

  private number(text: string, origin: Origin): bigint {
    return this.conditionals.valueOf(this.reader.evaluate(text, origin), origin);
  }

  private holds(test: string, text: string, origin: Origin): boolean {
    const sign = SIGN_TESTS[test];
    if (sign) return sign(this.number(text, origin));
    if (test === 'b' || test === 'nb') return (text === '') === (test === 'b');
    if (/^(?:n|not)?def$/.test(test)) {
      const isKnown =
        !!this.builder.symbols.find(text)?.definition || (text[0] === '%' && !!findRegister(text.slice(1)));
      return this.conditionals.isDefined(text, isKnown) === (test === 'def');
    }
    const [, first, second] = /^("(?:[^"\\]|\\.)*"|'[^']*'|[^,]*?)\s*,\s*(.*)$/s.exec(text) ?? [];
    if (!/^(?:n?c|eqs|nes)$/.test(test)) throw mistakeIn('', `\`.if${test}\` is no directive.`);
    if (first === undefined) throw mistakeIn('', 'this test takes two texts, with a comma between them.');
    return (first.replace(/\s+/g, '') === second!.replace(/\s+/g, '')) === (test[0] !== 'n');
  }

  private directive(word: string, rest: string, statement: Statement): boolean {
    const { builder } = this;
    const { origin } = statement;
    switch (word) {
      case '.macro':
        this.collector.start({
          opener: statement,
          closer: '.endm',
          nesting: MACRO_NESTING,
          done: (body) => this.define(rest, body),
        });
        break;
      case '.rept':
      case '.rep':
      case '.irp':
      case '.irep':
      case '.irpc':
      case '.irepc':
        this.collector.start({
          opener: statement,
          closer: '.endr',
          nesting: REPEAT_NESTING,
          done: (body) => this.repeat(word, rest, body, origin),
        });
        break;
      case '.endm':
      case '.endr':
        throw mistakeIn('', `no \`${word === '.endm' ? '.macro' : '.rept'}\` is open here.`);
      case '.exitm':
        if (this.inMacro) this.leaving = 'macro';
        break;
      case '.end':
        this.leaving = 'file';
        break;
      case '.purgem':
        for (const name of rest.split(',')) this.macros.delete(name.trim().toLowerCase());
        break;
      case '.altmacro':
      case '.noaltmacro':
        this.alternate = word === '.altmacro';
        break;
      case '.include': {
        const name = /^"(.*)"$/.exec(rest)?.[1]?.replaceAll('\\\\', '\\');
        if (!name) throw mistakeIn('', "expected the file's name, in quotes.");
        this.includes.enter(name, this.includes.find(name, origin), origin, (file, via) => this.readFile(file, via));
        break;
      }
      case '.err':
      case '.error':
      case '.abort':
        builder.unreadDefinitions(`stops the assembler with ${rest.slice(0, 120) || 'an error'}`, origin);
        break;
      default:
        return false;
    }
    return true;
  }

  private readFile(file: SourceFile, via: Expansion): void {
    this.within(() => treeOf(file, 'gas').forEach(file, via, (statement) => this.take(statement)));
  }

  private define(header: string, body: Statement[]): void {
    const [, name, parameters] = /^([\w.$@]+)\s*,?\s*(.*)$/s.exec(header) ?? [];
    if (!name) throw mistakeIn('', "expected the macro's name after `.macro`.");
    this.macros.set(name.toLowerCase(), {
      parameters: readParameters(parameters!),
      body,
      uncertainty: this.builder.uncertainty.branch,
      usesAllCalls: body.some(({ text }) => text.includes('\\@')),
      usesOwnCalls: body.some(({ text }) => text.includes('\\+')),
    });
    this.callsByName.delete(name.toLowerCase());
    this.builder.noteMacro(name);
    if (!isAttMnemonic(name.toLowerCase())) return;
    this.reader.hidesInstructions = true;
    this.reader.forget();
  }

  private split(text: string, origin: Origin): ReturnType<typeof splitArguments> {
    return splitArguments(text, this.alternate ? (expression) => String(this.number(expression, origin)) : undefined);
  }

  private call(name: string, macro: Macro, text: string, origin: Origin): void {
    const args = this.split(text, origin);
    // Apple's assembler numbers the arguments of a macro that names none.
    const isNumbered = !macro.parameters.length && args.length > 0 && macro.body.some((each) => /\$\d/.test(each.text));
    const numbered = (line: string): string =>
      line.replace(/\$([$\d])/g, (_, key: string) => (key === '$' ? key : (args[Number(key)]?.value ?? '')));
    const body = isNumbered
      ? macro.body.map((each) => ({ ...each, text: numbered(each.text), verbatim: false }))
      : macro.body;
    const values = bind(name, macro.parameters, isNumbered ? [] : args);
    if (macro.usesAllCalls) this.builder.history?.assumeMeter(this.calls);
    values.set('@', String(this.calls.count++));
    if (macro.usesOwnCalls) {
      const count = this.callsByName.get(name.toLowerCase()) ?? 0;
      this.callsByName.set(name.toLowerCase(), count + 1);
      values.set('+', String(count));
    }
    this.builder.uncertainty.statement ??= macro.uncertainty;
    this.builder.markUncertainStatement(origin);
    const { inMacro } = this;
    this.inMacro = true;
    try {
      this.expand(name, body, values, origin, { kind: 'macro', name, at: origin });
    } finally {
      this.inMacro = inMacro;
      if (this.leaving === 'macro') this.leaving = undefined;
    }
  }

  private repeat(word: string, header: string, body: Statement[], origin: Origin): void {
    const [, name = '', list = ''] = /^([\w.$]+)\s*,?\s*(.*)$/s.exec(header) ?? [];
    const isCounted = word.startsWith('.rep');
    const items = isCounted
      ? []
      : word.endsWith('c')
        ? [...list.replace(/^"(.*)"$|\s/g, '$1')]
        : this.split(list, origin).map(({ keyword, value }) => (keyword ? `${keyword}=${value}` : value));
    const count = isCounted ? Number(this.number(header, origin)) : items.length || 1;
    this.builder.markUncertainStatement(origin);
    this.builder.limits.checkRepeats(count, origin);
    if (body.some(({ text }) => text.includes('\\@'))) this.builder.history?.assumeMeter(this.calls);
    for (let index = 0; index < count && !this.leaving; index++) {
      const values = isCounted
        ? undefined
        : new Map([
            [name, items[index] ?? ''],
            ['@', String(this.calls.count)],
          ]);
      this.expand(word, body, values, origin, undefined);
    }
  }

  /** The statements of a repeat keep their origins, and so have no `via`. */
  private expand(
    name: string,
    body: readonly Statement[],
    values: Map<string, string> | undefined,
    at: Origin,
    via: Expansion | undefined,
  ): void {
    const { limits } = this.builder;
    const run = (): void => {
      for (const statement of body) {
        if (this.leaving) return;
        const origin = via ? through(statement.origin, via) : statement.origin;
        limits.spend(3, origin);
        if (values && this.declaresLocals(statement.text, values)) continue;
        const text = values ? substitute(statement.text, values, this.alternate) : statement.text;
        limits.checkLength(text.length, origin);
        if (text === statement.text) this.take({ text, origin, verbatim: statement.verbatim });
        else
          splitExpanded(
            text,
            'gas',
            () => origin,
            (each) => this.take(each),
          );
      }
    };
    limits.nest(name, at, () => this.within(run));
  }

  private declaresLocals(text: string, values: Map<string, string>): boolean {
    if (!this.alternate || this.collector.isBusy || !/^local\s/i.test(text)) return false;
    for (const name of text.slice(6).split(',')) values.set(name.trim(), `.LL${++this.locals}`);
    return true;
  }
}
