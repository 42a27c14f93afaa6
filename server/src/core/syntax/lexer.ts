export interface Token {
  /** Only a written statement has a `fragment` of a name that a macro pastes together, and the free `text` after ECHO or INCLUDE. */
  readonly kind: 'name' | 'fragment' | 'number' | 'string' | 'text' | 'punctuation' | 'end';
  /** As written, with a string's quotes. */
  readonly text: string;
  /** Offsets in the statement's text, or for those of a tree in the file's. */
  readonly start: number;
  readonly end: number;
}

/** A statement cannot be parsed. It is no Error, since it is thrown for every half-typed line and needs no stack. */
export class Mistake {
  constructor(
    readonly message: string,
    readonly token: Token,
  ) {}
}

/** What the tokens of a dialect look like. Each pattern is sticky. */
export interface Alphabet {
  readonly name: RegExp;
  readonly number: RegExp;
  readonly string: RegExp;
  readonly punctuation: RegExp;
}

export const REST_OF_LINE = /[^\n\r]*/y;

/** Where a sticky pattern's match from `start` ends, or 0. */
export function matchEnd(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : 0;
}

/** Splits a statement that has no comment. It never fails: any other character is punctuation. */
export function tokenize(text: string, alphabet: Alphabet, from = 0): Token[] {
  const tokens: Token[] = [];
  for (let start = from; start < text.length;) {
    if (text.charCodeAt(start) <= 32) {
      start++;
      continue;
    }
    let kind: Token['kind'] = 'punctuation';
    let end: number;
    if (text[start] === ',') end = start + 1;
    else if ((end = matchEnd(alphabet.number, text, start))) kind = 'number';
    else if ((end = matchEnd(alphabet.name, text, start))) kind = 'name';
    else if ((end = matchEnd(alphabet.string, text, start))) kind = 'string';
    else end = matchEnd(alphabet.punctuation, text, start) || start + 1;
    tokens.push({ kind, text: text.slice(start, end), start, end });
    start = end;
  }
  return tokens;
}

/** A mangled name may have hundreds of letters. */
const LONGEST_KEYWORD = 32;

/** Reads the tokens of one statement from left to right. */
export class Cursor {
  position = 0;
  private readonly last: Token;

  constructor(readonly tokens: readonly Token[]) {
    const final = tokens[tokens.length - 1];
    this.last = { kind: 'end', text: '', start: final?.start ?? 0, end: final?.end ?? 0 };
  }

  get done(): boolean {
    return this.position >= this.tokens.length;
  }

  peek(ahead = 0): Token {
    return this.tokens[this.position + ahead] ?? this.last;
  }

  /** The coming token's text in lower case, for keywords. */
  word(ahead = 0): string {
    const { text } = this.peek(ahead);
    return text.length > LONGEST_KEYWORD ? text : text.toLowerCase();
  }

  next(): Token {
    return this.tokens[this.position++] ?? this.last;
  }

  /** Takes the coming token if it is this punctuation or this lower-case keyword. */
  accept(text: string): boolean {
    if (this.peek().text.length !== text.length || this.word() !== text) return false;
    this.position++;
    return true;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.expected(`\`${text}\``);
  }

  name(what = 'a name'): Token {
    if (this.peek().kind !== 'name') throw this.expected(what);
    return this.next();
  }

  finish(): void {
    if (!this.done) throw this.expected('the end of the statement');
  }

  /** Reads items separated by commas. */
  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(',')) items.push(item());
    return items;
  }

  expected(what: string): Mistake {
    const token = this.peek();
    if (token.kind === 'end') return new Mistake(`the statement ends where ${what} should follow.`, token);
    if (/^["'`]$/.test(token.text)) return new Mistake('this string has no closing quote.', token);
    return new Mistake(`expected ${what}, but found \`${token.text.slice(0, 40)}\`.`, token);
  }
}

/** A set of keywords, from a list separated by white space. */
export function words(list: string): ReadonlySet<string> {
  return new Set(list.trim().split(/\s+/));
}

/** A mistake in a statement as a whole. */
export function mistakeIn(text: string, message: string): Mistake {
  return new Mistake(message, { kind: 'end', text, start: 0, end: text.length });
}
