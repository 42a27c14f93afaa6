import { findRegister } from '../../../core/isa/registers';
import type { Dialect } from '../../../core/program/program';
import type { Token } from '../../../core/syntax/lexer';
import { DATA, KEYWORDS, setOf } from '../symbols/words';

const WORD_OPERATORS = setOf('and or xor not shl shr');
const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}', '<': '>' };
/** AT&T's `(base,index,scale)`. */
const ATT_ADDRESS = /^\(\s*(?:%\w+\s*)?(?:,\s*%\w+\s*(?:,\s*\d+\s*)?)?\)$/;
/** A floating-point number up to the sign of its exponent. */
const MANTISSA = /(?<![\w@$?])\.?\d[\w.]*[ep]$/i;

/** A token, or a bracketed run of them that is kept whole. */
type Piece = Token;

function isKeyword({ text }: Piece, dialect: Dialect): boolean {
  const word = text.toLowerCase();
  return KEYWORDS[dialect].has(word) || DATA[dialect].has(word) || WORD_OPERATORS.has(word);
}

/** The position of the bracket that closes the one at `open`, or of the last token. */
function closerOf(tokens: readonly Token[], open: number): number {
  const opener = tokens[open]!.text;
  let depth = 0;
  for (let position = open; position < tokens.length; position++) {
    const { text } = tokens[position]!;
    depth += Number(text === opener) - Number(text === CLOSERS[opener]);
    if (!depth) return position;
  }
  return tokens.length - 1;
}

/** Whether a bracket may hold a macro's arguments or literal text, where spaces count. */
function opensText({ text }: Token, before: Token | undefined, dialect: Dialect): boolean {
  if (text === '(')
    return !!before && (before.kind === 'punctuation' ? /^(?:%|&|\\)/.test(before.text) : !isKeyword(before, dialect));
  if (text === '[') return before?.text === '%';
  return text === '{' || (text === '<' && dialect === 'masm');
}

function piecesOf(source: string, tokens: readonly Token[], dialect: Dialect): Piece[] {
  const pieces: Piece[] = [];
  for (let position = 0; position < tokens.length; position++) {
    const token = tokens[position]!;
    const isText = opensText(token, tokens[position - 1], dialect);
    const isAddress = dialect === 'gas' && token.text === '(' && /^[%,]/.test(tokens[position + 1]?.text ?? '');
    if (!isText && !isAddress) {
      pieces.push(token);
      continue;
    }
    position = closerOf(tokens, position);
    const { start } = token;
    const { end } = tokens[position]!;
    const text = source.slice(start, end);
    pieces.push({
      kind: 'text',
      start,
      end,
      text: isAddress && ATT_ADDRESS.test(text) ? text.replace(/[ \t]/g, '') : text,
    });
  }
  return pieces;
}

/** Whether an operator after this piece is binary. */
function endsValue(piece: Piece, dialect: Dialect): boolean {
  const { kind, text } = piece;
  if (kind === 'name') return !isKeyword(piece, dialect);
  if (kind === 'text') return text[0] !== '{';
  if (kind !== 'punctuation') return true;
  return /^(?:[)\]]|%\d+)$/.test(text) || (text === '$' && dialect === 'nasm') || !!findRegister(text.slice(1));
}

/**
 * The text of operands with even spaces: one after a comma and around a sum's signs, none inside brackets or around a
 * scale, and never more than one. No two words are joined or parted.
 */
export function evenOperands(source: string, tokens: readonly Token[], dialect: Dialect): string {
  const pieces = piecesOf(source, tokens, dialect);
  const written = pieces.map((piece, index) => source.slice(pieces[index - 1]?.end ?? piece.start, piece.start));
  /** The space before each piece. */
  const gaps = written.map((gap): string => (gap ? ' ' : ''));
  let squareDepth = 0;
  pieces.forEach(({ text, start }, index) => {
    const [before, after] = [pieces[index - 1], pieces[index + 1]];
    squareDepth += Number(text === '[') - Number(text === ']');
    if (text === '(' || text === '[') gaps[index + 1] = '';
    else if (text === ')' || text === ']') gaps[index] = '';
    else if (text === ',') {
      gaps[index] = '';
      gaps[index + 1] = ' ';
    } else if (/^[-+*/]$/.test(text) && before && after && endsValue(before, dialect)) {
      if (/^[*/=]/.test(after.text) || MANTISSA.test(source.slice(Math.max(start - 64, 0), start))) return;
      const isSign = text === '+' || text === '-';
      // AT&T writes `table+8(%rip)` as one word, and a product is often written so to show that it binds first.
      const isAsWritten = !!(written[index] || written[index + 1]);
      const isSpaced = squareDepth > 0 && text !== '/' ? isSign : (isSign && dialect !== 'gas') || isAsWritten;
      gaps[index] = gaps[index + 1] = isSpaced ? ' ' : '';
    }
  });
  return pieces
    .map(({ text }, index) => (/[^ \t]/.test(written[index]!) ? written[index]! : gaps[index]!) + text)
    .join('');
}
