// The names that C spells in adjacent strings, as in `__asm__("mix_" #kind)`.

const PIECE = /"(?:\\.|[^"\\\n])*"|(?<!#)#[ \t]*\w+/g;
const RUN = new RegExp(String.raw`(?:${PIECE.source})(?:[\s\\]*(?:${PIECE.source}))*`, 'g');
const STRING = /"((?:\\.|[^"\\\n])*)"/g;
const MACRO_BEFORE = /(?<!#\s*define\s+)\b_*[A-Z][A-Z\d_]+(?:\([^()]*\))?[\s\\]*$/;
const MACRO_AFTER = /^[\s\\]*_*[A-Z][A-Z\d_]+\b/;
const TAKES_SYMBOL = /\b_*(?:asm|alias|dlsym|GetProcAddress)_*\b[^;]*$/;
/** How far to look for a macro beside a string. */
const REACH = 80;

/** A string's words, with `;` for whatever parts them. */
const wordsOnly = (content: string): string => content.replace(/\\.|\W/g, ';');

/** The body of a macro, with each run of strings and stringified parameters written as a paste. */
export const withStringsPasted = (body: string): string =>
  body.replace(RUN, (run) => {
    const pieces = run.match(PIECE)!;
    if (pieces.length < 2 || pieces.every((piece) => piece[0] === '"')) return run;
    const texts = pieces.map((piece) => (piece[0] === '"' ? wordsOnly(piece.slice(1, -1)) : piece.slice(1).trim()));
    return ` ${texts.filter((text) => text).join('##')} `;
  });

/** The words that span adjacent strings, and patterns for those that a macro beside a string may complete. */
export function joinedNames(text: string): { words: string[]; patterns: string[] } {
  const [words, patterns] = [[] as string[], [] as string[]];
  let [carried, last] = ['', 0];
  for (const { 0: whole, 1: content, index } of text.matchAll(STRING)) {
    const parts = wordsOnly(content!).split(';');
    if (carried && /^[\s\\]*$/.test(text.slice(last, index))) words.push((parts[0] = carried + parts[0]));
    [carried, last] = [parts.at(-1)!, index + whole.length];
    const before = text.slice(Math.max(0, index - REACH), index);
    // Most such strings are messages. A name's piece has `_` at its edge, or stands where a symbol is wanted.
    const isOpen = (piece: string, edge: string | undefined): boolean =>
      /[a-z]/i.test(piece) && (edge === '_' || TAKES_SYMBOL.test(before));
    if (MACRO_AFTER.test(text.slice(last, last + REACH)) && isOpen(carried, carried.at(-1)))
      patterns.push(String.raw`${carried}\w*`);
    if (isOpen(parts[0]!, parts[0]![0]) && MACRO_BEFORE.test(before)) patterns.push(String.raw`\w*${parts[0]}`);
  }
  return { words, patterns };
}
