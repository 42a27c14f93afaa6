/** A name, a number or a quoted string. */
export const PIECE = /[A-Za-z_@$?\u0080-\uffff][\w@$?\u0080-\uffff]*|\d\w*|"[^"]*"|'[^']*'/g;
const IN_STRING = /&[A-Za-z_@$?][\w@$?]*&?|[A-Za-z_@$?][\w@$?]*&/g;

/** Under `OPTION DOTNAME` a name may start with a dot. After another name or a bracket, the dot picks a field. */
export function followsLeadingDot(text: string, index: number): boolean {
  return text[index - 1] === '.' && !/[\w@$?\])]/.test(text[index - 2] ?? '');
}

/** Replaces names, and drops an `&` that joins one to its neighbour. In a string, only names with an `&` count. */
export function substitute(text: string, valueOf: (name: string) => string | undefined): string {
  let result = '';
  let done = 0;
  for (const { 0: piece, index } of text.matchAll(PIECE)) {
    const isString = piece[0] === '"' || piece[0] === "'";
    const dotted = followsLeadingDot(text, index) ? valueOf(`.${piece}`) : undefined;
    const value = isString
      ? piece.replace(IN_STRING, (name) => valueOf(name.replaceAll('&', '')) ?? name)
      : (dotted ?? valueOf(piece));
    if (value === undefined) continue;
    const end = index + piece.length;
    const takesSign = dotted !== undefined || (!isString && index > done && text[index - 1] === '&');
    result += text.slice(done, takesSign ? index - 1 : index) + value;
    done = !isString && text[end] === '&' ? end + 1 : end;
  }
  return result + text.slice(done);
}

/** Just past the `>` that closes the literal at `start`, or -1. */
export function literalEnd(text: string, start: number): number {
  for (let position = start, depth = 0; position < text.length; position++) {
    const character = text[position];
    if (character === '!') position++;
    else if (character === '<') depth++;
    else if (character === '>' && !--depth) return position + 1;
  }
  return -1;
}

/** The contents of `<…>`. */
export function unbracketed(literal: string): string {
  return literal.slice(1, -1).replace(/!(.)/gs, '$1');
}

/**
 * Splits at commas outside literals, strings and parentheses. It stops at a `)` that nothing opened, and `end` is there.
 */
export function splitList(text: string, from = 0): { items: string[]; end: number } {
  const items: string[] = [];
  let start = from;
  let position = from;
  for (let depth = 0; position < text.length; position++) {
    const character = text[position]!;
    if (character === '!') position++;
    else if (character === '<') position = Math.max(position, literalEnd(text, position) - 1);
    else if (character === '"' || character === "'")
      position = Math.max(position, text.indexOf(character, position + 1));
    else if (character === '(') depth++;
    else if (character === ')' && --depth < 0) break;
    else if (character === ',' && !depth) {
      items.push(text.slice(start, position).trim());
      start = position + 1;
    }
  }
  const last = text.slice(start, position).trim();
  if (last || items.length) items.push(last);
  return { items, end: position };
}

/** An argument as a macro receives it: without its outer angle brackets and its escapes. */
export function unescaped(argument: string): string {
  let result = '';
  for (let position = 0; position < argument.length;) {
    const character = argument[position]!;
    const isQuote = character === '"' || character === "'";
    const end =
      character === '<' ? literalEnd(argument, position) : isQuote ? argument.indexOf(character, position + 1) + 1 : 0;
    if (end > 0) result += isQuote ? argument.slice(position, end) : unbracketed(argument.slice(position, end));
    else result += character === '!' ? (argument[++position] ?? '') : character;
    position = Math.max(end, position + 1);
  }
  return result;
}
