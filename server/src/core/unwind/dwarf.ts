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
import { columnOf, registerAt, RETURN_COLUMN } from '../program/cfi';
import { Op } from '../program/dwarf';
import { cfaOf, type CfiContext, recover } from './dwarf-model';
import { type Belief, keepsSlotsOf, type Unwinder } from './unwinder';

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

/** Runs the model of the DWARF unwinder on the true state at an instruction. Code with no CFI is left to the rules. */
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

  private sameFrame({ row, state: a }: { row: Row; state: State }, b: State): boolean {
    if (a === b) return true;
    if (row.expression || row.hasComputedRules || a.registers[RSP] !== b.registers[RSP]) return false;
    if (!keepsSlotsOf(this.last!.belief, a, b) || valueAt(row.column, a) !== valueAt(row.column, b)) return false;
    for (let position = 0; position < this.owned.length && a.registers !== b.registers; position++) {
      const { index } = this.owned[position]!;
      if (a.registers[index] !== b.registers[index] && !this.last!.belief.sources.has(index)) return false;
    }
    return true;
  }

  /** `sources` takes the slot of each register that is read from the stack. */
  private contextOf(state: State, sources: Map<number, StackAddress>): CfiContext<Value> {
    const rsp = stackPointer(state);
    return {
      unknown: UNKNOWN,
      valueOf: (column) => valueAt(column, state),
      constant,
      offset: offsetBy,
      combine: (code, left, right) => {
        const value = arithmetic(code, left, right);
        if (value.kind === 'unknown') this.isUndecided ??= this.step;
        return value;
      },
      read: (address, column) => {
        if (address.kind !== 'stack') return UNKNOWN;
        const saved = this.owned.find((each) => each.column === column);
        if (saved) sources.set(saved.index, address);
        // A signal's frame overwrites what lies below the red zone.
        const isLost = sameBase(address.base, rsp.base) && address.offset < rsp.offset - this.redZone;
        return isLost ? UNKNOWN : load(state, address, 8);
      },
    };
  }

  unwind(row: Row, state: State): Belief {
    const sources = new Map<number, StackAddress>();
    const context = this.contextOf(state, sources);
    const cfa = cfaOf(row, context);
    let wrong = 0;
    for (const { index, column } of this.owned)
      if (!isEntryValue(recover(column, row, cfa, context), index)) wrong |= 1 << index;
    const findsCaller =
      depthOf(recover(RSP_COLUMN, row, cfa, context)) === -8 &&
      recover(RETURN_COLUMN, row, cfa, context) === RETURN_ADDRESS;
    return { mode: 'cfi', findsCaller, wrong, sources, returnAt: offsetBy(cfa, -8) };
  }
}
