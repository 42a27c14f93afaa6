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
    const { line, character } = range.start;
    const end = widthOf(document.lineAt(line).text.slice(0, character) + label, tabSize);
    const tab = insertSpaces ? ' '.repeat(tabSize - (end % tabSize)) : '\t';
    const wholeWord = `^.{${character}}(${label.replace(/[^\w]/g, '\\$&')}(?![\\w@$?]))?.*`;
    const flags = kind !== undefined && CASELESS.includes(kind) ? 'i' : '';
    // The word as it was typed and a tab, if the group matched, and otherwise the label.
    const format = `$1\${1:?${tab}:${label.replace(/[$}\\]/g, '\\$&')}}`;
    item.insertText = new SnippetString(`\${TM_CURRENT_LINE/${wholeWord}/${format}/${flags}}`);
    delete item.textEdit;
  }
  return result;
}
