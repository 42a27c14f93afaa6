import { readFileSync } from 'node:fs';
import { createRegistry } from 'vscode-tmgrammar-test/dist/common';

const { grammars } = JSON.parse(readFileSync('package.json', 'utf8')).contributes;
const registry = createRegistry([
  ...grammars,
  { scopeName: 'text.html.markdown', path: 'test/grammars/bare-markdown.json' },
]);

/** The scopes of the token that holds all of the last `word` in the text, or none if it is split. */
export async function scopesOf(scopeName: string, text: string, word: string): Promise<string[]> {
  const grammar = await registry.loadGrammar(scopeName);
  let state = null;
  let scopes = [];
  for (const line of text.split('\n')) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    const start = line.lastIndexOf(word);
    if (start < 0) continue;
    scopes = tokens.find((token) => token.startIndex <= start && token.endIndex >= start + word.length)?.scopes ?? [];
  }
  return scopes;
}
