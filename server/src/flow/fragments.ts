import { RSP } from '../isa/registers';
import { operationsOf, type Region } from './code';
import { trackedIndex } from './convention';
import { ENTRY_STATE, stackPointer, type State, store, withRegister } from './state';
import { ENTRY_BASE, stack, type StackAddress } from './values';

/** The state that a region's directives describe, for code that is entered with its frame already built. */
export function describedState(region: Region): State {
  const operations = operationsOf(region);
  let state = ENTRY_STATE;
  let frameBase: StackAddress | undefined;
  const save = (index: number, address: StackAddress, size: number): State =>
    store(state, address, size, ENTRY_STATE.registers[index]!);
  for (const operation of operations) {
    const { offset } = stackPointer(state);
    if (operation.kind === 'push')
      state = withRegister(
        save(operation.register.index, stack(ENTRY_BASE, offset - 8), 8),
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
      trackedIndex(operation.register)!,
      stack(ENTRY_BASE, base.offset + operation.offset),
      operation.register.size,
    );
  }
  return state;
}
