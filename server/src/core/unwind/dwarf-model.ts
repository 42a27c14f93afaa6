// What libgcc and libunwind make of a row of CFI. The checker runs this on the values of a flow, and the symbol writer
// and the crash walker on Breakpad's expressions.
import { type Row, RSP_COLUMN } from '../flow/cfi-rows';
import type { ExpressionStep } from '../program/cfi';
import { Op } from '../program/dwarf';

/** The frame that is being unwound. A `Value` may be a number, or stand for one. */
export interface CfiContext<Value> {
  readonly unknown: Value;
  valueOf(column: number): Value;
  constant(value: number): Value;
  offset(value: Value, by: number): Value;
  /** `code` is one of DWARF's operations on two values. */
  combine(code: number, left: Value, right: Value): Value;
  /** `column` is given where the word is that register's save. */
  read(address: Value, column?: number): Value;
}

function evaluate<Value>(steps: readonly ExpressionStep[], stack: Value[], context: CfiContext<Value>): Value {
  const pop = (): Value => stack.pop() ?? context.unknown;
  for (const { code, argument } of steps) {
    if (code >= Op.register0) stack.push(context.offset(context.valueOf(code - Op.register0), argument));
    else if (code === Op.constant) stack.push(context.constant(argument));
    else if (code === Op.plusConstant) stack.push(context.offset(pop(), argument));
    else if (code === Op.deref) stack.push(context.read(pop()));
    else if (code === Op.dup || code === Op.over) stack.push(stack.at(code === Op.dup ? -1 : -2) ?? context.unknown);
    else if (code === Op.drop) pop();
    else if (code === Op.swap) stack.push(pop(), pop());
    else {
      const right = pop();
      stack.push(context.combine(code, pop(), right));
    }
  }
  return pop();
}

/** The canonical frame address: rsp before the call. */
export function cfaOf<Value>({ column, offset, expression }: Row, context: CfiContext<Value>): Value {
  return expression ? evaluate(expression, [], context) : context.offset(context.valueOf(column), offset);
}

/** What a register holds in the caller. */
export function recover<Value>(column: number, row: Row, cfa: Value, context: CfiContext<Value>): Value {
  const rule = row.rules.get(column);
  switch (rule?.kind) {
    case 'offset':
      return context.read(context.offset(cfa, rule.offset), column);
    case 'expression':
      return context.read(evaluate(rule.steps, [cfa], context), column);
    case 'valueOffset':
      return context.offset(cfa, rule.offset);
    case 'valueExpression':
      return evaluate(rule.steps, [cfa], context);
    case 'register':
      return context.valueOf(rule.holder);
    default:
      return column === RSP_COLUMN ? cfa : context.valueOf(column);
  }
}
