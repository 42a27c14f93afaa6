import { type Disposable, languages, SyntaxTokenType } from 'vscode';
import gas from '../../../languages/gas.json';
import intel from '../../../languages/intel.json';
import { LANGUAGE_PREFIX } from '../../../server/src/hosts/lsp/protocol';

const TOKEN_TYPES: Record<string, SyntaxTokenType> = {
  string: SyntaxTokenType.String,
  comment: SyntaxTokenType.Comment,
};

/**
 * VS Code reads a language's configuration only once a document has that language. A closing quote that was typed just
 * after a change of dialect would be doubled, so the pairs of all three are given at the start.
 */
export function registerPairs(): Disposable[] {
  return Object.entries({ masm: intel, nasm: intel, gas }).map(([dialect, { autoClosingPairs }]) =>
    languages.setLanguageConfiguration(LANGUAGE_PREFIX + dialect, {
      autoClosingPairs: autoClosingPairs.map(({ open, close, notIn = [] }) => ({
        open,
        close,
        notIn: notIn.map((name) => TOKEN_TYPES[name]!),
      })),
    }),
  );
}
