import type { Evaluator } from '../shared/expression';
import { type Cursor, Mistake } from '../../syntax/lexer';
import { countOf, integer, type Quantity, type Run, type Shape } from '../shared/quantity';
import { stringBytes } from './grammar';
import { readRecord } from './records';

const MAX_RUNS = 2 ** 22;
const CLOSERS: Readonly<Record<string, string>> = { '<': '>', '{': '}' };
const SPACE = 32n;

const zeros = (count: number): Run[] => (count > 0 ? [{ size: 1, count, value: undefined }] : []);
const sizeOf = (runs: readonly Run[]): number => runs.reduce((total, { size, count }) => total + size * count, 0);
const endsValue = (text: string): boolean => ['', ',', ')', '>', '}'].includes(text);
const one = (size: number, value: Quantity | string): Run[] => [{ size, count: 1, value }];

/** What is left of `runs` after their first `bytes`. */
function after(runs: readonly Run[], bytes: number): Run[] {
  let left = bytes;
  return runs.flatMap((run) => {
    const dropped = Math.min(run.count, left / run.size);
    left -= dropped * run.size;
    return dropped < run.count ? { ...run, count: run.count - dropped } : [];
  });
}

/** Reads the initialisers of a data directive in full: floats, structures and their defaults. */
export class ContentsReader {
  constructor(
    private readonly cursor: Cursor,
    private readonly evaluator: Evaluator,
  ) {}

  list(type: Shape): Run[] {
    return this.cursor.list(() => this.element(type)).flat();
  }

  private element(type: Shape): Run[] {
    const { cursor } = this;
    const { size } = type;
    if (cursor.accept('?')) return zeros(size);
    if (CLOSERS[cursor.peek().text]) return this.group(type);
    if (size === 1 && cursor.peek().kind === 'string' && endsValue(cursor.peek(1).text))
      return stringBytes(cursor.next()).flatMap((byte) => one(1, integer(BigInt(byte))));
    const real = this.real(type);
    if (real) return real;
    const at = cursor.peek();
    const value = this.evaluator.expression(cursor);
    if (!cursor.accept('dup')) {
      if (type.members) throw new Mistake('a structure is initialised with `<…>` or `{…}`.', at);
      return one(size, type.isReal && !Number.isNaN(countOf(value)) ? `${value.constant}.0` : value);
    }
    cursor.expect('(');
    const runs = this.evaluator.nested(cursor, () => this.list(type));
    cursor.expect(')');
    const times = countOf(value);
    if (!(times >= 0)) throw new Mistake('the count before `DUP` is not a known number.', at);
    if (runs.every((run) => run.value === undefined)) return zeros(sizeOf(runs) * times);
    if (runs.length === 1) return [{ ...runs[0]!, count: runs[0]!.count * times }];
    if (runs.length * times > MAX_RUNS) throw new Mistake(`this repeats more than ${MAX_RUNS} values.`, at);
    return Array.from({ length: times }, () => runs).flat();
  }

  /** A floating-point number, in decimal or as its encoding with `r` after it. */
  private real({ size }: Shape): Run[] | undefined {
    const { cursor } = this;
    const signs = /^[-+]$/.test(cursor.peek().text) ? 1 : 0;
    const { kind, text } = cursor.peek(signs);
    const isEncoded = !signs && /^[\da-f]+r$/i.test(text);
    if (kind !== 'number' || !(isEncoded || text.includes('.')) || !endsValue(cursor.peek(signs + 1).text))
      return undefined;
    const sign = signs && cursor.next().text === '-' ? '-' : '';
    cursor.next();
    return one(size, isEncoded ? integer(BigInt(`0x${text.slice(0, -1)}`)) : sign + text);
  }

  private group(type: Shape): Run[] {
    const { cursor } = this;
    if (type.bitFields) return one(type.size, readRecord(type.bitFields, cursor, this.evaluator));
    const opener = cursor.next();
    if (!type.members)
      throw new Mistake('asm64 lays out `<…>` and `{…}` only for a structure, a union or a record.', opener);
    const closer = CLOSERS[opener.text]!;
    const runs = this.evaluator.nested(cursor, () =>
      this.structure(type, (shape, initial) => {
        const isLeftOut = [',', closer].includes(cursor.peek().text);
        const given = isLeftOut ? initial : this.member(shape, initial);
        if (cursor.peek().text !== closer) cursor.expect(',');
        return given;
      }),
    );
    cursor.expect(closer);
    return runs;
  }

  private structure(type: Shape, fill: (shape: Shape, initial: readonly Run[]) => readonly Run[]): Run[] {
    let end = 0;
    const runs = type.members!.flatMap(({ offset, shape, initial }) => {
      // Of members that overlap, as in a union, the first holds the value.
      if (offset < end) return [];
      const padding = zeros(offset - end);
      const given = fill(shape, initial ?? this.structure(shape, (_, defaults) => defaults));
      end = offset + sizeOf(given);
      return [...padding, ...given];
    });
    return [...runs, ...zeros(type.size - end)];
  }

  /** A short list leaves the rest of an array at its default, and a short string is padded with spaces. */
  private member(shape: Shape, initial: readonly Run[]): Run[] {
    const { cursor } = this;
    const at = cursor.peek();
    const closer = (shape.length > 1 || !(shape.members ?? shape.bitFields)) && CLOSERS[at.text];
    if (closer) cursor.next();
    const given = !closer ? this.element(shape) : cursor.peek().text === closer ? [] : this.list(shape);
    if (closer) cursor.expect(closer);
    const left = shape.size * shape.length - sizeOf(given);
    if (left < 0) throw new Mistake('this is larger than its field.', at);
    const isText = at.kind === 'string' && shape.size === 1;
    return [...given, ...(isText ? [{ size: 1, count: left, value: integer(SPACE) }] : after(initial, sizeOf(given)))];
  }
}
