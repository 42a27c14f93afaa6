import { allMnemonics } from '../../../core/isa/resolve';
import type { Dialect } from '../../../core/program/program';
import { directivesOf } from '../../reference/directives';
import { SourceFile } from '../../../core/source/text';
import { indexOf } from '../symbols/file-index';
import type { Entry } from '../symbols/model';
import type { Token } from '../../../core/syntax/lexer';
import { DATA, FUNCTION_START } from '../symbols/words';
import { Columns, type Style } from './columns';
import { boundsFunction, FILE_LEVEL } from './directives';
import { type Cells, cellsOf } from './rows';

/** A line that the user has begun, and whose indentation is therefore not yet anyone's choice. */
export interface TypedLine {
  /** From 0. */
  readonly line: number;
  /** The user pressed Tab or Backspace before its first word. Only what belongs at the margin still moves. */
  readonly isIndentedByHand: boolean;
  /** The cursor is on it, so its first word may be half-typed. */
  readonly hasCursor: boolean;
}

/** What decides where a line goes. */
type Role =
  'label' | 'opener' | 'file-level' | 'named' | 'code' | 'data' | 'comment' | 'blank' | 'half-typed' | 'other';

interface Statement extends Cells {
  readonly tokens: readonly Token[];
}

const NAMED_BLOCK = /\s(?:(proc|macro|struct?|union)|endp|ends|segment)$/i;
const MACRO_OR_TYPE = /^(?:%i?macro|\.macro|struc)$/;
const LEAVES = /^(?:retq?|\.cfi_endproc|\.seh_endproc)$/i;

/** Whether typing on could make a word into one that belongs elsewhere, as `end` becomes `endbr64`. */
function mayGrow(word: string, dialect: Dialect): boolean {
  const words = [...allMnemonics(), ...directivesOf(dialect).map(({ name }) => name.toLowerCase())];
  return words.some((other) => other !== word && other.startsWith(word) && !FILE_LEVEL[dialect].has(other));
}

function roleOf({ kind, label = '', head = '', operands, isAmongCode, tokens }: Statement, dialect: Dialect): Role {
  const word = tokens[Number(tokens[0]!.text === '[')]?.text.toLowerCase() ?? '';
  // A declaration's `name:TYPE` looks like a label.
  const isTyped = dialect === 'masm' && label.endsWith(':') && !operands && /^(?:proc|ptr|near|far)$/i.test(head);
  if (isTyped) return 'other';
  if (kind === 'named') return 'named';
  if (label) return 'label';
  const block = kind === 'directive' && dialect === 'masm' ? NAMED_BLOCK.exec(head) : null;
  if (block?.[1] || MACRO_OR_TYPE.test(word) || FUNCTION_START.test(word)) return 'opener';
  if (block || FILE_LEVEL[dialect].has(word) || boundsFunction(word) || word[0] === '#') return 'file-level';
  if (kind === 'instruction' || isAmongCode) return 'code';
  return kind === 'data' ? 'data' : 'other';
}

/** Goes down a text, and keeps what the lines above say about the next one. */
class Placer {
  private readonly statements = new Map<number, Statement>();
  /** For a line that closes a block, the line that opened it. */
  private readonly openers = new Map<number, number>();
  private readonly bodies: { readonly first: number; readonly last: number }[] = [];
  private readonly comments = new Set<number>();
  private readonly placed: number[] = [];
  /** The columns of the last instruction, of the next line if it says nothing itself, and of a table's directives. */
  private code: number;
  private next = 0;
  private table: number | undefined;
  /** The last statement ended a function, and the blank lines since then. */
  private hasLeft = false;
  private blanks = 0;

  constructor(
    private readonly file: SourceFile,
    private readonly dialect: Dialect,
    private readonly columns: Columns,
  ) {
    const { tree, entries, blocks, comments } = indexOf(file, dialect);
    const { statements } = tree;
    const lineOf = (offset: number): number => file.position(offset).line;
    const defined = new Map<number, Entry>(entries.map((entry) => [entry.start, entry]));
    for (const whole of statements) {
      const line = lineOf(whole[0]!.start);
      // A comma at the end of a half-typed line would draw in the next one.
      const tokens = whole.filter(({ start }) => lineOf(start) === line);
      const cells = cellsOf(file.text, tokens, tokens.at(-1)!.end, dialect, defined.get(tokens[0]!.start));
      if (!this.statements.has(line)) this.statements.set(line, { ...cells, tokens });
    }
    for (const { start, end } of blocks) this.openers.set(lineOf(end), lineOf(start));
    for (const { start } of comments) this.comments.add(lineOf(start));
    for (const { kind, isText, extent } of entries)
      if (/^(?:macro|type)$/.test(kind) && !isText)
        this.bodies.push({ first: lineOf(extent.start) + 1, last: lineOf(extent.end) });
    this.code = columns.tabSize;
  }

