import { PREFIX_WORDS } from '../../core/isa/prefixes';
import type { Dialect } from '../../core/program/program';
import type { SourceFile } from '../../core/source/text';
import type { Token } from '../../core/syntax/lexer';
import { labelIn } from '../../core/syntax/nasm-labels';
import { colonOfLabel, commasIn } from '../../core/syntax/tokens';
import { treeOf } from '../../core/syntax/tree';

export interface Word {
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

/** The statement around a place, as far as it has been typed. */
export interface Typed {
  /** The mnemonic, directive or macro: the first word past the labels and prefixes. Empty while the cursor is still in it. */
  readonly head: string;
  /** The text from the head to the cursor. */
  readonly rest: string;
  /** The commas in `rest`, outside brackets and strings. */
  readonly commas: number;
}

/** The tokens of the statement that holds `offset`, or that only blanks part from it. */
function tokensAround(file: SourceFile, offset: number, dialect: Dialect): readonly Token[] {
  const tree = treeOf(file, dialect);
  const number = tree.numberAt(offset);
  return number < 0 || /[^ \t]/.test(tree.text.slice(tree.spanOf(number).end, offset)) ? [] : tree.tokensOf(number);
}

const isWord = ({ kind, text }: Token, dialect: Dialect): boolean =>
  kind === 'punctuation' ? /^[%#]\s*\w/.test(text) || (text === '$' && dialect === 'nasm') : kind !== 'string';

/** The word that holds `offset`, or ends there. The sign that starts a directive or an AT&T register belongs to it, also half-typed. */
export function wordAt(file: SourceFile, offset: number, dialect: Dialect): Word | undefined {
  const tokens = tokensAround(file, offset, dialect);
  const isSign = (at: number): boolean => {
    const [before, sign] = [tokens[at - 1], tokens[at]];
    const followsValue = before?.end === sign?.start && /[\w@$?\])]$/.test(before?.text ?? '');
    return sign?.text === (dialect === 'masm' ? '.' : '%') && !followsValue;
  };
  const holds = ({ start, end }: Token): boolean => start <= offset && offset <= end;
  const word = tokens.findIndex((token) => holds(token) && (isWord(token, dialect) || /^@\w/.test(token.text)));
  const at = word >= 0 ? word : tokens.findIndex((token, position) => holds(token) && isSign(position));
  const [token, next] = [tokens[at], tokens[at + 1]];
  if (!token) return dialect === 'gas' ? halfTypedDirective(file, offset) : undefined;
  const sigil = Number(dialect === 'gas' && /^[\\@]/.test(token.text));
  const start = isSign(at - 1) && tokens[at - 1]!.end === token.start ? token.start - 1 : token.start + sigil;
  const end = word < 0 && next?.start === token.end && isWord(next, dialect) ? next.end : token.end;
  return { text: file.text.slice(start, end), start, end };
}

/** `#inc` is a comment until its word is whole. */
function halfTypedDirective(file: SourceFile, offset: number): Word | undefined {
  const { line, column } = file.position(offset);
  const [whole = '', text] = /^\s*(#\w*)/.exec(file.lineText(line)) ?? [];
  const end = offset - column + whole.length;
  return text && offset <= end && end - text.length <= offset ? { text, start: end - text.length, end } : undefined;
}

export function typedAt(file: SourceFile, offset: number, dialect: Dialect): Typed {
  const tokens = tokensAround(file, offset, dialect).filter(({ start }) => start < offset);
  let at = Number(
    dialect === 'nasm' &&
      labelIn(tokens) === 'before' &&
      tokens[1]!.end < offset &&
      file.position(tokens[0]!.start).column === 0,
  );
  for (let colon; (colon = colonOfLabel(tokens, at)) >= 0;) at = colon + 1;
  if (tokens[at]?.text === '[') at++;
  for (;;) {
    if (tokens[at]?.text === '{' && tokens[at + 2]?.text === '}') at += 3;
    let next = at + 1;
    while (tokens[next] && tokens[next]!.start === tokens[next - 1]!.end && tokens[next]!.text !== '(') next++;
    const end = tokens[next - 1]?.end;
    if (end === undefined || end >= offset) return { head: '', rest: '', commas: 0 };
    const head = file.text.slice(tokens[at]!.start, end);
    at = next;
    if (PREFIX_WORDS.has(head.toLowerCase())) continue;
    return {
      head,
      rest: file.text.slice(tokens[at]?.start ?? offset, offset),
      commas: commasIn(tokens.slice(at)).length,
    };
  }
}
