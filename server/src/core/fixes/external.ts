import type { Dialect } from '../program/program';
import { Origin } from '../source/origin';
import type { SourceFile } from '../source/text';
import type { Editor } from './edits';
import { treeOf } from '../syntax/tree';

const DECLARATION = /^(?:\[?extern|extrn|externdef|\S+\s+proto)\b/i;
const CODE_START = /^(?:\.code|section|segment|global)\b/i;
const BLOCKS = {
  masm: {
    opens: /^(?:if(?:[e12]|n?b|n?def|(?:idn|dif)i?)?|\S+\s+macro|rept|repeat|while|forc?|irpc?)\b/i,
    closes: /^end(?:if|m)\b/i,
  },
  nasm: { opens: /^%(?:if\w*|i?r?macro|rep)\b/i, closes: /^%end(?:if|m|macro|rep)\b/i },
};

interface Statement {
  readonly text: string;
  readonly origin: Origin;
}

/** Those outside any conditional or macro, as far as the first that has `name`. */
function statementsAbove(name: string, dialect: Exclude<Dialect, 'gas'>, file: SourceFile): Statement[] {
  const { opens, closes } = BLOCKS[dialect];
  const statements: Statement[] = [];
  let depth = 0;
  const tree = treeOf(file, dialect);
  for (let number = 0; number < tree.length; number++) {
    const text = tree.textOf(number);
    if (tree.tokensOf(number).some((token) => token.text === name)) break;
    if (opens.test(text)) depth++;
    else if (closes.test(text)) depth = Math.max(0, depth - 1);
    else if (!depth)
      statements.push({ text, origin: new Origin(file, tree.spanOf(number).start, tree.spanOf(number).end) });
  }
  return statements;
}

/** Declares a function of another file, after the other such declarations or else above the code. GAS needs none. */
export function declareExternal(name: string, dialect: Exclude<Dialect, 'gas'>, editor: Editor): void {
  const { file } = editor;
  const line = dialect === 'masm' ? `EXTERN ${name}:PROC` : `extern ${name}`;
  const statements = statementsAbove(name, dialect, file);
  const last = statements.findLast(({ text }) => DECLARATION.test(text))?.origin;
  if (last) return editor.after(last, [editor.indentOf(last) + line]);
  const code = statements.find(({ text }) => CODE_START.test(text))?.origin;
  editor.before(code ?? new Origin(file, 0, 0), [line]);
}
