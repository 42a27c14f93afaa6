import { trackedRegister } from '../../core/flow/convention';
import { type State, stackPointer } from '../../core/flow/state';
import { ENTRY_BASE, isOnStack, sameBase, type StackAddress, type Value } from '../../core/flow/values';
import { plus } from '../../core/program/spelling';

/** An address as the code would write it here: from rsp, or else from another register that points to the stack. */
export function addressName({ base, offset }: StackAddress, state: State, preferred?: number): string | undefined {
  const from = (index: number): string | undefined => {
    const value = state.registers[index];
    return value?.kind === 'stack' && sameBase(value.base, base)
      ? plus(trackedRegister(index).name, offset - value.offset)
      : undefined;
  };
  const rsp = stackPointer(state);
  if (sameBase(rsp.base, base)) return plus('rsp', offset - rsp.offset);
  return from(preferred ?? -1) ?? state.registers.map((_, index) => from(index)).find((name) => name);
}

/** How far below rsp on entry an address lies: `40`, or `≥ 40` where that varies. */
export function depthName({ base, offset }: StackAddress): string {
  return base === ENTRY_BASE ? String(0 - offset) : `≥ ${Math.max(0, 0 - base.ceiling - offset)}`;
}

/** What is known of a value, as a noun phrase. Undefined when nothing is. */
export function valueName(value: Value, state: State): string | undefined {
  switch (value.kind) {
    case 'entry': {
      const change = value.offset ? `, ${value.offset > 0 ? 'plus' : 'minus'} ${Math.abs(value.offset)}` : '';
      return `${trackedRegister(value.register).name} as it was on entry${change}`;
    }
    case 'returnAddress':
      return 'the return address';
    case 'constant':
      return value.value > 9 ? `${value.value} (0x${value.value.toString(16)})` : String(value.value);
    case 'targets':
      return value.form === 'table' ? 'the address of a jump table' : 'the address of code';
    case 'stack': {
      const name = addressName(value, state);
      return name?.startsWith('rsp') ? `the address ${name}` : `a stack address, at depth ${depthName(value)}`;
    }
    case 'unknown':
      if (isOnStack(value)) return 'a stack address';
      return value.multipleOf > 1 ? `a multiple of ${value.multipleOf}` : undefined;
  }
}
