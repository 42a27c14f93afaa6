import { gpr, RBP, type Register } from '../isa/registers';
import { writesRegister } from './accesses';
import { type Step, stepsBefore } from './flow';
import { savesIn, stackPointer } from './state';
import { depthOf, isEntryValue, same } from './values';

/** rsp is loaded from a register that the function has saved to use as its frame pointer, and that holds none. */
interface LostFramePointer {
  readonly register: Register;
  /** The step that overwrites the pointer. Absent where it was never set. */
  readonly writer: Step | undefined;
}

function sourceOfRsp({ node: { operation } }: Step): Register | undefined {
  if (operation.effects.meaning === 'leave') return gpr(RBP);
  const source = operation.operands[1];
  if (operation.effects.meaning === 'address')
    return source?.kind === 'memory' && !source.index ? source.base : undefined;
  return operation.effects.meaning === 'copy' && source?.kind === 'register' ? source : undefined;
}

/** Tells a fault from a switch of stacks, which loads an address that the function was given. */
export function lostFramePointer(load: Step, nonvolatile: number): LostFramePointer | undefined {
  const register = load.stuck?.code === 'stack-switch' ? sourceOfRsp(load) : undefined;
  if (register?.class !== 'gpr') return undefined;
  const { index } = register;
  if (!savesIn(load.before, nonvolatile & (1 << index)).length) return undefined;
  const writes = (step: Step): boolean => writesRegister(step, index);
  const hadPointer = (step: Step): boolean =>
    [step, ...stepsBefore(step)].some(({ before }) => depthOf(before.registers[index]!) !== undefined);
  const leavesNoAddress = (step: Step): boolean => {
    const value = step.after.registers[index]!;
    if (value.kind === 'entry') return !!(nonvolatile & (1 << value.register));
    return (
      value.kind === 'constant' || (value.kind === 'unknown' && (isSideEffect(step, register) || popsUnpushed(step)))
    );
  };
  const writer = [...stepsBefore(load, writes)].find(
    (step) => writes(step) && leavesNoAddress(step) && hadPointer(step),
  );
  // Beyond a branch, the path that does not set it may be one that never comes here.
  const isUnset = [...stepsBefore(load, (step) => writes(step) || step.successors.length > 1)].some(({ after }) =>
    isEntryValue(after.registers[index]!, index),
  );
  return writer || isUnset ? { register, writer } : undefined;
}

function popsUnpushed(pop: Step): boolean {
  const isItsPush = ({ node, after }: Step): boolean =>
    node.operation.effects.stackChange < 0 && same(stackPointer(after), stackPointer(pop.before));
  return pop.node.operation.effects.stackChange > 0 && ![...stepsBefore(pop)].some(isItsPush);
}

/** An instruction such as `cpuid`, or a helper that does not keep it, changes a register that it does not name. */
const isSideEffect = ({ node }: Step, register: Register): boolean => !node.operation.operands.includes(register);
