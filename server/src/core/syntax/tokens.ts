// The tokens of a statement as it is written, before any macro is expanded.
import type { Dialect } from '../program/program';
import { WRITTEN_ALPHABETS } from './alphabets';
import { type Token, tokenize } from './lexer';

/** The rest of these statements is no code, unless it is a string or defines their first word. */
const FREE_TEXT: Record<Dialect, RegExp> = {
  masm: /^(?:%\s*)?(?:echo|title|subtitle|subttl|include|includelib)(?![\w@$?])\s*(?=[^\s:=])/i,
  nasm: /^%(?:error|warning|fatal|pragma|line)\b\s*(?=[^\s:="'`])/i,
  gas: /^#\s*(?:include|error|warning|pragma|line)\b\s*(?=[^\s:="'`])/,
};

function isFragment(text: string, { start, end }: Token, dialect: Dialect, previous: Token | undefined): boolean {
  const before = previous?.end === start ? previous.text : '';
  if (dialect === 'gas')
    return text[start] !== '\\' && (before[0] === '\\' || (text[end] === '\\' && /\S/.test(text[end + 1] ?? '')));
  return dialect === 'nasm' && (/^%[\d{]/.test(before) || (text[end] === '%' && /[\d{[]/.test(text[end + 1] ?? '')));
}

/** `offset` is where the statement starts in its file. Any text will do. */
export function writtenTokens(text: string, offset: number, dialect: Dialect): Token[] {
  const codeEnd = FREE_TEXT[dialect].exec(text)?.[0].length ?? text.length;
  const tokens = tokenize(text.slice(0, codeEnd), WRITTEN_ALPHABETS[dialect]);
  if (codeEnd < text.length) tokens.push({ kind: 'text', text: text.slice(codeEnd), start: codeEnd, end: text.length });
  return tokens.map((token, at) => ({
    kind: token.kind === 'name' && isFragment(text, token, dialect, tokens[at - 1]) ? 'fragment' : token.kind,
    text: token.text,
    start: offset + token.start,
    end: offset + token.end,
  }));
}

export function isOpenString({ kind, text }: Token): boolean {
  return kind === 'string' && (text.length < 2 || text.at(-1) !== text[0]);
}

/** 1 for a bracket that opens, and -1 for one that closes. */
function nesting({ kind, text }: Token): number {
  return kind === 'punctuation' ? Number('([{<'.includes(text)) - Number(')]}>'.includes(text)) : 0;
}

/** The positions of the commas outside brackets. */
export function commasIn(tokens: readonly Token[]): number[] {
  let depth = 0;
  return tokens.flatMap((token, at) => ((depth += nesting(token)) <= 0 && token.text === ',' ? at : []));
}

export function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const ends = [...commasIn(tokens), tokens.length];
  return ends.map((end, at) => tokens.slice(at ? ends[at - 1]! + 1 : 0, end)).filter(({ length }) => length);
}

/** The position of the colon of a label that starts at `from`, or -1. A macro may paste the label from pieces. */
export function colonOfLabel(tokens: readonly Token[], from: number): number {
  if (tokens[from]?.kind === 'punctuation' && !/^(?:%[\d{]|[&\\])/.test(tokens[from].text)) return -1;
  for (let position = from + 1; position < tokens.length; position++) {
    const { text, start } = tokens[position]!;
    if (text === ':' || text === '::') return position;
    const isPasted = text === '%+' || tokens[position - 1]!.text === '%+';
    if ((start !== tokens[position - 1]!.end && !isPasted) || text === '[' || text === ',') break;
  }
  return -1;
}
