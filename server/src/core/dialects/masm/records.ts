import type { Origin } from '../../source/origin';
import type { Cursor } from '../../syntax/lexer';
import type { Evaluator } from '../shared/expression';
import { type BitField, countOf, integer, numberOf, type Quantity } from '../shared/quantity';
import type { Scope } from './scope';
import { scalar } from './types';

/** Reads the fields after `name RECORD`. A field's name stands for its shift. */
export function declareRecord(name: string, cursor: Cursor, evaluator: Evaluator, scope: Scope, origin: Origin): void {
  const bitFields = cursor.list(() => {
    const { text } = cursor.name('a field');
    cursor.expect(':');
    const width = countOf(evaluator.expression(cursor));
    const initial = cursor.accept('=') ? numberOf(evaluator.expression(cursor)) : 0n;
    return { text, width: BigInt(width >= 0 && width <= 64 ? width : 0), initial };
  });
  const describe = (text: string, width: bigint, shift: bigint): void => {
    scope.assign(`width ${text}`, integer(width), origin);
    scope.assign(`mask ${text}`, integer(BigInt.asIntN(64, ((1n << width) - 1n) << shift)), origin);
  };
  let shift = 0n;
  for (const { text, width } of bitFields.toReversed()) {
    scope.assign(text, integer(shift), origin);
    describe(text, width, shift);
    shift += width;
  }
  describe(name, shift, 0n);
  scope.types.define(name, { ...scalar(shift <= 8 ? 1 : shift <= 16 ? 2 : shift <= 32 ? 4 : 8), bitFields });
}

/** Reads `<1, 2>` or `{1, 2}` as the number that it packs into. A field that is left out takes its default. */
export function readRecord(fields: readonly BitField[], cursor: Cursor, evaluator: Evaluator): Quantity {
  const closer = cursor.next().text === '<' ? '>' : '}';
  let packed: bigint | undefined = 0n;
  for (const [position, { width, initial }] of fields.entries()) {
    if (position && cursor.peek().text !== closer) cursor.expect(',');
    const isLeftOut = [',', closer].includes(cursor.peek().text);
    const value = isLeftOut ? initial : cursor.accept('?') ? 0n : numberOf(evaluator.expression(cursor));
    packed =
      packed === undefined || value === undefined
        ? undefined
        : BigInt.asIntN(64, (packed << width) | BigInt.asUintN(Number(width), value));
  }
  cursor.expect(closer);
  return integer(packed);
}