  /** The column of the next line: `written`, unless the line is being typed. */
  place(written: number, typed: TypedLine | undefined): number {
    const line = this.placed.length;
    const role = this.roleAt(line, typed);
    const wanted = this.columnFor(line, role);
    const isKept = !typed || (typed.isIndentedByHand && !/^(?:label|opener)$/.test(role) && !this.openers.has(line));
    const column = role === 'blank' && typed && !typed.hasCursor ? 0 : isKept ? written : wanted;
    this.placed.push(column);
    this.note(line, role, column);
    return column;
  }

  private roleAt(line: number, typed: TypedLine | undefined): Role {
    const statement = this.statements.get(line);
    const text = this.file.lineText(line).trimStart().toLowerCase();
    if (!statement) return this.comments.has(line) ? 'comment' : text ? 'other' : 'blank';
    if (typed?.hasCursor && /^[^\s:]+$/.test(text)) {
      const isKnown = FILE_LEVEL[this.dialect].has(text) || this.openers.has(line);
      if (!isKnown || mayGrow(text, this.dialect)) return 'half-typed';
    }
    return roleOf(statement, this.dialect);
  }

  private columnFor(line: number, role: Role): number {
    const opener = this.openers.get(line);
    if (opener !== undefined && opener < line && role !== 'half-typed') return this.placed[opener]!;
    const isInBody = this.bodies.some(({ first, last }) => first <= line && line <= last);
    switch (role) {
      case 'label':
        return 0;
      case 'opener':
      case 'file-level':
      case 'named':
        return isInBody && this.statements.get(line)!.tokens[0]!.text[0] !== '#' ? this.code : 0;
      case 'code':
        return this.code;
      case 'data':
        return this.table ?? this.code;
      case 'comment':
        // It is about the next function.
        return this.hasLeft && this.blanks ? 0 : this.next;
      case 'blank':
      case 'half-typed':
      case 'other':
        return this.next;
    }
  }

  private note(line: number, role: Role, column: number): void {
    if (role === 'blank') return void this.blanks++;
    const { columns } = this;
    const { kind, label = '', head = '', tokens = [] } = this.statements.get(line) ?? {};
    const text = this.file.lineText(line).trimStart();
    const headColumn = columns.width(' '.repeat(column) + text.slice(0, text.indexOf(head, label.length)));
    if (role === 'code' && column) this.code = column;
    else if (role === 'opener') this.code = column + (column ? columns.tabSize : this.code);
    else if (this.openers.has(line) && column) this.code = column;
    if (role === 'named') this.table = DATA[this.dialect].has(head.toLowerCase()) ? headColumn : undefined;
    else if (role !== 'data' && role !== 'comment') this.table = undefined;
    const isFollowedByCode = role === 'opener' || (role === 'label' && kind !== 'named');
    this.next = isFollowedByCode ? this.code : role === 'data' && this.table ? this.next : column;
    if (tokens.length) this.hasLeft = LEAVES.test(head);
    this.blanks = 0;
  }
}

/**
 * The indentation that each typed line should have: labels and the directives of the file at the margin, and code
 * under the code above. It does not depend on where those lines are now, so it may be asked for at any moment.
 */
export function indentsFor(text: string, dialect: Dialect, style: Style, typed: readonly TypedLine[]): string[] {
  const columns = new Columns(style);
  const byLine = new Map(typed.map((each) => [each.line, each]));
  const lines = text.split(/\r\n?|\n/);
  // NASM takes a lone word at the margin for a label.
  const neutral = lines.map((each, line) => (byLine.has(line) ? ` ${each.trimStart()}` : each));
  const placer = new Placer(new SourceFile('', neutral.join('\n')), dialect, columns);
  const placed = lines.map((each, line) => placer.place(columns.indentOf(each), byLine.get(line)));
  return typed.map(({ line }) => {
    const written = /^[ \t]*/.exec(lines[line] ?? '')![0];
    const column = placed[line] ?? 0;
    return columns.width(written) === column ? written : columns.blank(0, column);
  });
}
