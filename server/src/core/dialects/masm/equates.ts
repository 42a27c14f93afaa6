import type { Origin } from '../../source/origin';
import { Mistake, words } from '../../syntax/lexer';
import { integer, type Quantity } from '../shared/quantity';
import type { MasmReader } from './reader';
import { literalEnd, PIECE, splitList, unbracketed } from './text';
import type { TextMacros } from './text-macros';

export const EQUATES = words('equ textequ catstr substr instr sizestr');
const REAL = /^[-+]?\d+\.\d*(?:e[-+]?\d+)?$|^\d[\da-f]*r$/i;

/** Reads `name directive rest`, where the name may become text or a number. */
export function equate(
  name: string,
  directive: string,
  rest: string,
  origin: Origin,
  texts: TextMacros,
  reader: MasmReader,
): void {
  const { items } = splitList(rest);
  const text = (item: string): string => texts.item(item, origin);
  const assign = (value: bigint): void => reader.scope.assign(name, integer(value), origin);
  switch (directive) {
    case 'textequ':
    case 'catstr':
      return texts.define(name, texts.joined(items.map(text), origin));
    case 'substr':
      return texts.define(name, texts.substring([text(items[0] ?? ''), ...items.slice(1)], origin));
    case 'instr':
      return assign(texts.search([...items.slice(0, -2), ...items.slice(-2).map(text)], origin));
    case 'sizestr':
      return assign(BigInt(text(items[0] ?? '').length));
  }
  if (rest[0] === '<' && literalEnd(rest, 0) === rest.length) return texts.define(name, unbracketed(rest));
  // `EQU` makes a number or an address where it can, and otherwise text.
  const expanded = texts.expand(rest, origin);
  const isName = /^[\w@$?]+$/.test(expanded);
  // A copy tells the uses of names here from all others.
  const here = origin.spanning(origin.start, origin.end);
  const isNoValue = texts.has(name) || REAL.test(expanded) || (isName && reader.isKeyword(expanded));
  const value = isNoValue ? undefined : valueOf(expanded, here, reader);
  const names = expanded.match(PIECE) ?? [];
  // A name that is not defined yet need never be, unless the equate is used. Text cannot be used above its definition.
  const isText =
    names.some((each) => reader.scope.isAwaited(each)) &&
    !names.some((each) => /^(?:\$|@[bf])$/i.test(each)) &&
    !reader.scope.isAwaited(name);
  const isValue = value && !value.registers.length && !value.segment;
  if (isValue && !isText) return reader.scope.assign(name, value, origin);
  for (const each of names) reader.scope.forgetUse(each, here);
  texts.define(name, isName || !isValue ? expanded : `(${expanded})`);
}

function valueOf(text: string, origin: Origin, reader: MasmReader): Quantity | undefined {
  try {
    return reader.evaluate(text, origin);
  } catch (thrown) {
    if (thrown instanceof Mistake) return undefined;
    throw thrown;
  }
}
