import type { Rules } from '../formats/breakpad';
import type { CfiRecord } from '../formats/eh-frame';
import { type Row, rowsOf, RSP_COLUMN } from '../../core/flow/cfi-rows';
import { type ExpressionStep, registerAt, RETURN_COLUMN } from '../../core/program/cfi';
import { Op } from '../../core/program/dwarf';

/** The rules from an address on. They are absent where they cannot be written. */
export interface RuleRow {
  readonly address: number;
  readonly rules: Rules | undefined;
}

/** The rule for `.ra` in a frame that has no caller. */
export const NO_CALLER = '0';
const OPERATORS: Readonly<Record<number, string>> = { [Op.plus]: '+', [Op.minus]: '-', [Op.mul]: '*' };
const MAX_STEPS = 32;

const nameOf = (column: number): string | undefined =>
  column <= RETURN_COLUMN ? `$${registerAt(column)!.name}` : undefined;

function postfix(steps: readonly ExpressionStep[], stack: string[]): string | undefined {
  if (steps.length > MAX_STEPS) return undefined;
  for (const { code, argument } of steps) {
    if (code >= Op.register0) stack.push(`${nameOf(code - Op.register0)} ${argument} +`);
    else if (code === Op.constant) stack.push(String(argument));
    else if (!stack.length) return undefined;
    else if (code === Op.plusConstant) stack.push(`${stack.pop()} ${argument} +`);
    else if (code === Op.deref) stack.push(`${stack.pop()} ^`);
    else if (code === Op.drop) stack.pop();
    else {
      const [right, left] = [stack.pop()!, stack.pop()];
      // Breakpad has no `and`, but can round down to a power of two.
      const isRounding = code === Op.and && Number.isInteger(Math.log2(-Number(right)));
      if (!left || !(isRounding || OPERATORS[code])) return undefined;
      stack.push(isRounding ? `${left} ${-Number(right)} @` : `${left} ${right} ${OPERATORS[code]}`);
    }
  }
  return stack.pop();
}

function rulesOf({ column, offset, expression, rules }: Row): Rules | undefined {
  const cfa = expression ? postfix(expression, []) : nameOf(column) && `${nameOf(column)} ${offset} +`;
  const result = new Map(cfa ? [['.cfa', cfa]] : []);
  for (const [number, rule] of rules) {
    let text: string | undefined;
    if (rule.kind === 'offset' || rule.kind === 'valueOffset') text = `.cfa ${rule.offset} +`;
    else if (rule.kind === 'expression' || rule.kind === 'valueExpression') text = postfix(rule.steps, ['.cfa']);
    else if (rule.kind === 'register') text = nameOf(rule.holder);
    else if (rule.kind === 'undefined' && number === RETURN_COLUMN) text = NO_CALLER;
    const name = number === RETURN_COLUMN ? '.ra' : nameOf(number);
    if (text && name) result.set(name, rule.kind === 'offset' || rule.kind === 'expression' ? `${text} ^` : text);
    else if (number === RSP_COLUMN && 'steps' in rule) return undefined;
  }
  return cfa && result.has('.ra') ? result : undefined;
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
