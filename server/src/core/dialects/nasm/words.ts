import type { Token } from '../../syntax/lexer';
import type { Macro } from './calls';
import type { Definition } from './definitions';
import { NASM_ALPHABET, NASM_NAME as NAME, NASM_TAIL as TAIL } from '../../syntax/alphabets';
import { Cell } from '../history/cells';
import type { History } from '../history/history';

/** What a word means to the preprocessor. The kinds from `Parameter` on are replaced before anything else is done. */
export const enum Kind {
  Space,
  Other,
  Text,
  Number,
  Name,
  /** `%define`, `%eval` */
  Directive,
  /** `%$name` */
  Context,
  /** `%+` */
  Paste,
  /** `%1`, `%0`, `%-1`, `%{1:3}` */
  Parameter,
  /** `%%name` */
  Local,
  /** `%?` and `%??` */
  Self,
  /** `%[…]` */
  Indirect,
}

/** What a name means. The lists are replaced, and never changed. */
interface Meanings {
  definitions: Definition[] | undefined;
  macros: Macro[] | undefined;
  anyCaseDefinitions: Definition[] | undefined;
  anyCaseMacros: Macro[] | undefined;
}

const MEANINGLESS: Meanings = {
  definitions: undefined,
  macros: undefined,
  anyCaseDefinitions: undefined,
  anyCaseMacros: undefined,
};

/** A token of the preprocessor. There is one object for each spelling, and it holds the macros of that name. */
export interface Word extends Meanings {
  readonly text: string;
  readonly kind: Kind;
  /** The same in lower case, which holds the macros that ignore case. */
  folded: Word;
  /** By the one word of their body. A name that gets an earlier value again gets the same list, so that tests on it still stand. */
  plainDefinitions: Map<Word, Definition[]> | undefined;
}

class PlainWord implements Word {
  folded: Word = this;
  plainDefinitions = undefined;
  definitions = undefined;
  macros = undefined;
  anyCaseDefinitions = undefined;
  anyCaseMacros = undefined;

  constructor(
    readonly text: string,
    readonly kind: Kind,
  ) {}
}

/** A name whose every use its history is told of. */
class TrackedWord extends Cell<Meanings> implements Word {
  folded: Word = this;
  plainDefinitions = undefined;
  private live = MEANINGLESS;

  constructor(
    readonly text: string,
    readonly kind: Kind,
    private readonly history: History,
  ) {
    super(MEANINGLESS);
  }

  private get meanings(): Meanings {
    if (this.stamp !== this.history.stamp) this.history.touch(this);
    return this.live;
  }

  get definitions(): Definition[] | undefined {
    return this.meanings.definitions;
  }

  set definitions(definitions: Definition[] | undefined) {
    const { macros, anyCaseDefinitions, anyCaseMacros } = this.meanings;
    this.live = { definitions, macros, anyCaseDefinitions, anyCaseMacros };
  }

  get macros(): Macro[] | undefined {
    return this.meanings.macros;
  }

  set macros(macros: Macro[] | undefined) {
    this.live = { ...this.meanings, macros };
  }

  get anyCaseDefinitions(): Definition[] | undefined {
    return this.meanings.anyCaseDefinitions;
  }

  set anyCaseDefinitions(anyCaseDefinitions: Definition[] | undefined) {
    if (anyCaseDefinitions !== this.anyCaseDefinitions) this.live = { ...this.meanings, anyCaseDefinitions };
  }

  get anyCaseMacros(): Macro[] | undefined {
    return this.meanings.anyCaseMacros;
  }

  set anyCaseMacros(anyCaseMacros: Macro[] | undefined) {
    this.live = { ...this.meanings, anyCaseMacros };
  }

  load(meanings: Meanings): void {
    this.live = meanings;
  }

  save(): Meanings {
    const { live, value } = this;
    const isSame =
      live.definitions === value.definitions &&
      live.macros === value.macros &&
      live.anyCaseDefinitions === value.anyCaseDefinitions &&
      live.anyCaseMacros === value.anyCaseMacros;
    return isSame ? value : live;
  }
}

export const definitionsOf = (word: Word): Definition[] | undefined =>
  word.definitions ?? word.folded.anyCaseDefinitions;

const NUMBER = String.raw`\$?\d\w*(?:\.\d\w*)?`;
const PERCENT = String.raw`%(?:\{[^}]*\}|%${TAIL}+|\$+${TAIL}+|[+-]?\d+|\*?\?\??(?!${TAIL})|[+,[]|!?${NAME})`;
const STRING = NASM_ALPHABET.string.source;
const OPERATOR = NASM_ALPHABET.punctuation.source;
const PIECE = new RegExp(String.raw`\s+|\$?${NAME}|${NUMBER}|${PERCENT}|${STRING}|${OPERATOR}|[^]`, 'y');

