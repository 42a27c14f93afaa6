import { DataList } from '../shared/data';
import type { Evaluator } from '../shared/expression';
import type { Cursor } from '../shared/lexer';
import { PTR_SIZES } from '../shared/operands';
import { countOf } from '../shared/quantity';
import { stringBytes } from './grammar';

export const DATA_UNITS: ReadonlyMap<string, number> = new Map([
  ...PTR_SIZES,
  ...Object.entries({ db: 1, dw: 2, dd: 4, df: 6, dq: 8, dt: 10 }),
]);

/** Reads the initialisers of a data directive. */
export function readInitialisers(unit: number, cursor: Cursor, evaluator: Evaluator): DataList {
  const list = new DataList(unit);
  cursor.list(() => {
    const alone = ['', ',', ')'].includes(cursor.peek(1).text);
    if (cursor.accept('?')) return list.skip(1);
    if (unit === 1 && alone && cursor.peek().kind === 'string') return list.addBytes(stringBytes(cursor.next()));
    const value = evaluator.expression(cursor);
    if (!cursor.accept('dup')) return list.add(value);
    cursor.expect('(');
    list.addRepeated(
      evaluator.nested(cursor, () => readInitialisers(unit, cursor, evaluator)),
      countOf(value),
    );
    cursor.expect(')');
  });
  return list;
}
