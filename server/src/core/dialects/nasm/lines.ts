import { checkCancelled } from '../../source/cancellation';
import type { SourceFile } from '../../source/text';
import type { Statement } from '../../syntax/statement';
import { type SyntaxTree, treeOf } from '../../syntax/tree';
import { Kind, type Lexicon, type Word } from './words';
import type { Remembered } from './conditions';

type Role = 'plain' | 'if' | 'elif' | 'else' | 'endif' | 'macro' | 'endmacro' | 'rep' | 'endrep';

/** A line of a file. The bodies of macros and repeats are lists of these, so each is split and matched up once. */
export class Line {
  readonly words: readonly Word[];
  readonly role: Role;
  /** It has a word that is replaced before the line is looked at. */
  readonly hasParameters: boolean;
  /** For a line that starts a block or a branch: how many lines further the one is that ends it. */
  span = Infinity;
  remembered: Remembered | undefined = undefined;

  constructor(
    readonly statement: Statement,
    lexicon: Lexicon,
  ) {
    const words = (this.words = lexicon.splitOnce(statement.text));
    checkCancelled(1 + (words.length >> 2));
    this.role = roleOf(words[0]!);
    this.hasParameters = words.some(({ kind }) => kind >= Kind.Parameter);
  }

  isLike({ statement }: Line): boolean {
    return this.statement.text === statement.text && this.statement.origin.isLike(statement.origin);
  }
}

function roleOf({ kind, folded: { text } }: Word): Role {
  if (kind !== Kind.Directive) return 'plain';
  if (/^%i?r?macro$/.test(text)) return 'macro';
  if (text === '%endm') return 'endmacro';
  return (/^%(if|elif|(?:else|endif|endmacro|rep|endrep)$)/.exec(text)?.[1] as Role | undefined) ?? 'plain';
}

const familyOf = (role: Role): 'if' | 'macro' | 'rep' =>
  role.endsWith('macro') ? 'macro' : role.endsWith('rep') ? 'rep' : 'if';

/** The statements of a file from `from` up to `to`, with their blocks matched up. */
export function readLines(file: SourceFile, lexicon: Lexicon, from = 0, to = Infinity): Line[] {
  const tree = treeOf(file, 'nasm');
  const lines: Line[] = [];
  const open = { if: [] as number[], macro: [] as number[], rep: [] as number[] };
  for (let number = from; number < to && number < tree.length; number++) {
    const line = new Line(tree.statementAt(number, file), lexicon);
    const { role } = line;
    if (role !== 'plain') {
      const stack = open[familyOf(role)];
      const previous = role[0] === 'e' ? stack.pop() : undefined;
      if (previous !== undefined) lines[previous]!.span = lines.length - previous;
      if (!role.startsWith('end')) stack.push(lines.length);
    }
    lines.push(line);
  }
  return lines;
}

/** The number of the statement that ends the block or the branch which `opener` starts, or the length of the tree. */
export function closerOf(tree: SyntaxTree, opener: number, role: Role, lexicon: Lexicon): number {
  let depth = 0;
  for (let number = opener + 1; number < tree.length; number++) {
    const text = tree.textOf(number);
    const other = text[0] === '%' ? roleOf(lexicon.splitOnce(text)[0]!) : 'plain';
    if (other === 'plain' || familyOf(other) !== familyOf(role)) continue;
    if (other[0] === 'e' && !depth--) return number;
    if (!other.startsWith('end')) depth++;
  }
  return tree.length;
}
