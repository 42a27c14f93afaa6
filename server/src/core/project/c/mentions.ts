// Where a C or C++ file names a function that the linker sees.
import type { System } from '../../program/program';
import type { SourceFile } from '../../source/text';
import { outlineOf } from './outline';
import { DeclarationReader } from './reader';
import { type CToken, cTokens, isDirective, isName } from './tokens';

export interface Mention {
  readonly file: SourceFile;
  readonly start: number;
  readonly end: number;
  /** `doubtful` may be another thing of the same name, such as a local variable or an overload. */
  readonly kind: 'declaration' | 'definition' | 'use' | 'doubtful';
}

/** The tokens of the code, and of the macros' definitions. */
function* codeTokens(text: string): Generator<CToken> {
  for (const token of cTokens(text)) {
    if (!isDirective(token.text)) yield token;
    else if (/^#\s*define\b/.test(token.text))
      for (const inner of cTokens(token.text.slice(1)))
        yield { text: inner.text, start: token.start + 1 + inner.start };
  }
}

/** None where the file has a static function of that name. */
export function mentionsIn(file: SourceFile, symbol: string, name: string, system: System): Mention[] {
  if (!file.text.includes(name)) return [];
  const outline = outlineOf(file);
  const reader = new DeclarationReader([outline], system);
  const declarations = (outline.functions.get(name) ?? []).filter(
    ({ tokens }) => !tokens.slice(0, tokens.indexOf(name)).includes('='),
  );
  const linked = declarations.filter((each) => reader.read(each, symbol, name));
  if (!linked.length && declarations.some(({ tokens }) => tokens.includes('static'))) return [];
  const tokens = [...codeTokens(file.text)];
  const textAt = (at: number): string => tokens[at]?.text ?? '';
  const isMember = (at: number): boolean =>
    textAt(at - 1) === '.' ||
    textAt(at - 2) + textAt(at - 1) === '->' ||
    (textAt(at - 2) + textAt(at - 1) === '::' && isName(textAt(at - 3)));
  const positions = tokens.flatMap(({ text }, at) => (text === name && !isMember(at) ? at : []));
  const isVariable = positions.some(
    (at) =>
      textAt(at + 1) !== '(' && (textAt(at - 1) === '*' || (isName(textAt(at - 1)) && textAt(at - 1) !== 'return')),
  );
  const isOverloaded = declarations.some((each) => !linked.includes(each) && !each.hasBody);
  return positions.map((at) => {
    const { start } = tokens[at]!;
    const isCall = textAt(at + 1) === '(';
    const around = isCall ? declarations.find((each) => each.start <= start && start < each.end) : undefined;
    let kind: Mention['kind'] = isOverloaded || (isVariable && !isCall) ? 'doubtful' : 'use';
    // A definition in C++ takes its linkage from a declaration, which may be in a header.
    if (around?.hasBody && around.scope !== 'c++') kind = 'definition';
    else if (around) kind = linked.includes(around) ? 'declaration' : 'doubtful';
    return { file, start, end: start + name.length, kind };
  });
}

/** Whether a file declares a variable or a function of that name as another file's. */
export const declaresExternal = ({ text }: SourceFile, name: string): boolean =>
  text.includes(name) && new RegExp(String.raw`\bextern\b[^;{(]{0,200}\b${name}\b`).test(text);
