import { type CfiOperation, type ExpressionStep, registerAt, RETURN_COLUMN } from '../program/cfi';
import type { CfiDirective } from '../program/program';
import { memo } from '../source/memo';
import type { Node, Region } from './code';

export const RSP_COLUMN = 7;

/** The rules in force at one instruction. */
export interface Row {
  readonly column: number;
  readonly offset: number;
  /** When present, this gives the CFA. */
  readonly expression: readonly ExpressionStep[] | undefined;
  /** The offset that the assembler counts from, which does not follow an escape. */
  readonly counted: number;
  /** A register with no rule keeps its value. */
  readonly rules: ReadonlyMap<number, CfiOperation>;
  /** Some rule reads a register other than the one that gives the CFA. */
  readonly hasComputedRules: boolean;
  /** What a landing pad finds popped, of the arguments pushed for a call. */
  readonly argumentBytes: number;
}

const RETURN_RULE: CfiOperation = { kind: 'offset', column: RETURN_COLUMN, offset: -8 };
export const FIRST_ROW: Row = {
  column: RSP_COLUMN,
  offset: 8,
  expression: undefined,
  counted: 8,
  rules: new Map([[RETURN_COLUMN, RETURN_RULE]]),
  hasComputedRules: false,
  argumentBytes: 0,
};

/** A spread would give rows of several layouts, and is slow until V8 has compiled it. */
function withCfa(row: Row, column: number, offset: number, counted: number, expression: Row['expression']): Row {
  const { rules, hasComputedRules, argumentBytes } = row;
  return { column, offset, expression, counted, rules, hasComputedRules, argumentBytes };
}

export function applyCfi(row: Row, operation: CfiOperation): Row {
  const withRule = (column: number, rule: CfiOperation): Row => ({
    ...row,
    rules: new Map(row.rules).set(column, rule),
    hasComputedRules: row.hasComputedRules || 'steps' in rule || 'holder' in rule,
  });
  switch (operation.kind) {
    case 'cfa': {
      const { column, offset = row.offset, isEscaped } = operation;
      const counted = isEscaped || operation.offset === undefined ? row.counted : offset;
      return withCfa(row, column ?? row.column, offset, counted, column === undefined ? row.expression : undefined);
    }
    case 'adjust':
      return withCfa(row, row.column, row.counted + operation.offset, row.counted + operation.offset, row.expression);
    case 'argumentBytes':
      return { ...row, argumentBytes: operation.offset };
    case 'cfaExpression':
      return { ...row, expression: operation.steps };
    case 'relativeOffset':
      return withRule(operation.column, { ...operation, kind: 'offset', offset: operation.offset - row.counted });
    case 'restore':
      if (!registerAt(operation.column)) return row;
      return withRule(operation.column, operation.column === RETURN_COLUMN ? RETURN_RULE : operation);
    case 'remember':
    case 'recall':
      return row;
    default:
      return registerAt(operation.column) ? withRule(operation.column, operation) : row;
  }
}

interface Table {
  /** One for each count of directives passed. */
  readonly rows: readonly Row[];
  /** A `.cfi_restore_state` with nothing to restore. */
  readonly unmatched: CfiDirective | undefined;
}

/** The first row, and the row after each operation. `unmatched` is the first that recalls a row when none is remembered. */
function rowsOf(operations: readonly CfiOperation[]): { rows: Row[]; unmatched: number | undefined } {
  const rows = [FIRST_ROW];
  const remembered: Row[] = [];
  let unmatched: number | undefined;
  operations.forEach((operation, index) => {
    const row = rows[index]!;
    if (operation.kind === 'remember') remembered.push(row);
    if (operation.kind === 'recall' && !remembered.length) unmatched ??= index;
    rows.push(
      operation.kind === 'recall'
        ? { ...(remembered.pop() ?? row), argumentBytes: row.argumentBytes }
        : applyCfi(row, operation),
    );
  });
  return { rows, unmatched };
}

/** Directives apply in the order of the text, not of execution. */
export const tableOf = memo((region: Region): Table => {
  const { rows, unmatched } = rowsOf(region.cfi.map(({ directive }) => directive.operation));
  return { rows, unmatched: region.cfi[unmatched ?? -1]?.directive };
});

export function rowAt({ region, passed }: Node): Row | undefined {
  return region?.procedure.unwind === 'cfi' ? tableOf(region).rows[passed] : undefined;
}

/** The unwinder stops here, and looks for no caller. */
export function isOutermostRow(row: Row | undefined): boolean {
  return row?.rules.get(RETURN_COLUMN)?.kind === 'undefined';
}
