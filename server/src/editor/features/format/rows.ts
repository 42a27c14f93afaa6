import { PREFIX_WORDS } from '../../../core/isa/prefixes';
import type { Dialect } from '../../../core/program/program';
import { append } from '../../../core/source/collections';
import type { SourceFile } from '../../../core/source/text';
import { indexOf } from '../symbols/file-index';
import type { Entry } from '../symbols/model';
import type { Token } from '../../../core/syntax/lexer';
import type { Comment } from '../../../core/syntax/tree';
import { colonOfLabel, isOpenString } from '../../../core/syntax/tokens';
import { DATA, isInstruction, setOf } from '../symbols/words';
import { hasPlainOperands, standsAmongCode } from './directives';
import { evenOperands } from './operands';

/**
 * - `fixed` must stay as it is.
 * - `instruction` and `call`, of a macro, may have a label.
 * - `named` is a row of a table: a name, and the data or the value that it stands for.
 * - `data` has no name.
 */
type RowKind = 'fixed' | 'blank' | 'comment' | 'label' | 'instruction' | 'call' | 'directive' | 'named' | 'data';

/** One line, cut where white space is free. */
export interface Row {
  readonly kind: RowKind;
  readonly start: number;
  readonly text: string;
  readonly label: string;
  readonly head: string;
  readonly operands: string;
  readonly comment: string;
  /** It is a directive that is indented with the instructions. */
  readonly isAmongCode: boolean;
  /** A function, a macro or a type starts here. */
  readonly startsGroup: boolean;
}

export type Cells = Pick<Row, 'kind'> & Partial<Pick<Row, 'label' | 'head' | 'operands' | 'isAmongCode'>>;

const EQUATES = setOf('equ = == textequ catstr substr instr sizestr label typedef record proto');
const MASM_BLOCKS = setOf('proc endp macro struct struc union ends segment');
const NASM_DEFINE = /^%i?(?:x?define|assign)$/i;

/**
 * `end` is where the line's code ends, which is after `tokens` if more statements follow. `macros` are the file's own,
 * in lower case: one may have an instruction's name.
 */
