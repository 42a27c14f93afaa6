import { type Expansion, Origin } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import type { Builder } from '../shared/builder';
import { Conditionals } from '../shared/conditionals';
import type { ReadOptions } from '../shared/front-end';
import { builtIn, type Includes } from '../shared/includes';
import { mistakeIn } from '../../syntax/lexer';
import { type Statement, statementAt } from '../../syntax/statement';

import { conditionHolds } from './condition';
import { CppMacros, type Piece, piecesOf, textOf, Unfinished } from './macros';
import { COMPILER_HEADERS, LINUX_HEADER_FOLDERS } from './predefined';
import type { Dialect } from '../../program/program';
import { cLineEnd, withoutCComments } from '../../syntax/c-lines';
import { readableText } from '../../syntax/tree';
import { LineSteps, readSteps, type Steps } from '../history/steps';
import { matchEnd } from '../../syntax/lexer';

const DIRECTIVE = /^#\s*([a-z_]*)\s*(.*)$/s;
// Any other line that starts with `#` may be a comment, such as `# if 1 == n` or `#if it is zero`.
const SURE_DIRECTIVE =
  /^[ \t]*#(?:(?:ifn?def|endif|define|include)\b|if[ \t]*(?:[!(A-Z_\d]|defined)|[ \t]+(?:ifn?def\s|include\s*[<"]|define\s+[A-Z_]))/m;
const INCLUDE_LINE = /[ \t]*#[ \t]*include\b/y;
const MAX_ARGUMENT_LINES = 200;

/** The text has a line that can only be for the C preprocessor. */
export function showsCpp({ text }: SourceFile): boolean {
  return text.includes('#') && SURE_DIRECTIVE.test(text);
}

/** The assembler behind the preprocessor. */
export interface Sink {
  readonly dialect: Dialect;
  /** What its compiler defines, each as the text of a `#define`. */
  readonly predefined: readonly string[];
  /** Takes a line with no macro in it. `line` has its C comments blanked, and lies from `start` to `end` in its file. */
  unchanged(line: Statement, start: number, end: number): void;
  /** `originAt` says where the character at an offset came from. */
  expanded(text: string, originAt: (offset: number) => Origin): void;
}

/** The C preprocessor, in front of the assembler. */
export class Cpp {
  private readonly macros: CppMacros;
  private readonly conditionals: Conditionals;
  private readonly once = new Set<SourceFile>();

  constructor(
    private readonly builder: Builder,
    private readonly options: ReadOptions,
    private readonly includes: Includes,
    private readonly sink: Sink,
  ) {
    this.macros = new CppMacros(builder);
    this.conditionals = new Conditionals(builder, '#endif');
    builder.history?.watch(this, ['options', 'sink']);
  }

  /** `begin` runs after the definitions of the command line. */
  readMain(file: SourceFile, begin: (origin: Origin) => void): void {
    const text = readableText(file, this.sink.dialect);
    const inclusionAt = (start: number): ReturnType<Steps['inclusionAt']> => {
      if (!matchEnd(INCLUDE_LINE, text, start)) return undefined;
      const end = cLineEnd(text, start);
      const { text: line, origin } = statementAt(file, start, withoutCComments(text.slice(start, end)), undefined)!;
      return { text: line, origin, to: end + 1 };
    };
    const steps = new LineSteps(
      file,
      this.sink.dialect,
      (start) => this.readLine(file, text, start, undefined),
      inclusionAt,
    );
    this.conditionals.within(() =>
      readSteps(this.builder.history, steps, (start) => {
        const origin = new Origin(builtIn('command line', ''), 0, 0);
        for (const definition of this.sink.predefined) this.macros.define(definition, origin);
        for (const [name, value] of this.options.defines)
          if (/^[A-Za-z_]/.test(name)) this.macros.define(`${name} ${value ?? 1}`, origin);
        begin(start);
      }),
    );
  }

  private readFile(file: SourceFile, via: Expansion): void {
    if (this.once.has(file)) return;
    const text = readableText(file, this.sink.dialect);
    this.conditionals.within(() => {
      for (let start = 0; start < text.length;) start = this.readLine(file, text, start, via);
    });
  }

