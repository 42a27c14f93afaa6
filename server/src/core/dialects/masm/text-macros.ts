import { lineOf, type Origin, outermost } from '../../source/origin';
import type { Builder } from '../shared/builder';
import { mistakeIn } from '../../syntax/lexer';
import { numberOf } from '../shared/quantity';
import { occursInKnown } from './known-statements';
import type { MasmReader } from './reader';
import { followsLeadingDot, literalEnd, PIECE, splitList, substitute, unescaped } from './text';
import type { Table } from '../history/cells';

const PIECE_OR_LITERAL = new RegExp(`${PIECE.source}|<`, 'g');
const ANY_PIECE = new RegExp(PIECE.source, 'g');

/** A macro that gives text. It takes its arguments as they were written. */
export type MacroFunction = (args: string[], origin: Origin) => string;

/** Text macros and macro functions: everything that expands within a line. */
export class TextMacros {
  /** Some macro has the name of an instruction, a register or another word of a known statement. */
  hidesKnown = false;
  /** Every macro of any kind so far, in lower case and with no dot before it. Most names are none. */
  private readonly spellings: Table<string, true>;
  private hasAny = false;
  private readonly texts: Table<string, { text: string; uncertainty: string | undefined }>;
  private readonly standard: Record<string, MacroFunction> = {
    '@catstr': (args, origin) => this.joined(this.arguments(args, origin), origin),
    '@sizestr': (args, origin) => this.spell(BigInt(this.arguments(args, origin)[0]?.length ?? 0)),
    '@substr': (args, origin) => this.substring(this.arguments(args, origin), origin),
    '@instr': (args, origin) => this.spell(this.search(this.arguments(args, origin), origin)),
    '@environ': () => '',
  };

  constructor(
    private readonly builder: Builder,
    private readonly reader: MasmReader,
    private readonly findFunction: (name: string) => MacroFunction | undefined,
  ) {
    this.spellings = builder.table();
    this.texts = builder.table();
    builder.history?.watch(this, ['standard']);
  }

  noteMacro(name: string): void {
    const word = name.toLowerCase().replace(/^\./, '');
    this.spellings.set(word, true);
    this.hasAny = true;
    this.hidesKnown ||= occursInKnown(word);
  }

  define(name: string, text: string): void {
    this.noteMacro(name);
    this.texts.set(this.reader.scope.key(name), {
      text,
      uncertainty: this.builder.uncertainty.statement ?? this.builder.uncertainty.branch,
    });
  }

  has(name: string): boolean {
    return this.valueOf(name) !== undefined;
  }

