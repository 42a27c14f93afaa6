import { DataList } from '../shared/data';
import { escapedBytes } from '../shared/literals';
import { countOf, ZERO } from '../shared/quantity';
import { each, type Handler } from './context';

function integers(unit: number): Handler {
  return ({ builder, evaluator }, cursor, origin) => {
    const list = new DataList(unit);
    while (!cursor.done) {
      const { kind, text } = cursor.peek();
      if (unit === 1 && kind === 'string' && text[0] === '"')
        list.addBytes(escapedBytes(cursor.next().text.slice(1, -1)));
      else list.add(evaluator.expression(cursor));
      if (!cursor.done) cursor.expect(',');
    }
    list.checked(builder, origin).emit(builder, origin);
  };
}

function floats(unit: number): Handler {
  return ({ builder }, { tokens, position }, origin) => {
    const count = tokens.length > position ? tokens.filter((token) => token.text === ',').length + 1 : 0;
    builder.data(unit, [], count * unit, origin);
  };
}

/** A longer string is not kept. */
const MAX_TEXT = 4096;

function strings(terminator: number, unit = 1): Handler {
  return ({ builder }, cursor, origin) => {
    const text: number[] = [];
    while (!cursor.done) {
      if (cursor.peek().kind !== 'string') throw cursor.expected('a string');
      for (const byte of escapedBytes(cursor.next().text.slice(1, -1))) text.push(byte);
      if ((cursor.accept(',') || cursor.done) && terminator) text.push(0);
    }
    builder.data(unit, [], text.length * unit, origin, unit === 1 && text.length <= MAX_TEXT ? text : undefined);
  };
}

function repeated(hasUnit: boolean): Handler {
  return ({ builder, evaluator }, cursor, origin) => {
    const [times, ...rest] = cursor.list(() => evaluator.expression(cursor));
    const unit = hasUnit && rest[0] ? countOf(rest[0]) : 1;
    const one = new DataList(unit);
    one.add(rest[hasUnit ? 1 : 0] ?? ZERO);
    const list = new DataList(unit);
    list.addRepeated(one, countOf(times!));
    list.emit(builder, origin);
  };
}

const NOP = 0x90;

const MAX_POWER = 15;

/** `isPower` is absent where the object format decides. */
function alignment(isPower?: boolean): Handler {
  return ({ builder, evaluator }, cursor, origin) => {
    const value = cursor.done ? 0 : countOf(evaluator.expression(cursor));
    const hasFill = cursor.accept(',') && !cursor.done && cursor.peek().text !== ',';
    const isFilled = hasFill && countOf(evaluator.expression(cursor)) !== NOP;
    builder.align(
      (isPower ?? (builder.alignsByPower && value <= MAX_POWER)) ? 2 ** value : value || 1,
      origin,
      isFilled,
    );
  };
}

export const DATA_DIRECTIVES: [string, Handler][] = [
  ...each('.byte .dc.b', integers(1)),
  ...each('.short .word .value .hword .2byte .dc .dc.w .secidx', integers(2)),
  ...each('.long .int .4byte .dc.l .rva .secrel32 .slong', integers(4)),
  ...each('.quad .8byte .dc.a', integers(8)),
  ...each('.octa', integers(16)),
  ...each('.uleb128 .sleb128', integers(0)),
  ...each('.hfloat .bfloat16', floats(2)),
  ...each('.float .single .ffloat .dc.s', floats(4)),
  ...each('.double .dfloat .dc.d', floats(8)),
  ...each('.tfloat .dc.x', floats(10)),
  ...each('.ascii', strings(0)),
  ...each('.asciz .string .string8', strings(1)),
  ...each('.string16', strings(1, 2)),
  ...each('.string32', strings(1, 4)),
  ...each('.space .skip .zero .ds.b', repeated(false)),
  ...each('.fill', repeated(true)),
  ...each('.align', alignment()),
  ...each('.balign .balignw .balignl', alignment(false)),
  ...each('.p2align .p2alignw .p2alignl', alignment(true)),
  ...each('.nops .nop', ({ builder }, _cursor, origin) => builder.align(NaN, origin)),
  ...each('.incbin .org .base64', ({ builder }, _cursor, origin) => builder.data(1, [], NaN, origin)),
];
