import {
  type CompletionItem,
  CompletionItemKind,
  type CompletionList,
  Range,
  SnippetString,
  type TextDocument,
  window,
} from 'vscode';

/** Mnemonics, directives and registers, which are the same word in any case. */
const CASELESS = [CompletionItemKind.Operator, CompletionItemKind.Keyword, CompletionItemKind.Variable];

function widthOf(text: string, tabSize: number): number {
  return [...text].reduce((column, each) => column + (each === '\t' ? tabSize - (column % tabSize) : 1), 0);
}

const LETTER = '[\\w@$?]';

/** The white space of a Tab that is pressed so many letters into a word. */
type TabAfter = (letters: number) => string;

/** A transform of the line that gives the word as it was typed and a tab if it is all of `label`, and else `label`. */
function completing(label: string, start: number, tabAfter: TabAfter, isCaseless: boolean): string {
  const pattern = `^.{${start}}(${label.replace(/\W/g, '\\$&')}(?!${LETTER}))?.*`;
  return `${pattern}/$1\${1:?${tabAfter(label.length)}:${label.replace(/[$}\\]/g, '\\$&')}}/${isCaseless ? 'i' : ''}`;
}

/** A transform that gives whatever word was typed and a tab. One group matches, by the letters past whole tab widths. */
function keeping(start: number, tabAfter: TabAfter, tabSize: number): string {
  const counts = Array.from({ length: tabSize }, (_, index) => index + 1);
  const rests = counts.map((count) => `(${LETTER}{${count}})`).join('|');
  const tabs = counts.map((count) => `\${${count + 1}:+${tabAfter(count)}}`).join('');
  return `^.{${start}}((?:${LETTER}{${tabSize}})*(?:${rests}))(?!${LETTER}).*/$1${tabs}/`;
}

/**
 * Makes Tab after a whole word go to the next tab stop, as it does with no list open. VS Code would accept the word over
 * itself and swallow the key. Each item becomes a snippet that looks at the line when it is accepted, since any later
 * look could be overtaken by the next key.
 */
export function keepingWholeWords<Items extends CompletionItem[] | CompletionList | null | undefined>(
  document: TextDocument,
  result: Items,
): Items {
  const editor = window.activeTextEditor;
  if (!result || editor?.document !== document) return result;
  const { insertSpaces, indentSize } = editor.options;
  const tabSize = Number(indentSize);
  for (const item of Array.isArray(result) ? result : result.items) {
    const { label, range, kind } = item;
    if (typeof label !== 'string' || !(range instanceof Range) || kind === CompletionItemKind.File) continue;
    const { line, character: start } = range.start;
    const column = widthOf(document.lineAt(line).text.slice(0, start), tabSize);
    const tabAfter: TabAfter = (letters) =>
      insertSpaces ? ' '.repeat(tabSize - ((column + letters) % tabSize)) : '\t';
    // A new name stands for itself, and may have grown since it was offered.
    const transform =
      kind === CompletionItemKind.Text
        ? keeping(start, tabAfter, tabSize)
        : completing(label, start, tabAfter, kind !== undefined && CASELESS.includes(kind));
    item.insertText = new SnippetString(`\${TM_CURRENT_LINE/${transform}}`);
    delete item.textEdit;
  }
  return result;
}