  /** Expands text macros and calls macro functions. `<…>` is left alone unless `everywhere`, as after a `%`. */
  expand(text: string, origin: Origin, everywhere = false, functionsOnly = false): string {
    if (!this.hasAny && !text.includes('@')) return text;
    const { limits } = this.builder;
    const source = everywhere
      ? substitute(text, (name) => (text.includes('&') ? this.valueOf(name) : undefined))
      : text;
    const pieces = everywhere ? ANY_PIECE : PIECE_OR_LITERAL;
    let result = '';
    let done = 0;
    // An expansion within this one uses the same patterns.
    for (let next = 0; ;) {
      pieces.lastIndex = next;
      const match = pieces.exec(source);
      if (!match) return result + source.slice(done);
      next = pieces.lastIndex;
      if (match[0] === '<' && functionsOnly) next = Math.max(next, literalEnd(source, match.index));
      if (match[0][0] !== '@' && !this.spellings.has(match[0].toLowerCase())) continue;
      const isDotted = followsLeadingDot(source, match.index) && this.has(`.${match[0]}`);
      const [name, start] = isDotted ? [`.${match[0]}`, match.index - 1] : [match[0], match.index];
      let value = functionsOnly ? undefined : this.valueOf(name, origin);
      const call =
        value === undefined
          ? (this.standard[name[0] === '@' ? name.toLowerCase() : ''] ?? this.findFunction(name))
          : undefined;
      const open = call && /^\s*\(/.exec(source.slice(next));
      if (open) {
        const { items, end } = splitList(source, next + open[0].length);
        if (end >= source.length) throw mistakeIn(text, `the arguments of \`${name}\` have no closing \`)\`.`);
        value = limits.nest(name, origin, () => call(items, origin));
        next = end + 1;
      }
      if (value === undefined) continue;
      const replacement = value;
      limits.spend(4, origin);
      result +=
        source.slice(done, start) +
        limits.nest(name, origin, () => this.expand(replacement, origin, false, functionsOnly));
      done = next;
      limits.checkLength(result.length, origin);
    }
  }

  /** The arguments of a macro as it receives them. */
  arguments(args: readonly string[], origin: Origin): string[] {
    return args.map((arg) =>
      arg[0] === '%' ? this.percent(arg.slice(1), origin) : unescaped(this.expand(arg, origin, false, true)),
    );
  }

  /** A literal, a text macro, a call of a macro function, or `%` and an expression. */
  item(written: string, origin: Origin): string {
    if (written[0] === '%' || written[0] === '<') return this.arguments([written], origin)[0]!;
    return this.valueOf(written, origin) ?? unescaped(this.expand(written, origin, false, true));
  }

  joined(parts: readonly string[], origin: Origin): string {
    this.builder.limits.checkLength(
      parts.reduce((total, part) => total + part.length, 0),
      origin,
    );
    return parts.join('');
  }

  number(text: string, origin: Origin): number {
    return Number(numberOf(this.reader.evaluate(this.expand(text, origin), origin)) ?? NaN);
  }

  substring([text = '', start = '1', length]: readonly string[], origin: Origin): string {
    const from = this.number(start, origin) - 1;
    return text.slice(from, length ? from + this.number(length, origin) : undefined);
  }

  /** Where the last text occurs in the one before it, counting from 1. A third, first, says where to start. */
  search(args: readonly string[], origin: Origin): bigint {
    const from = args.length > 2 && args[0] ? this.number(args[0], origin) - 1 : 0;
    return BigInt((args.at(-2) ?? '').indexOf(args.at(-1) ?? '', from) + 1);
  }

  private percent(text: string, origin: Origin): string {
    const expanded = this.expand(text.trim(), origin);
    if (this.has(text.trim())) return expanded;
    const value = numberOf(this.reader.evaluate(expanded, origin));
    return value === undefined ? expanded : this.spell(value);
  }

  private spell(value: bigint): string {
    return value
      .toString(this.reader.grammar.radix)
      .toUpperCase()
      .replace(/^(?=[A-F])/, '0');
  }

  private valueOf(name: string, at?: Origin): string | undefined {
    const macro = this.texts.get(this.reader.scope.key(name));
    this.builder.uncertainty.statement ??= macro?.uncertainty;
    return (
      macro?.text ??
      (name[0] === '@' ? this.predefined(name.toLowerCase(), at ?? this.reader.grammar.origin) : undefined)
    );
  }

  private predefined(name: string, origin: Origin | undefined): string | undefined {
    const { builder, reader } = this;
    switch (name) {
      case '@version':
        return this.spell(1400n);
      case '@wordsize':
        return String(reader.scope.types.wordSize);
      case '@unwindversion':
        return reader.unwindVersion === 3 ? '3' : '1';
      case '@curseg':
        return builder.section.name === '.text' ? '_TEXT' : builder.section.name;
      case '@line':
        return this.spell(BigInt(origin ? lineOf(origin) : 0));
      case '@filename':
        return origin ? builder.input(() => outermost(origin).file.name).replace(/\.\w+$/, '') : '';
      case '@filecur':
        return origin?.file.name ?? '';
      case '@date':
      case '@time':
        return name === '@date' ? '01/01/70' : '00:00:00';
      default:
        return /^@(?:data|fardata\??|code|stack|cpu|model|codesize|datasize|interface)$/.test(name) ? '0' : undefined;
    }
  }
}
