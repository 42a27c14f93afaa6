// The conditionals of a file as they are written, whichever branches a build takes.
import { showsCpp } from '../../dialects/cpp/preprocessor';
import { type SyntaxTree, treeOf } from '../../syntax/tree';
import type { Dialect, Program } from '../../program/program';
import { memo } from '../../source/memo';
import type { SourceFile } from '../../source/text';

/** Whose directives they are. */
export type Preprocessor = Dialect | 'cpp';

/** `#if`, `%elifdef`, `ENDIF` and their kin. */
export interface Line {
  readonly start: number;
  readonly end: number;
  /** Without its comment. */
  readonly text: string;
  /** The directive in lower case, without its `#`, `%` or `.`. */
  readonly word: string;
  readonly test: string;
}

export interface Conditional {
  readonly preprocessor: Preprocessor;
  readonly branches: readonly Branch[];
  readonly closer: Line;
}

/** The text from the end of `header` to `end`. */
export interface Branch {
  readonly conditional: Conditional;
  readonly header: Line;
  readonly end: number;
}

const WORD = String.raw`(if\w*|el(?:se)?if\w*|else|endif)\b(?!\s*:)`;
const DIRECTIVES: Record<Preprocessor, RegExp> = {
  cpp: new RegExp(String.raw`^#\s*${WORD}`),
  gas: new RegExp(String.raw`^\.${WORD}`, 'i'),
  nasm: new RegExp(`^%${WORD}`, 'i'),
  masm: /^(if(?:[12e]|n?def|n?b|idni?|difi?)?|elseif\w*|else|endif)\b/i,
};

/** Whether the C preprocessor runs on a file that is given to the assembler. */
export const usesCpp = memo((file: SourceFile): boolean => /\.(?:S|sx)$/.test(file.path) || showsCpp(file));

/** The one that gets the definitions of the command line. */
export const preprocessorOf = ({ dialect, file }: Program): Preprocessor =>
  dialect === 'gas' && usesCpp(file) ? 'cpp' : dialect;

const tidy = (text: string): string => text.replace(/\s+/g, ' ').trim();

function scan(tree: SyntaxTree, preprocessor: Preprocessor): Conditional[] {
  const found: Conditional[] = [];
  const open: Line[][] = [];
  for (let number = 0; number < tree.length; number++) {
    const text = tree.textOf(number);
    const [head, word] = DIRECTIVES[preprocessor].exec(text) ?? [];
    if (!head) continue;
    const line = {
      ...tree.spanOf(number),
      text: tidy(text),
      word: word!.toLowerCase(),
      test: tidy(text.slice(head.length)),
    };
    if (line.word.startsWith('if')) open.push([line]);
    else if (line.word !== 'endif') open.at(-1)?.push(line);
    else if (open.length) {
      const branches: Branch[] = [];
      const conditional = { preprocessor, branches, closer: line };
      for (const [at, header] of open.at(-1)!.entries())
        branches.push({ conditional, header, end: (open.at(-1)![at + 1] ?? line).start });
      open.pop();
      found.push(conditional);
    }
  }
  return found;
}

const scanned = memo<SourceFile, Map<Dialect, Conditional[]>>(() => new Map());

export const startOf = ({ branches }: Conditional): number => branches[0]!.header.start;

/** In the order in which they open. */
export function conditionalsIn(file: SourceFile, dialect: Dialect): readonly Conditional[] {
  const known = scanned(file);
  if (!known.has(dialect)) {
    const tree = treeOf(file, dialect);
    const all = [...scan(tree, dialect), ...(dialect !== 'nasm' && usesCpp(file) ? scan(tree, 'cpp') : [])];
    known.set(
      dialect,
      all.sort((a, b) => startOf(a) - startOf(b)),
    );
  }
  return known.get(dialect)!;
}

export const holds = ({ header, end }: Branch, offset: number): boolean => header.end <= offset && offset <= end;

/** The branches around an offset, the outermost first. */
export function branchesAt(file: SourceFile, dialect: Dialect, offset: number): Branch[] {
  return conditionalsIn(file, dialect).flatMap(({ branches }) => branches.find((each) => holds(each, offset)) ?? []);
}

/** Whether a branch defines the name whose absence it tests, as an include's guard does. Its test fails from then on. */
export function guardsItself({ header, end }: Branch, { text }: SourceFile): boolean {
  const name = (header.word === 'ifndef' ? /^(\w+)/ : /^! ?defined\W+(\w+)/).exec(header.test)?.[1];
  const definition = String.raw`(?:define|assign|\.set|\.equ)[ \t]+${name}\b|^[ \t]*${name}[ \t]*(?:=|equ\b)`;
  return !!name && new RegExp(definition, 'im').test(text.slice(header.end, end));
}
