import { DataList } from '../shared/data';
import type { Evaluator } from '../shared/expression';
import type { Cursor } from '../../syntax/lexer';
import { countOf } from '../shared/quantity';
import { stringBytes } from './grammar';

class Initialisers extends DataList {
  /** The count of a `DUP` that they start with, or 1. */
  firstLength = 1;
}

/** Reads the initialisers of a data directive. Those of a structure are counted, and not kept. */
export function readInitialisers(unit: number, cursor: Cursor, evaluator: Evaluator): Initialisers {
  const list = new Initialisers(unit);
  cursor.list(() => {
    const alone = ['', ',', ')'].includes(cursor.peek(1).text);
    if (cursor.accept('?') || skipGroup(cursor)) return list.skip(1);
    if (unit === 1 && alone && cursor.peek().kind === 'string') return list.addBytes(stringBytes(cursor.next()));
    const value = evaluator.expression(cursor);
    if (!cursor.accept('dup')) return list.add(value);
    if (!list.count) list.firstLength = countOf(value);
    cursor.expect('(');
    list.addRepeated(
      evaluator.nested(cursor, () => readInitialisers(unit, cursor, evaluator)),
      countOf(value),
    );
    cursor.expect(')');
  });
  return list;
}

/** Passes over `<…>` or `{…}`, and says whether there was one. */
function skipGroup(cursor: Cursor): boolean {
  const opener = cursor.peek().text;
  if (opener !== '<' && opener !== '{') return false;
  let depth = 0;
  do {
    if (cursor.done) throw cursor.expected(opener === '<' ? '`>`' : '`}`');
    const { text } = cursor.next();
    depth += text === '<' || text === '{' ? 1 : text === '>' || text === '}' ? -1 : 0;
  } while (depth);
  return true;
}
