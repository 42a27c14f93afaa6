import type { Edit } from '../../../core/fixes/edits';
import type { Dialect } from '../../../core/program/program';
import { runsOf } from '../../../core/source/collections';
import type { SourceFile } from '../../../core/source/text';
import { indexOf } from '../symbols/file-index';
import { Columns, type Style } from './columns';
import { type Indent, indentsOf } from './indents';
import { type Row, rowsOf } from './rows';

/** A row while it is laid out. */
interface Line extends Row, Indent {
  /** It opens or closes a block. */
  readonly isBracket: boolean;
  /** Its columns so far. */
  result: string;
}

/** Whatever is wider than these sticks out, and does not move its neighbours. */
const MAX_LABEL = 15;
const MAX_MNEMONIC = 15;
const MAX_NAME = 48;
const MAX_CODE = 55;
const MAX_LONG_CODE = 100;
const MIN_MNEMONIC = 7;
const MIN_COMMENT = 32;

function widest(widths: readonly number[], limit: number, least = 0): number {
  return widths.reduce((most, width) => (width > most && width <= limit ? width : most), least);
}

const isCode = ({ kind, isFlush, label }: Line): boolean =>
  kind === 'instruction' || (kind === 'call' && (!isFlush || !!label));

/** Lays out a function, a macro or a type. */
class Group {
  private readonly margin: number;

  constructor(
    private readonly lines: readonly Line[],
    private readonly columns: Columns,
  ) {
    const labels = lines.filter((line) => isCode(line) && line.label).map(({ label }) => label.length);
    // One long label is not worth moving a whole function for.
    this.margin = columns.stop(widest(labels, labels.length > 1 ? MAX_LABEL : MIN_MNEMONIC) + 1);
  }

  layOut(): void {
    this.layOutCode();
    const rows = this.lines.filter(({ kind }) => kind !== 'comment');
    const isRow = ({ kind }: Line): boolean => kind === 'named' || kind === 'data';
    const startsTable = (line: Line, previous: Line): boolean =>
      !isRow(line) || !isRow(previous) || line.depth !== previous.depth || !line.head !== !previous.head;
    for (const run of runsOf(rows, startsTable)) {
      const first = run.findIndex(({ kind }) => kind === 'named');
      if (first >= 0) this.layOutTable(run.slice(first));
    }
    this.layOutComments();
  }

  private indentOf({ depth }: Line): number {
    return this.margin + depth * this.columns.tabSize;
  }

  private layOutCode(): void {
    const { columns, lines } = this;
    const mnemonics = lines
      .filter(({ kind, operands }) => kind === 'instruction' && operands)
      .map(({ head }) => head.length);
    const gap = columns.reachable(widest(mnemonics, MAX_MNEMONIC, MIN_MNEMONIC) + 1, 2);
    for (const line of lines) {
      const { kind, label, head, operands, isFlush, isBracket } = line;
      const indent = isFlush && !label ? 0 : this.indentOf(line);
      const isAligned = (isCode(line) && !isBracket) || (kind === 'data' && mnemonics.length > 0);
      line.result = columns.place(columns.place(label, indent, head), isAligned ? indent + gap : 0, operands);
    }
  }

  private layOutTable(rows: readonly Line[]): void {
    const { columns } = this;
    const names = rows.map((row) => columns.place('', row.isFlush ? 0 : this.indentOf(row), row.label));
    const after = (cells: readonly string[], limit: number): number => {
      const width = widest(
        cells.map((cell) => columns.width(cell)),
        limit,
      );
      return rows.length > 1 && width ? columns.reachable(width + 1) : 0;
    };
    const headColumn = after(names, MAX_NAME);
    const heads = rows.map((row, index) =>
      columns.place(names[index]!, headColumn || (row.label ? 0 : this.indentOf(row)), row.head),
    );
    const valueColumn = after(
      heads.filter((_, index) => rows[index]!.operands),
      MAX_NAME + MAX_MNEMONIC,
    );
    rows.forEach((row, index) => (row.result = columns.place(heads[index]!, valueColumn, row.operands)));
  }

  private layOutComments(): void {
    const { columns, lines } = this;
    const isAligned = (line: Line): boolean => !!line.comment && !!line.result && !line.isBracket;
    const widths = (some: readonly Line[]): number[] =>
      some.filter(isAligned).map(({ result }) => columns.width(result));
    const shared = columns.reachable(widest(widths(lines.filter(isCode)), MAX_CODE, MIN_COMMENT - 1) + 1, 4);
    const isApart = ({ kind }: Line): boolean => kind === 'blank' || kind === 'fixed';
    for (const run of runsOf(lines, (line, previous) => isApart(line) || (line.kind === 'named' && isCode(previous)))) {
      const column = run.some(isCode)
        ? shared
        : Math.max(MIN_COMMENT, columns.reachable(widest(widths(run), MAX_LONG_CODE) + 1, 4));
      // Where the comment on the line above was, and where it is now.
      let above: { was: number; is: number } | undefined;
      for (const line of run) {
        const { result, comment, text, kind } = line;
        const was = columns.width(text.slice(0, text.trimEnd().length - comment.length));
        const indent = line.isFlush ? 0 : this.indentOf(line);
        const goesOn = kind === 'comment' && above && (was === above.was || was >= indent + MIN_COMMENT / 2);
        const wanted = goesOn ? above!.is : kind === 'comment' ? indent : isAligned(line) ? column : 0;
        line.result = columns.place(result, wanted, comment);
        const isBeside = comment && kind !== 'fixed' && (result || goesOn);
        above = isBeside ? { was, is: columns.width(line.result.slice(0, -comment.length)) } : undefined;
      }
    }
  }
}

function editOf({ start, text, result }: Line): Edit {
  let from = 0;
  while (from < text.length && text[from] === result[from]) from++;
  let kept = 0;
  while (kept < Math.min(text.length, result.length) - from && text.at(-1 - kept) === result.at(-1 - kept)) kept++;
  return { start: start + from, end: start + text.length - kept, text: result.slice(from, result.length - kept) };
}

/** Aligns labels, mnemonics, operands and comments. A range of lines gets what it would in the whole file. */
export function format(file: SourceFile, dialect: Dialect, style: Style, firstLine = 0, lastLine = Infinity): Edit[] {
  const columns = new Columns(style);
  const rows = rowsOf(file, dialect);
  const lineOf = (offset: number): number => file.position(offset).line;
  const blocks = indexOf(file, dialect).blocks.map(({ start, end }) => ({
    opener: lineOf(start),
    closer: lineOf(end),
  }));
  const brackets = new Set(blocks.flatMap(({ opener, closer }) => [opener, closer]));
  const indents = indentsOf(rows, blocks, columns);
  const lines = rows.map((row, line): Line => ({
    ...row,
    ...indents[line]!,
    isBracket: brackets.has(line),
    result: '',
  }));
  for (const group of runsOf(lines, ({ startsGroup }) => startsGroup)) new Group(group, columns).layOut();
  return lines
    .slice(firstLine, lastLine + 1)
    .filter(({ kind, text, result }) => kind !== 'fixed' && result !== text)
    .map(editOf);
}