export function cellsOf(
  text: string,
  tokens: readonly Token[],
  end: number,
  dialect: Dialect,
  defined: Entry | undefined,
  macros?: ReadonlySet<string>,
): Cells {
  const wordEnd = (from: number): number => {
    let next = from + 1;
    while (tokens[next] && tokens[next]!.start === tokens[next - 1]!.end) next++;
    return next;
  };
  const slice = (from: number, to: number): string =>
    tokens[from] ? text.slice(tokens[from].start, tokens[to] ? tokens[to - 1]!.end : end) : '';
  const lower = (position: number): string => tokens[position]?.text.toLowerCase() ?? '';

  const isSegment = PREFIX_WORDS.has(lower(0)) && (!defined || /^[c-gs]s$/.test(lower(0)));
  let position = isSegment ? 0 : colonOfLabel(tokens, 0) + 1;
  const hasColon = position > 0;
  if (!hasColon) {
    const second = wordEnd(0);
    if (dialect === 'masm' && MASM_BLOCKS.has(lower(second)))
      return {
        kind: 'directive',
        head: `${slice(0, second)} ${slice(second, wordEnd(second))}`,
        operands: slice(wordEnd(second), tokens.length),
      };
    if (NASM_DEFINE.test(lower(0)) && second === 1 && tokens[1]) {
      const close = tokens[2]?.text === '(' && wordEnd(1) > 2 ? tokens.findIndex((token) => token.text === ')') : 1;
      const value = wordEnd(Math.max(close, 1));
      if (close > 0 && lower(value) !== '%+')
        return { kind: 'named', label: `${tokens[0]!.text} ${slice(1, value)}`, operands: slice(value, tokens.length) };
    }
    const isData =
      DATA[dialect].has(lower(second)) &&
      lower(second + 1) !== 'ptr' &&
      dialect === 'masm' &&
      tokens[0]!.kind === 'name' &&
      !!defined;
    const isEquate = /^(?:=|equ)$/.test(lower(second)) || (!!defined && EQUATES.has(lower(second)));
    if (isData || isEquate || (defined && second === 1)) position = second;
  }
  const label = position ? slice(0, position) : '';
  if (position >= tokens.length) return { kind: 'label', label };
  let rest = wordEnd(position);
  const word = lower(position);
  // Blanks inside brackets or a list are not the gap before the operands.
  if (
    word !== '=' &&
    tokens.slice(position, rest).some(({ text, kind }) => kind === 'string' || '([{<,'.includes(text))
  )
    rest = tokens.length;
  const isCode = isInstruction(word, dialect) && lower(position + 1) !== '=';
  // MASM keeps what follows EQU as text.
  const isPlain =
    isCode || DATA[dialect].has(word) || hasPlainOperands(word, dialect) || (EQUATES.has(word) && dialect !== 'masm');
  const operands =
    isPlain && tokens[rest] && !macros?.has(word)
      ? evenOperands(text, tokens.slice(rest), dialect) + text.slice(tokens.at(-1)!.end, end)
      : slice(rest, tokens.length);
  const cells = { label, head: slice(position, rest), operands };
  const isTable =
    DATA[dialect].has(word) || EQUATES.has(word) || defined?.kind === 'field' || (!hasColon && dialect === 'masm');
  if (label && isTable) return { ...cells, kind: 'named' };
  if (DATA[dialect].has(word)) return { ...cells, kind: 'data' };
  if (isCode) return { ...cells, kind: 'instruction' };
  return {
    ...cells,
    kind: /^(?:[.[]|%[a-z])/.test(word) && !label ? 'directive' : 'call',
    isAmongCode: standsAmongCode(word === '[' ? lower(position + 1) : word, dialect),
  };
}

/** White space may matter anywhere in it. */
function isDelicate(tokens: readonly Token[], dialect: Dialect): boolean {
  if (tokens.some((token) => isOpenString(token) || (token.kind === 'text' && !/^include/i.test(tokens[0]!.text))))
    return true;
  if (dialect === 'gas') return tokens[0]!.text[0] === '#';
  const count = (mark: string): number => tokens.filter(({ text }) => text === mark).length;
  return dialect === 'masm' && count('<') > count('>') && tokens[0]!.text[0] !== '.';
}

/** Cuts each line of a file into its columns. */
export function rowsOf(file: SourceFile, dialect: Dialect): Row[] {
  const { tree, comments, entries } = indexOf(file, dialect);
  const { statements } = tree;
  const lineOf = (offset: number): number => file.position(offset).line;
  const fixed = new Set<number>();
  const fix = (first: number, last: number): void => {
    for (let line = first; line <= last; line++) fixed.add(line);
  };
  const code = new Map<number, (readonly Token[])[]>();
  for (const tokens of statements) {
    const [first, last] = [lineOf(tokens[0]!.start), lineOf(tokens.at(-1)!.end)];
    if (first < last || isDelicate(tokens, dialect)) fix(first, last);
    append(code, first, tokens);
  }
  const remarks = new Map<number, Comment>();
  for (const comment of comments) {
    const [first, last] = [lineOf(comment.start), lineOf(comment.end)];
    const isLast = !file.text.slice(comment.end, file.offset(last, Infinity)).trim();
    if (first < last || !isLast || (comment.isBlock && dialect === 'masm')) fix(first, last);
    remarks.set(first, comment);
  }
  const defined = new Map(entries.map((entry) => [entry.start, entry]));
  const macros = new Set(entries.filter(({ kind }) => kind === 'macro').map(({ name }) => name.toLowerCase()));
  const groups = new Set(
    entries
      .filter(({ kind, isText }) => /^(?:function|macro|type)$/.test(kind) && !isText)
      .map(({ start }) => lineOf(start)),
  );

  return Array.from({ length: lineOf(file.text.length) + 1 }, (_, line): Row => {
    const start = file.offset(line, 0);
    const text = file.lineText(line);
    const remark = remarks.get(line);
    const tokens = code.get(line)?.[0];
    const written = text.slice(0, remark && remark.start - start);
    if (/\\\s*$/.test(text.slice(-200)) || /\\\s*$/.test(written.slice(-200))) fix(line, line + 1);
    const comment = remark ? text.slice(written.length).trimEnd() : '';
    const row = {
      start,
      text,
      label: '',
      head: '',
      operands: '',
      comment,
      isAmongCode: false,
      startsGroup: groups.has(line),
    };
    // A form feed is a page break, and anything else before the first token is an empty statement.
    const lead = text.slice(0, tokens ? tokens[0]!.start - start : written.length);
    if (fixed.has(line) || /[^ \t]/.test(lead)) return { ...row, kind: 'fixed' };
    if (!tokens) return { ...row, kind: comment ? 'comment' : 'blank' };
    const end = Math.max(start + written.trimEnd().length, tokens.at(-1)!.end);
    return { ...row, ...cellsOf(file.text, tokens, end, dialect, defined.get(tokens[0]!.start), macros) };
  });
}
