import type { Dialect } from '../program/program';
import { checkCancelled } from '../source/cancellation';
import type { Span } from '../source/spans';

export interface Token extends Span {
  /** A `fragment` is part of a name that a macro pastes together, and `text` is the free text after ECHO or INCLUDE. */
  readonly kind: 'name' | 'fragment' | 'number' | 'string' | 'text' | 'mark';
  readonly text: string;
}

export interface Comment extends Span {
  /** It has a mark of its own at its end. */
  readonly isBlock: boolean;
}

/** A file as it is written. A statement is never empty, and takes in the lines that continue it. */
export interface Scan {
  readonly statements: readonly (readonly Token[])[];
  readonly comments: readonly Comment[];
}

const WIDE = String.raw`\u00a1-\ufefe`;
const NASM_TAIL = String.raw`[\w.?@$#~${WIDE}]`;
const EOL = String.raw`(?:\r\n?|\n)`;
const quoted = (mark: string): string => String.raw`${mark}[^${mark}\r\n]*${mark}?`;
const escaped = (mark: string): string => String.raw`${mark}(?:[^${mark}\\\r\n]|\\\r\n|\\[^])*${mark}?`;

/** The groups are a comment, a string, a name, a number and a mark. */
const pattern = (...groups: string[]): RegExp => new RegExp(groups.map((group) => `(${group})`).join('|'), 'y');
const TOKEN: Record<Dialect, RegExp> = {
  masm: pattern(
    String.raw`;[^\r\n]*`,
    `${quoted('"')}|${quoted("'")}`,
    String.raw`(?:(?<![\w@$?\])])\.)?[A-Za-z_@$?${WIDE}][\w@$?${WIDE}]*`,
    String.raw`\d\w*(?:\.\d\w*)?`,
    String.raw`::|![;<>]|[^]`,
  ),
  nasm: pattern(
    String.raw`;(?:\\${EOL}|[^\r\n])*`,
    `${quoted('"')}|${quoted("'")}|${escaped('`')}`,
    String.raw`(?:%%|%\$+)${NASM_TAIL}+|\$?[A-Za-z_.?@${WIDE}]${NASM_TAIL}*`,
    String.raw`\$?\d\w*(?:\.\d\w*)?`,
    String.raw`(?<![\w)])%[A-Za-z_]\w*|%\d+|%\{[^{}\r\n]*\}|%\+|[^]`,
  ),
  gas: pattern(
    String.raw`\/\*[^]*?(?:\*\/|$)|(?:#|\/\/)[^\r\n]*`,
    String.raw`${escaped('"')}|'(?:\\?[^\r\n]'?)?`,
    String.raw`\\[A-Za-z_]\w*|[A-Za-z_.${WIDE}](?:[\w.$${WIDE}]|\\@)*`,
    String.raw`\d\w*(?:\.\d\w*)?`,
    String.raw`%(?:[re]?(?:[abcd]x|[sd]il?|[sb]pl?|ip)|[abcd][lh]|[c-gs]s|st|(?:[xyzt]?mm|[cd]?r|k)\d+[bwdl]?)\b|@\w+|\\\(\)|\\@|==|[^]`,
  ),
};
const CPP_DIRECTIVE =
  /#[ \t]*(?:define|undef|include|if|ifdef|ifndef|elif|elifdef|elifndef|else|endif|error|warning|pragma|line)\b/y;