  /** Reads a logical line, with those that its macros' arguments run on into. Gives where the next starts. */
  private readLine(file: SourceFile, text: string, start: number, via: Expansion | undefined): number {
    for (let end = start, lines = 1; ; end++) {
      end = cLineEnd(text, end);
      const raw = text.slice(start, end);
      const line = statementAt(file, start, withoutCComments(raw), via);
      try {
        this.builder.uncertainty.statement = undefined;
        if (line) this.line(line, /\\[\r\n]/.test(raw), start, end);
      } catch (thrown) {
        if (thrown instanceof Unfinished && end < text.length - 1 && lines++ < MAX_ARGUMENT_LINES) continue;
        const isOpen = thrown instanceof Unfinished;
        this.builder.recover(isOpen ? mistakeIn('', "this macro's arguments have no closing `)`.") : thrown, {
          ...line!,
          verbatim: false,
        });
      }
      return end + 1;
    }
  }

  include(name: string, isSystem: boolean, origin: Origin): void {
    this.includes.enter(name, this.find(name, isSystem, origin), origin, (file, via) => this.readFile(file, via));
  }

  private find(name: string, isSystem: boolean, origin: Origin): SourceFile | undefined {
    const supplied = isSystem ? COMPILER_HEADERS.get(name) : undefined;
    if (supplied) return builtIn(name, supplied);
    return this.includes.find(
      name,
      origin,
      isSystem && /linux|none/.test(this.options.target) ? LINUX_HEADER_FOLDERS : [],
    );
  }

  private line(line: Statement, isSpliced: boolean, start: number, end: number): void {
    const { text, origin } = line;
    if (text[0] === '#') return this.directive(text, origin);
    if (!this.conditionals.active) return;
    if (!isSpliced && !this.macros.occursIn(text)) return this.sink.unchanged(line, start, end);
    const pieces = this.macros.expand(piecesOf(text), origin);
    this.builder.markUncertainStatement(origin);
    this.sink.expanded(textOf(pieces), (offset) => originAt(pieces, offset) ?? origin);
  }

  private directive(text: string, origin: Origin): void {
    const { conditionals, macros, builder } = this;
    const [, word, rest] = DIRECTIVE.exec(text)! as unknown as [string, string, string];
    const test = /^(el)?if(n?def)?$/.exec(word);
    if (test) {
      const name = /^\w*/.exec(rest)![0];
      const holds = (): boolean =>
        test[2] ? conditionals.isDefined(name, macros.has(name)) === (test[2] === 'def') : this.holds(rest, origin);
      return test[1] ? conditionals.otherwise(origin, holds) : conditionals.open(origin, holds);
    }
    if (word === 'else') return conditionals.otherwise(origin);
    if (word === 'endif') return conditionals.close(origin);
    if (!conditionals.active) return;
    if (word === 'define') macros.define(rest, origin);
    else if (word === 'undef') macros.undefine(rest);
    else if (word === 'pragma' && rest === 'once') this.once.add(origin.file);
    else if (word === 'error')
      builder.unreadDefinitions(`stops the preprocessor with ${rest.slice(0, 120) || 'an error'}`, origin);
    else if (word === 'include' || word === 'import') {
      const named = /^["<]/.test(rest) ? rest : textOf(macros.expand(piecesOf(rest), origin, false));
      const name = /^["<]([^">]+)[">]/.exec(named)?.[1];
      if (!name) throw mistakeIn('', "expected the file's name, in quotes or angle brackets.");
      this.include(name, named[0] === '<', origin);
    }
  }

  private holds(text: string, origin: Origin): boolean {
    const { conditionals, macros } = this;
    const decided = text
      .replace(/\b__has_include\s*\(\s*(["<])([^">]+)[">]\s*\)/g, (_, mark: string, name: string) =>
        this.find(name, mark === '<', origin) ? '1' : '0',
      )
      .replace(/\bdefined\b\s*(?:\(\s*(\w+)\s*\)|(\w+))/g, (_, enclosed?: string, bare?: string) => {
        const name = (enclosed ?? bare)!;
        return conditionals.isDefined(name, macros.has(name)) ? ' 1 ' : ' 0 ';
      });
    return conditionHolds(textOf(macros.expand(piecesOf(decided), origin, false)), (name) =>
      conditionals.isDefined(name, false),
    );
  }
}

/** A statement comes from where its first word does. */
function originAt(pieces: readonly Piece[], offset: number): Origin | undefined {
  let end = 0;
  return pieces.find(({ text }) => (end += text.length) > offset)?.origin;
}
