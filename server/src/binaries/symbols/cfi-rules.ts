import type { Rules } from '../formats/breakpad';
import type { CfiRecord } from '../formats/eh-frame';
import { applyCfi, FIRST_ROW, isOutermostRow, type Row, RSP_COLUMN } from '../../core/flow/cfi-rows';
import { type CfiOperation, registerAt, RETURN_COLUMN } from '../../core/program/cfi';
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

/** A row, as reached by some run of operations. Most functions start with the same few runs, and so share these. */
interface Reached {
  readonly row: Row;
  /** The latest state that `remember` kept. */
  readonly remembered: Reached | undefined;
  next?: Map<number | string, Reached>;
  rules?: Rules | null;
}

/** The tree is begun again at this size, to bound its memory. */
const MAX_REACHED = 50_000;

const startOfTree = (): Reached => ({ row: FIRST_ROW, remembered: undefined });

const isSmall = (value: number, limit: number): boolean => value >= 0 && value < limit;

/** The common operations get a number, which is far quicker to look up than text. */
function keyOf(operation: CfiOperation): number | string {
  const { kind } = operation;
  if (kind === 'remember') return kind;
  if (
    kind === 'cfa' &&
    operation.isEscaped &&
    operation.column === undefined &&
    isSmall(operation.offset ?? -1, 2 ** 24)
  )
    return 4 * operation.offset!;
  if (kind === 'offset' && isSmall(operation.column, 64) && isSmall(-operation.offset, 2 ** 20))
    return 4 * (operation.column - 64 * operation.offset) + 1;
  return kind === 'restore' && isSmall(operation.column, 64) ? 4 * operation.column + 2 : JSON.stringify(operation);
}

/** Turns the FDEs of one binary into rules. Equal rules are one object, wherever that is cheap to know. */
export class CfiRules {
  private root = startOfTree();
  private count = 0;

  rowsOf(begin: number, { steps, unreadFrom }: CfiRecord): RuleRow[] {
    if (this.count > MAX_REACHED) [this.root, this.count] = [startOfTree(), 0];
    const rows: RuleRow[] = [];
    let [state, at] = [this.root, 0];
    const rulesNow = (): Rules | undefined => (state.rules ??= rulesOf(state.row) ?? null) ?? undefined;
    for (const { offset, operation } of steps) {
      if (offset !== at) rows.push({ address: begin + at, rules: rulesNow() });
      state = this.after(state, operation);
      at = offset;
    }
    if (unreadFrom !== at) rows.push({ address: begin + at, rules: rulesNow() });
    if (unreadFrom !== undefined) rows.push({ address: begin + unreadFrom, rules: undefined });
    return rows;
  }

  private after(state: Reached, operation: CfiOperation): Reached {
    // Only the size of the arguments outlives a recall, and no rule depends on it.
    if (operation.kind === 'recall') return state.remembered ?? state;
    const key = keyOf(operation);
    let next = state.next?.get(key);
    if (!next) {
      next = {
        row: applyCfi(state.row, operation),
        remembered: operation.kind === 'remember' ? state : state.remembered,
      };
      (state.next ??= new Map()).set(key, next);
      this.count++;
    }
    return next;
  }
}