const FREE_TEXT: Record<Dialect, RegExp> = {
  masm: /^(?:echo|title|subtitle|subttl|include|includelib)$/i,
  nasm: /^%(?:error|warning|fatal|pragma|line)$/i,
  gas: /^#\s*(?:include|error|warning|pragma|line)$/,
};
/** In the middle of a statement, each is a token by itself in every dialect. */
const SIMPLE_MARKS = ',+-*[]()';
const REST_OF_LINE = /[^\r\n]*/y;
const TEXT = /[ \t]*([^\s;](?:(?!\/[/*])[^\r\n;])*)/y;
const COMMENT_DELIMITER = /(?:[ \t]+|(?=[^\w@$?\s]))(\S)/y;

function matchAt(expression: RegExp, text: string, offset: number): RegExpExecArray | null {
  expression.lastIndex = offset;
  return expression.exec(text);
}

const lineEnd = (text: string, offset: number): number => offset + matchAt(REST_OF_LINE, text, offset)![0].length;

function isFragment(text: string, start: number, end: number, dialect: Dialect, previous: Token | undefined): boolean {
  const before = previous?.end === start ? previous.text : '';
  if (dialect === 'gas')
    return text[start] !== '\\' && (before[0] === '\\' || (text[end] === '\\' && /\S/.test(text[end + 1] ?? '')));
  return dialect === 'nasm' && (/^%[\d{]/.test(before) || (text[end] === '%' && /[\d{[]/.test(text[end + 1] ?? '')));
}

/** Splits text into statements and comments. Any text will do: a string that is left open ends with its line. */
export function scan(text: string, dialect: Dialect): Scan {
  const statements: Token[][] = [];
  const comments: Comment[] = [];
  let tokens: Token[] = [];
  let isCpp = false;
  let isLineStart = true;
  let braces = 0;
  const finish = (): void => {
    checkCancelled();
    if (tokens.length) statements.push(tokens);
    tokens = [];
    isCpp = false;
    braces = 0;
  };
  for (let start = 0; start < text.length;) {
    const code = text.charCodeAt(start);
    if (code === 10 || code === 13) {
      const last = isLineStart ? undefined : tokens.at(-1);
      if (last?.text === '\\' && (dialect === 'masm' || last.end === start)) tokens.pop();
      else if (dialect !== 'masm' || !(last?.text === ',' || (braces > 0 && last?.text === '{'))) finish();
      start += code === 13 && text[start + 1] === '\n' ? 2 : 1;
      isLineStart = true;
      continue;
    }
    if (code <= 32 || code === 0xa0) {
      start++;
      continue;
    }
    let directive: string | undefined;
    if (dialect === 'gas' && text[start] === '#') {
      if (isCpp) directive = '#';
      else if (isLineStart) directive = matchAt(CPP_DIRECTIVE, text, start)?.[0];
    }
    isLineStart = false;
    const isSimple = tokens.length > 0 && SIMPLE_MARKS.includes(text[start]!);
    if (isSimple) {
      tokens.push({ kind: 'mark', text: text[start]!, start, end: ++start });
      continue;
    }
    const match = matchAt(TOKEN[dialect], text, start)!;
    const piece = directive ?? match[0];
    let end = start + piece.length;
    const delimiter =
      dialect === 'masm' && !tokens.length && /^comment$/i.test(piece) && matchAt(COMMENT_DELIMITER, text, end);
    if (delimiter) {
      const close = text.indexOf(delimiter[1]!, end + delimiter[0].length);
      comments.push({ start, end: (end = close < 0 ? text.length : lineEnd(text, close)), isBlock: true });
    } else if (match[1] && !directive) comments.push({ start, end, isBlock: piece.startsWith('/*') });
    else if (dialect === 'gas' && piece === '/' && !tokens.length)
      comments.push({ start, end: (end = lineEnd(text, start)), isBlock: false });
    else if (dialect === 'gas' && piece === ';' && !isCpp) finish();
    else {
      let kind: Token['kind'] = match[2] ? 'string' : match[3] ? 'name' : match[4] ? 'number' : 'mark';
      if (kind === 'name' && isFragment(text, start, end, dialect, tokens.at(-1))) kind = 'fragment';
      tokens.push({ kind, text: piece, start, end });
      isCpp ||= directive !== undefined;
      braces += piece === '{' ? 1 : piece === '}' ? -1 : 0;
      const isFirst = tokens.length === 1 || (tokens.length === 2 && tokens[0]!.text === '%');
      const rest = isFirst && FREE_TEXT[dialect].test(piece) && matchAt(TEXT, text, end);
      if (rest && !/^[:=]/.test(rest[1]!) && (dialect === 'masm' || !/^["'`]/.test(rest[1]!))) {
        const words = rest[1]!.trimEnd();
        const from = end + rest[0].length - rest[1]!.length;
        tokens.push({ kind: 'text', text: words, start: from, end: (end = from + words.length) });
      }
    }
    start = end;
  }
  finish();
  return { statements, comments };
}

export function isOpenString({ kind, text }: Token): boolean {
  return kind === 'string' && (text.length < 2 || text.at(-1) !== text[0]);
}

/** 1 for a bracket that opens, and -1 for one that closes. */
function nesting({ kind, text }: Token): number {
  return kind === 'mark' ? Number('([{<'.includes(text)) - Number(')]}>'.includes(text)) : 0;
}

/** Splits tokens at the commas outside brackets. */
export function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const parts: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    depth += nesting(token);
    if (token.text === ',' && depth <= 0) parts.push([]);
    else parts.at(-1)!.push(token);
  }
  return parts.filter((part) => part.length);
}

/** The position of the colon of a label that starts at `from`, or -1. A macro may paste the label from pieces. */
export function colonOfLabel(tokens: readonly Token[], from: number): number {
  if (tokens[from]?.kind === 'mark' && !/^(?:%[\d{]|[&\\])/.test(tokens[from].text)) return -1;
  for (let position = from + 1; position < tokens.length; position++) {
    const { text, start } = tokens[position]!;
    if (text === ':' || text === '::') return position;
    const isPasted = text === '%+' || tokens[position - 1]!.text === '%+';
    if ((start !== tokens[position - 1]!.end && !isPasted) || text === '[' || text === ',') break;
  }
  return -1;
}
