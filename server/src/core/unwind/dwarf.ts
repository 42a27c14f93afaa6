import { isOutermostRow, type Row, rowAt, RSP_COLUMN } from '../flow/cfi-rows';
import { members, trackedIndex, trackedRegister } from '../flow/convention';
import type { Step } from '../flow/flow';
import { load, stackPointer, type State } from '../flow/state';
import {
  constant,
  depthOf,
  isEntryValue,
  offsetBy,
  RETURN_ADDRESS,
  sameBase,
  type StackAddress,
  UNKNOWN,
  type Value,
} from '../flow/values';
import { RSP } from '../isa/registers';
import { columnOf, type ExpressionStep, registerAt, RETURN_COLUMN } from '../program/cfi';
import { Op } from '../program/dwarf';
import type { Belief, Unwinder } from './unwinder';

const NO_SOURCES = new Map<number, StackAddress>();
const NO_CALLER_NEEDED: Belief = { mode: 'cfi', findsCaller: true, wrong: 0, sources: NO_SOURCES };

function valueAt(column: number, state: State): Value {
  const register = registerAt(column);
  return state.registers[(register && trackedIndex(register)) ?? -1] ?? UNKNOWN;
}

function arithmetic(code: number, a: Value, b: Value): Value {
  if (b.kind !== 'constant') return code === Op.plus && a.kind === 'constant' ? offsetBy(b, a.value) : UNKNOWN;
  if (code === Op.plus || code === Op.minus) return offsetBy(a, code === Op.plus ? b.value : -b.value);
  if (a.kind !== 'constant' || code === Op.and) return UNKNOWN;
  return constant(a.value * (code === Op.mul ? b.value : 2 ** b.value));
}

/** The DWARF unwinder of libgcc and libunwind. Code with no CFI is left to the rules. */
export class DwarfUnwinder implements Unwinder {
  /** Set when an expression works on numbers that the flow does not know. */
  isUndecided: Step | undefined;
  private readonly owned: { index: number; column: number }[];
  private last: { row: Row; state: State; belief: Belief } | undefined;
  private step!: Step;

  constructor(
    nonvolatile: number,
    private readonly redZone: number,
  ) {
    this.owned = members(nonvolatile).map((index) => ({ index, column: columnOf(trackedRegister(index)) }));
  }

  believe(step: Step, state: State): Belief {
    const row = rowAt(step.node);
    if (!row || isOutermostRow(row)) return NO_CALLER_NEEDED;
    const { last } = this;
    if (last?.row === row && this.sameFrame(last, state)) return last.belief;
    this.step = step;
    const belief = this.unwind(row, state);
    this.last = { row, state, belief };
    return belief;
  }

  /** The canonical frame address: rsp before the call. */
  cfa(row: Row, state: State): Value {
    return row.expression ? this.evaluate(row.expression, [], state) : offsetBy(valueAt(row.column, state), row.offset);
  }

  private sameFrame({ row, state: a }: { row: Row; state: State }, b: State): boolean {
    if (a === b) return true;
    if (a.slots !== b.slots || row.expression || row.hasComputedRules || a.registers[RSP] !== b.registers[RSP])
      return false;
    if (valueAt(row.column, a) !== valueAt(row.column, b)) return false;
    for (let position = 0; position < this.owned.length && a.registers !== b.registers; position++) {
      const { index } = this.owned[position]!;
      if (a.registers[index] !== b.registers[index] && !this.last!.belief.sources.has(index)) return false;
    }
    return true;
  }

  /** A signal's frame overwrites what lies below the red zone. */
  private read(address: Value, state: State): Value {
    const rsp = stackPointer(state);
    const isLost =
      address.kind === 'stack' && sameBase(address.base, rsp.base) && address.offset < rsp.offset - this.redZone;
    return isLost ? UNKNOWN : load(state, address, 8);
  }

  private evaluate(steps: readonly ExpressionStep[], values: Value[], state: State): Value {
    const pop = (): Value => values.pop() ?? UNKNOWN;
    for (const { code, argument } of steps) {
      if (code >= Op.register0) values.push(offsetBy(valueAt(code - Op.register0, state), argument));
      else if (code === Op.constant) values.push(constant(argument));
      else if (code === Op.plusConstant) values.push(offsetBy(pop(), argument));
      else if (code === Op.deref) values.push(this.read(pop(), state));
      else if (code === Op.dup || code === Op.over) values.push(values.at(code === Op.dup ? -1 : -2) ?? UNKNOWN);
      else if (code === Op.drop) pop();
      else if (code === Op.swap) values.push(pop(), pop());
      else {
        const right = pop();
        values.push(arithmetic(code, pop(), right));
        if (values.at(-1)!.kind === 'unknown') this.isUndecided ??= this.step;
      }
    }
    return pop();
  }

  unwind(row: Row, state: State): Belief {
    const cfa = this.cfa(row, state);
    const sources = new Map<number, StackAddress>();
    const recover = (column: number, index?: number): Value => {
      const rule = row.rules.get(column);
      const saved = (address: Value): Value => {
        if (address.kind === 'stack' && index !== undefined) sources.set(index, address);
        return this.read(address, state);
      };
      switch (rule?.kind) {
        case 'offset':
          return saved(offsetBy(cfa, rule.offset));
        case 'expression':
          return saved(this.evaluate(rule.steps, [cfa], state));
        case 'valueOffset':
          return offsetBy(cfa, rule.offset);
        case 'valueExpression':
          return this.evaluate(rule.steps, [cfa], state);
        case 'register':
          return valueAt(rule.holder, state);
        default:
          return column === RSP_COLUMN ? cfa : valueAt(column, state);
      }
    };
    let wrong = 0;
    for (const { index, column } of this.owned) if (!isEntryValue(recover(column, index), index)) wrong |= 1 << index;
    const findsCaller = depthOf(recover(RSP_COLUMN)) === -8 && recover(RETURN_COLUMN) === RETURN_ADDRESS;
    return { mode: 'cfi', findsCaller, wrong, sources, returnAt: offsetBy(cfa, -8) };
  }
}
