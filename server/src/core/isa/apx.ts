import { Access, type Named, type Operand, type Operation, type ResolvedEffects } from './instruction';
import { findRegister } from './registers';

const STACK_OPERATION = /^(push|pop)(2p?|p)$/;

/** APX's pushes and pops, which iced-x86 does not describe. */
export function isApxMnemonic(name: string): boolean {
  return STACK_OPERATION.test(name);
}

export function resolveApx<S extends Named>(
  mnemonic: string,
  operands: readonly Operand<S>[],
  prefixes: number,
): Operation<S> | undefined {
  const [, verb, form] = STACK_OPERATION.exec(mnemonic)!;
  const count = form === 'p' ? 1 : 2;
  const fits = (operand: Operand): boolean =>
    operand.kind === 'register' && operand.size === 8 && /^(?:gpr|apx)$/.test(operand.class);
  if (operands.length !== count || !operands.every(fits)) return undefined;
  const effects: ResolvedEffects = {
    access: operands.map(() => (verb === 'push' ? Access.read : Access.write)),
    memorySize: 0,
    // A pair goes to or from the stack in one aligned move.
    alignment: count === 2 ? 16 : 1,
    readsGprs: 0,
    writesGprs: 0,
    readsFlags: 0,
    writesFlags: 0,
    writesVectors: 0,
    storesAtRdi: 0,
    stackChange: (verb === 'push' ? -8 : 8) * count,
    control: 'next',
    meaning: verb === 'push' ? 'push' : 'pop',
    isFar: false,
  };
  return { mnemonic, operands, prefixes, effects };
}

/** r16 to r31 fit every form that r8 does. */
export function asLegacy<S extends Named>(operand: Operand<S>): Operand<S> {
  return operand.kind === 'register' && operand.class === 'apx'
    ? findRegister(operand.name.replace(/\d+/, '8'))!
    : operand;
}
