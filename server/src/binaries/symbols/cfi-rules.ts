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

const NAMES = Array.from({ length: RETURN_COLUMN + 1 }, (_, column) => `$${registerAt(column)!.name}`);
const nameOf = (column: number): string | undefined => NAMES[column];

const isSmall = (value: number, limit: number): boolean => value >= 0 && value < limit;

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

/** The rules for saves at small offsets. Nearly all are among these, and shared text is quick to compare. */
const SAVES = new Map<number, string | undefined>();

function ruleFor(column: number, operation: CfiOperation, row: Row): string | undefined {
  if (column === RETURN_COLUMN && isOutermostRow(row)) return NO_CALLER;
  if (operation.kind !== 'offset' || !isSmall(-operation.offset, 1024)) return recover(column, row, '.cfa', POSTFIX);
  const { offset } = operation;
  return SAVES.get(offset) ?? SAVES.set(offset, recover(column, row, '.cfa', POSTFIX)).get(offset);
}

function rulesOf(row: Row): Rules | undefined {
  const cfa = cfaOf(row, POSTFIX);
  if (!cfa) return undefined;
  const rules = new Map<string, string>().set('.cfa', cfa);
  let isStackKnown = true;
  row.rules.forEach((operation, column) => {
    const text = ruleFor(column, operation, row);
    const name = nameOf(column);
    if (!text && column === RSP_COLUMN) isStackKnown = false;
    // With no rule, a register keeps its value, and rsp is the CFA.
    if (text && name && text !== (column === RSP_COLUMN ? '.cfa' : name))
      rules.set(column === RETURN_COLUMN ? '.ra' : name, text);
  });
  return isStackKnown && rules.has('.ra') ? rules : undefined;
}

/** A row, as reached by some run of operations. Most functions start with the same few runs, and so share these. */
class Reached {
  /** Most have one successor, which needs no map. */
  private firstKey: number | string | undefined = undefined;
  private first: Reached | undefined = undefined;
  private others: Map<number | string, Reached> | undefined = undefined;
  private known: Rules | undefined = undefined;

  constructor(
    readonly row: Row,
    /** The latest state that `remember` kept. */
    readonly remembered: Reached | undefined,
    /** The rules by CFA, for all rows that have the same rules for registers. */
    private readonly byCfa: Map<number, Rules | undefined>,
  ) {}

  get rules(): Rules | undefined {
    if (this.known) return this.known;
    const { row, byCfa } = this;
    if (row.expression || !isSmall(row.column, 64) || !isSmall(row.offset, 2 ** 24)) return (this.known = rulesOf(row));
    const key = row.column + 64 * row.offset;
    return (this.known = byCfa.get(key) ?? byCfa.set(key, rulesOf(row)).get(key));
  }

  next(key: number | string): Reached | undefined {
    return key === this.firstKey ? this.first : this.others?.get(key);
  }

  add(key: number | string, operation: CfiOperation): Reached {
    const row = applyCfi(this.row, operation);
    const remembered = operation.kind === 'remember' ? this : this.remembered;
    const next = new Reached(row, remembered, row.rules === this.row.rules ? this.byCfa : new Map());
    if (this.first) (this.others ??= new Map()).set(key, next);
    else {
      this.firstKey = key;
      this.first = next;
    }
    return next;
  }
}

/** The tree is begun again at this size, to bound its memory. */
const MAX_REACHED = 50_000;

const startOfTree = (): Reached => new Reached(FIRST_ROW, undefined, new Map());

/** The common operations get a number, which is far quicker to look up than text. */
function keyOf(operation: CfiOperation): number | string {
  const { kind } = operation;
  if (kind === 'remember') return 3;
  if (
    kind === 'cfa' &&
    operation.isEscaped &&
    operation.column === undefined &&
    isSmall(operation.offset ?? -1, 2 ** 24)
  )
    return 4 * operation.offset!;
  if (kind === 'offset' && isSmall(operation.column, 64) && isSmall(-operation.offset, 2 ** 20))
    return 4 * (operation.column - 64 * operation.offset) + 1;
  if (kind === 'cfa' && operation.isEscaped && operation.column !== undefined)
    return `${operation.column} ${operation.offset}`;
  return kind === 'restore' && isSmall(operation.column, 64) ? 4 * operation.column + 2 : JSON.stringify(operation);
}

/** Turns the FDEs of one binary into rules. Equal rules are one object, wherever that is cheap to know. */
export class CfiRules {
  private root = startOfTree();
  private count = 0;

  rowsOf(begin: number, { steps, unreadFrom }: CfiRecord): RuleRow[] {
    if (this.count > MAX_REACHED) [this.root, this.count] = [startOfTree(), 0];
    const rows: RuleRow[] = [];
    let state = this.root;
    let at = 0;
    for (let index = 0; index < steps.length; index++) {
      const { offset, operation } = steps[index]!;
      if (offset !== at) rows.push({ address: begin + at, rules: state.rules });
      state = this.after(state, operation);
      at = offset;
    }
    if (unreadFrom !== at) rows.push({ address: begin + at, rules: state.rules });
    if (unreadFrom !== undefined) rows.push({ address: begin + unreadFrom, rules: undefined });
    return rows;
  }

  private after(state: Reached, operation: CfiOperation): Reached {
    // Only the size of the arguments outlives a recall, and no rule depends on it.
    if (operation.kind === 'recall') return state.remembered ?? state;
    const key = keyOf(operation);
    const next = state.next(key);
    if (next) return next;
    this.count++;
    return state.add(key, operation);
  }
}
