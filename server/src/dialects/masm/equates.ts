import type { Origin } from '../../source/origin';
import { Mistake, words } from '../shared/lexer';
import { integer } from '../shared/quantity';
import type { MasmReader } from './reader';
import { literalEnd, splitList, unbracketed } from './text';
import type { TextMacros } from './text-macros';

export const EQUATES = words('equ textequ catstr substr instr sizestr');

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
  try {
    const value =
      texts.has(name) || (/^[\w@$?]+$/.test(expanded) && reader.isKeyword(expanded))
        ? undefined
        : reader.evaluate(expanded, origin);
    if (value && !value.registers.length && !value.segment) return reader.scope.assign(name, value, origin);
  } catch (thrown) {
    if (!(thrown instanceof Mistake)) throw thrown;
  }
  texts.define(name, expanded);
}
