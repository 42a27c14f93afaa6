import { registerAt } from '../program/cfi';
import { type Row, rowAt, RSP_COLUMN } from './cfi-rows';
import { RSP } from '../isa/registers';
import { operationsOf, type Region } from './code';
import { trackedIndex } from './convention';
import { ENTRY_STATE, stackPointer, type State, store, withRegister } from './state';
import { ENTRY_BASE, stack, type StackAddress } from './values';

/** The state that a region's directives describe, for code that is entered with its frame already built. */
export function describedState(region: Region): State | undefined {
  const row = rowAt(region.nodes[0]!);
  if (row) return stateOfRow(row);
  const operations = operationsOf(region);
  let state = ENTRY_STATE;
  let frameBase: StackAddress | undefined;
  const save = (index: number, address: StackAddress, size: number): State =>
    store(state, address, size, ENTRY_STATE.registers[index]!);
  for (const operation of operations) {
    const { offset } = stackPointer(state);
    if (operation.kind === 'push')
      state = withRegister(
        save(trackedIndex(operation.register) ?? 0, stack(ENTRY_BASE, offset - 8), 8),
        RSP,
        stack(ENTRY_BASE, offset - 8),
      );
    else if (operation.kind === 'allocate')
      state = withRegister(state, RSP, stack(ENTRY_BASE, offset - operation.size));
    else if (operation.kind === 'setFrame') {
      frameBase = stackPointer(state);
      state = withRegister(state, operation.register.index, stack(ENTRY_BASE, offset + operation.offset));
    }
  }
  const base = frameBase ?? stackPointer(state);
  for (const operation of operations) {
    if (operation.kind !== 'save' && operation.kind !== 'saveVector') continue;
    state = save(
      trackedIndex(operation.register) ?? 0,
      stack(ENTRY_BASE, base.offset + operation.offset),
      operation.register.size,
    );
  }
  return Number.isNaN(stackPointer(state).offset) ? undefined : state;
}

/** CFI tells where rsp is only when it finds the frame through rsp. */
function stateOfRow({ column, offset, expression, rules }: Row): State | undefined {
  if (column !== RSP_COLUMN || expression) return undefined;
  let state = withRegister(ENTRY_STATE, RSP, stack(ENTRY_BASE, 8 - offset));
  for (const [saved, rule] of rules) {
    const register = registerAt(saved);
    if (rule.kind === 'offset' && register?.class === 'gpr')
      state = store(state, stack(ENTRY_BASE, 8 + rule.offset), 8, ENTRY_STATE.registers[register.index]!);
  }
  return state;
}
