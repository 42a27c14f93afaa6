// The tokens of C and C++, with no preprocessing.

export const C_FILE = /\.(?:c|cc|cpp|cxx|h|hh|hpp|hxx)$/i;
export const isHeader = (path: string): boolean => /\.h\w*$/i.test(path);

export interface CToken {
  /** A directive is one token, with all its lines. */
  readonly text: string;
  readonly start: number;
}

const TOKEN =
  /\/\/(?:\\\r?\n|.)*|\/\*[^]*?(?:\*\/|$(?![^]))|^[ \t]*#(?:\\\r?\n|\/\*[^]*?\*\/|.)*|R"(\w*)\([^]*?\)\1"|"(?:\\[^]|[^"\\\n])*"|\d[\w.']*|'(?:\\.|[^'\\\n])*'|[A-Za-z_$][\w$]*|\S/gm;

export const isName = (text: string): boolean => /^[A-Za-z_$][\w$]*$/.test(text);
export const isDirective = (text: string): boolean => text[0] === '#';

/** Comments are left out. */
export function* cTokens(source: string): Generator<CToken> {
  for (const { 0: written, index } of source.matchAll(TOKEN)) {
    if (written[0] === '/' && written.length > 1) continue;
    const text = written.trimStart();
    yield { text, start: index + written.length - text.length };
  }
}

/** The position of the bracket that closes the one at `open`, or the length of `tokens`. */
export function closing(tokens: readonly string[], open: number): number {
  let [position, depth] = [open, 0];
  for (; position < tokens.length; position++) {
    const token = tokens[position];
    if (token === '(' || token === '[') depth++;
    else if ((token === ')' || token === ']') && !--depth) break;
  }
  return position;
}

/** Cuts at the commas that are in no brackets. */
export function splitAtCommas(tokens: readonly string[]): string[][] {
  const parts: string[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    if (token === ',' && !depth) parts.push([]);
    else parts.at(-1)!.push(token);
    if (token === '(' || token === '[' || token === '<') depth++;
    else if (depth && (token === ')' || token === ']' || token === '>')) depth--;
  }
  return parts;
}