function kindOf(text: string): Kind {
  if (text[0] !== '%') {
    if (/^\$?\d/.test(text)) return Kind.Number;
    if (/^\$?[A-Za-z_.?@\u0080-\uffff]/.test(text)) return Kind.Name;
    return text === ' ' ? Kind.Space : /^["'`]./s.test(text) ? Kind.Text : Kind.Other;
  }
  if (text === '%+') return Kind.Paste;
  if (/^%[+-]?\d/.test(text)) return Kind.Parameter;
  if (/^%\*?\?\??$/.test(text)) return Kind.Self;
  if (text.length > 2 && text[1] === '%') return Kind.Local;
  return text[1] === '['
    ? Kind.Indirect
    : text[1] === '$'
      ? Kind.Context
      : /^%[A-Za-z_]/.test(text)
        ? Kind.Directive
        : Kind.Other;
}

const SMALL = 256;

/** The words of one pass over a file. */
export class Lexicon {
  private readonly words = new Map<string, Word>();
  private readonly splits = new Map<string, readonly Word[]>();
  private readonly numbers = new Array<readonly Word[] | undefined>(SMALL).fill(undefined);
  readonly space: Word;
  readonly comma: Word;

  constructor(private readonly history: History | undefined) {
    this.space = this.get(' ');
    this.comma = this.get(',');
  }

  get(text: string): Word {
    let word = this.words.get(text);
    if (word) return word;
    const kind = kindOf(text);
    const isName = kind === Kind.Name || kind === Kind.Directive;
    this.words.set(
      text,
      (word = isName && this.history ? new TrackedWord(text, kind, this.history) : new PlainWord(text, kind)),
    );
    if (isName) word.folded = this.get(text.toLowerCase());
    return word;
  }

  split(text: string): Word[] {
    const words: Word[] = [];
    for (let start = 0; start < text.length;) {
      PIECE.lastIndex = start;
      PIECE.test(text);
      let end = PIECE.lastIndex;
      let piece = text.slice(start, end);
      if (piece === '%[') {
        for (let depth = 1; depth && end < text.length; end++)
          depth += text[end] === '[' ? 1 : text[end] === ']' ? -1 : 0;
        piece = text.slice(start, end);
      } else if (piece.startsWith('%{')) piece = `%${piece.slice(2, -1)}`;
      words.push(piece.trim() ? this.get(piece) : this.space);
      start = end;
    }
    return words;
  }

  /** The same, for text that is likely to come again. */
  splitOnce(text: string): readonly Word[] {
    let words = this.splits.get(text);
    if (!words) this.splits.set(text, (words = this.split(text)));
    return words;
  }

  number(value: bigint | number): readonly Word[] {
    if (value >= 0 && value < SMALL) return (this.numbers[Number(value)] ??= [this.get(String(value))]);
    return value < 0 ? [this.get('-'), this.get(String(-value))] : [this.get(String(value))];
  }

  quoted(contents: string): Word {
    return this.get(
      /['\n\r]/.test(contents)
        ? `\`${contents.replace(/[\\`]/g, '\\$&').replace(/\n/g, '\\n').replace(/\r/g, '\\r')}\``
        : `'${contents}'`,
    );
  }
}

export function textOf(words: readonly Word[]): string {
  let text = '';
  for (let position = 0; position < words.length; position++) text += words[position]!.text;
  return text;
}

export function skipSpace(words: readonly Word[], from: number): number {
  let position = from;
  while (position < words.length && words[position]!.kind === Kind.Space) position++;
  return position;
}

export function trimmed(words: readonly Word[], from = 0, to = words.length): Word[] {
  const start = skipSpace(words, from);
  let end = to;
  while (end > start && words[end - 1]!.kind === Kind.Space) end--;
  return words.slice(start, end);
}

export function withoutSpace(words: readonly Word[]): Word[] {
  return words.filter(({ kind }) => kind !== Kind.Space);
}

/** Takes off the braces that protect the commas in an argument. */
export function unbraced(words: Word[]): Word[] {
  if (words.length < 2 || words[0]!.text !== '{') return words;
  let depth = 0;
  const close = words.findIndex(({ text }) => (depth += text === '{' ? 1 : text === '}' ? -1 : 0) === 0);
  return close === words.length - 1 ? trimmed(words, 1, close) : words;
}

/** The words as the expression parser takes them. */
export function tokensOf(words: readonly Word[]): Token[] {
  return withoutSpace(words).map(({ text, kind }) => ({
    kind: kind === Kind.Name ? 'name' : kind === Kind.Number ? 'number' : kind === Kind.Text ? 'string' : 'punctuation',
    text,
    start: 0,
    end: 0,
  }));
}
