// Characters that look like ASCII and are not, as web pages, word processors and input methods write them.
import type { Span } from '../source/spans';
import type { SyntaxTree } from './tree';
import { matchEnd, REST_OF_LINE } from './lexer';

/** The part of one line from its first such character to its last. */
export interface Lookalike extends Span {
  /** Names the first. */
  readonly name: string;
  /** What the first looks like. It is empty for a character that has no width. */
  readonly meant: string;
  /** The same part with what was meant. */
  readonly replacement: string;
}

const KINDS: readonly (readonly [characters: RegExp, meant: string, name: string])[] = [
  [/\u00a0|\u202f/, ' ', 'a no-break space'],
  [/[\u1680\u2000-\u200a\u205f\u3000]/, ' ', 'a typographic space'],
  [/[\u00ad\u200b-\u200f\u2060\ufeff]/, '', 'an invisible character'],
  [/[\u201c-\u201f\u2033]/, '"', 'a typographic quote'],
  [/[\u2018-\u201b\u2032\u00b4]/, "'", 'a typographic quote'],
  [/[\u2010-\u2015\u2212]/, '-', 'a dash'],
  [/[\u00d7\u2217]/, '*', 'a multiplication sign'],
  [/\u037e/, ';', 'a Greek question mark'],
];
const FULL_WIDTH = /[\uff01-\uff0f\uff1a-\uff20\uff3b-\uff40\uff5b-\uff5e]/;
const ANY = new RegExp([...KINDS.map(([characters]) => characters), FULL_WIDTH].map(({ source }) => source).join('|'));
/** The rest of these statements is prose. */
const FREE_TEXT =
  /^(?:%?\s*(?:echo|out|(?:sub)?title|subttl)\s|[%#]\s*(?:error|warning|fatal|pragma|defstr)\b|\.(?:title|sbttl)\b)/i;

export const mayHaveLookalikes = (text: string): boolean => Buffer.byteLength(text) > text.length && ANY.test(text);

function kindOf(character: string): { meant: string; name: string } | undefined {
  if (FULL_WIDTH.test(character))
    return { meant: String.fromCharCode(character.charCodeAt(0) - 0xfee0), name: 'a full-width character' };
  const [, meant, name] = KINDS.find(([characters]) => characters.test(character)) ?? [];
  return name ? { meant: meant!, name } : undefined;
}

/** The offsets in a statement of those that lie outside its strings, as far as one that was meant to start a comment. */
function offsetsIn(statement: string, rest: string, isMasm: boolean, commentMark: string): number[] {
  // A comment's mark between typographic quotes has cut the statement short.
  const text = statement + rest;
  const offsets: number[] = [];
  let closer: string | undefined;
  let isTypographic = false;
  for (let at = 0; at < text.length && (at < statement.length || (closer && isTypographic)); at++) {
    const character = text[at]!;
    const meant = character > '\x7f' ? kindOf(character)?.meant : undefined;
    if (closer) {
      if (character === '\\' && commentMark === '#') at++;
      // An apostrophe inside a word closes nothing.
      else if (meant === "'" && /^\p{L}.\p{L}$/u.test(text.slice(at - 1, at + 2))) continue;
      else if ((isTypographic ? (meant ?? character) : character) === closer) {
        if (meant) offsets.push(at);
        closer = undefined;
      }
      continue;
    }
    if (meant !== undefined) offsets.push(at);
    if (meant === commentMark) break;
    const plain = meant ?? character;
    closer = /["'`]/.test(plain) ? plain : isMasm && character === '<' && text.includes('>', at) ? '>' : undefined;
    // A plain quote with no partner may be closed by a typographic one. GAS's `'a` needs none.
    isTypographic =
      meant !== undefined || (closer === plain && plain + commentMark !== "'#" && !text.includes(plain, at + 1));
  }
  return offsets;
}

/** The text with what was meant in place of each, and a space for one that has no width, so that offsets hold. */
export function withoutLookalikes(tree: SyntaxTree): { mended: string; found: Lookalike[] } {
  const { text, dialect } = tree;
  const found: Lookalike[] = [];
  let [mended, done] = ['', 0];
  for (let number = tree.fresh.from; number < tree.fresh.to; number++) {
    const statement = tree.textOf(number);
    if (!ANY.test(statement) || FREE_TEXT.test(statement.replace(/^[^!-~]+/, ''))) continue;
    const { start: base, end: stop } = tree.spanOf(number);
    if (base < done) continue;
    const rest = text.slice(stop, matchEnd(REST_OF_LINE, text, stop));
    const offsets = offsetsIn(statement, rest, dialect === 'masm', dialect === 'gas' ? '#' : ';').map(
      (at) => base + at,
    );
    if (!offsets.length) continue;
    const [start, end] = [offsets[0]!, offsets.at(-1)! + 1];
    const rewritten = (invisible: string): string =>
      offsets
        .map((at, index) => (kindOf(text[at]!)!.meant || invisible) + text.slice(at + 1, offsets[index + 1] ?? end))
        .join('');
    found.push({ start, end, ...kindOf(text[start]!)!, replacement: rewritten('') });
    mended += text.slice(done, start) + rewritten(' ');
    done = end;
  }
  return { mended: mended + text.slice(done), found };
}
