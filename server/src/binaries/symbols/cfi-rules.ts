import type { Rules } from '../formats/breakpad';
import type { CfiRecord } from '../formats/eh-frame';
import { isOutermostRow, type Row, rowsOf, RSP_COLUMN } from '../../core/flow/cfi-rows';
import { registerAt, RETURN_COLUMN } from '../../core/program/cfi';
import { Op } from '../../core/program/dwarf';
import { cfaOf, type CfiContext, recover } from '../../core/unwind/dwarf-model';

/** The rules from an address on. They are absent where they cannot be written. */
export interface RuleRow {
  readonly address: number;
  readonly rules: Rules | undefined;
}

/** The rule for `.ra` in a frame that has no caller. */
export const NO_CALLER = '0';
const OPERATORS: Readonly<Record<number, string>> = { [Op.plus]: '+', [Op.minus]: '-', [Op.mul]: '*' };
/** An expression that copies its values can double its text at each step. */
const MAX_LENGTH = 400;

const nameOf = (column: number): string | undefined =>
  column <= RETURN_COLUMN ? `$${registerAt(column)!.name}` : undefined;

const bounded = (text: string): string | undefined => (text.length > MAX_LENGTH ? undefined : text);

function operatorFor(code: number, right: string): string | undefined {
  const number = Number(right);
  // Breakpad has no `and` and no shift, but can round down to a power of two, and multiply.
  if (code === Op.and) return Number.isInteger(Math.log2(-number)) ? `${-number} @` : undefined;
  if (code === Op.shl) return number >= 0 && number < 32 ? `${2 ** number} *` : undefined;
  return OPERATORS[code] && `${right} ${OPERATORS[code]}`;
}

/** Values as Breakpad's postfix expressions, or undefined where it has none. */
const POSTFIX: CfiContext<string | undefined> = {
  unknown: undefined,
  valueOf: nameOf,
  constant: String,
  offset: (value, by) => value && bounded(`${value} ${by} +`),
  combine(code, left, right) {
    const operator = right && operatorFor(code, right);
    return left && operator && bounded(`${left} ${operator}`);
  },
  read: (address) => address && bounded(`${address} ^`),
};

function rulesOf(row: Row): Rules | undefined {
  const cfa = cfaOf(row, POSTFIX);
  if (!cfa) return undefined;
  const rules = new Map([['.cfa', cfa]]);
  for (const column of row.rules.keys()) {
    const isReturn = column === RETURN_COLUMN;
    const text = isReturn && isOutermostRow(row) ? NO_CALLER : recover(column, row, '.cfa', POSTFIX);
    const name = nameOf(column);
    if (!text && column === RSP_COLUMN) return undefined;
    // With no rule, a register keeps its value, and rsp is the CFA.
    if (text && name && text !== (column === RSP_COLUMN ? '.cfa' : name)) rules.set(isReturn ? '.ra' : name, text);
  }
  return rules.has('.ra') ? rules : undefined;
}

export function cfiRules(begin: number, { steps, isWhole }: CfiRecord): RuleRow[] {
  const { rows } = rowsOf(steps.map(({ operation }) => operation));
  const offsets = [0, ...steps.map(({ offset }) => offset)];
  return offsets.flatMap((offset, index) =>
    offsets[index + 1] === offset
      ? []
      : { address: begin + offset, rules: isWhole || index < steps.length ? rulesOf(rows[index]!) : undefined },
  );
}
