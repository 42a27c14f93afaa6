import { checkCancelled } from '../../source/cancellation';
import type { SourceFile } from '../../source/text';
import type { Statement } from '../../syntax/statement';
import { treeOf } from '../../syntax/tree';
import { Kind, type Lexicon, type Word } from './words';
import type { Remembered } from './conditions';

type Role = 'plain' | 'if' | 'elif' | 'else' | 'endif' | 'macro' | 'endmacro' | 'rep' | 'endrep';

/** A line of a file. The bodies of macros and repeats are ranges of these, so each is split and matched up once. */
export interface Line {
  readonly statement: Statement;
  readonly words: readonly Word[];
  readonly role: Role;
  /** It has a word that is replaced before the line is looked at. */
  readonly hasParameters: boolean;
  /** For a line that starts a block or a branch, the line that ends it. */
  end: number;
  remembered: Remembered | undefined;
}

function roleOf({ kind, folded: { text } }: Word): Role {
  if (kind !== Kind.Directive) return 'plain';
  if (/^%i?r?macro$/.test(text)) return 'macro';
  if (text === '%endm') return 'endmacro';
  return (/^%(if|elif|(?:else|endif|endmacro|rep|endrep)$)/.exec(text)?.[1] as Role | undefined) ?? 'plain';
}

export function readLines(file: SourceFile, lexicon: Lexicon): Line[] {
  const lines: Line[] = [];
  const open = { if: [] as Line[], macro: [] as Line[], rep: [] as Line[] };
  treeOf(file, 'nasm').forEach(file, undefined, (statement) => {
    const words = lexicon.splitOnce(statement.text);
    checkCancelled(words.length >> 2);
    const role = roleOf(words[0]!);
    const line = {
      statement,
      words,
      role,
      hasParameters: words.some(({ kind }) => kind >= Kind.Parameter),
      end: Infinity,
      remembered: undefined,
    };
    if (role !== 'plain') {
      const stack = role.endsWith('macro') ? open.macro : role.endsWith('rep') ? open.rep : open.if;
      const previous = role[0] === 'e' ? stack.pop() : undefined;
      if (previous) previous.end = lines.length;
      if (!role.startsWith('end')) stack.push(line);
    }
    lines.push(line);
  });
  return lines;
}
