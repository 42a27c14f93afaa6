// An argument that was put where another convention has it.
import { FIRST_VECTOR, trackedIndex } from '../../flow/convention';
import type { Step } from '../../flow/flow';
import { isEntryValue } from '../../flow/values';
import { findRegister, RCX, RDI, type Register } from '../../isa/registers';
import { placesOf } from '../../program/prototypes';
import type { FunctionFacts } from '../rule';
import { type KnownCall, setterOf } from './arguments';
import { isMain } from './confidence';

export const INT_80_REGISTERS = ['rbx', 'rcx', 'rdx', 'rsi', 'rdi'].map((name) => findRegister(name)!);

function isLoaded(step: Step, index: number): boolean {
  const setter = setterOf(step, index);
  return !!setter && !setter.callee && setter.node.operation.effects.meaning !== 'system';
}

/** The rest of a sentence on an argument in a register, if it seems to have been put elsewhere. */
export function misplacement(
  call: KnownCall,
  position: number,
  isGarbage: boolean,
  facts: FunctionFacts,
): string | undefined {
  const { step, isSyscall } = call;
  const { place, type, isMirrored } = call.arguments[position]!;
  const index = trackedIndex(place as Register)!;
  const isWindows = facts.unit.program.target === 'windows';
  const value = step.before.registers[index]!;
  if (isMirrored && (isGarbage || isEntryValue(value, index)) && isLoaded(step, FIRST_VECTOR + position))
    return `as well as in xmm${position}, since it is variadic. Copy it there with \`movq\`.`;
  const isCount =
    isMain(facts.flow.entry) &&
    /pointer|text|format/.test(type.kind) &&
    isEntryValue(value, index) &&
    index === (isWindows ? RCX : RDI);
  if (!isGarbage && !isCount) return undefined;
  const fault = isCount ? 'which still holds `argc`.' : 'which is not set.';
  if (isSyscall && INT_80_REGISTERS.slice(0, 2).every((each) => isLoaded(step, each.index)) && position < 2)
    return `${fault} ebx and ecx carry the arguments of \`int 0x80\`, which has other numbers too.`;
  const other = placesOf(
    { parameters: call.arguments, result: undefined },
    isSyscall || isWindows ? 'linux' : 'windows',
  )[position];
  const isMistaken =
    typeof other === 'object' &&
    !call.arguments.some((each) => each.place === other) &&
    isLoaded(step, trackedIndex(other)!);
  if (!isMistaken) return isCount ? fault : undefined;
  return `${fault} You set ${other.name}, which is where ${isSyscall ? 'a function takes' : isWindows ? 'Linux passes' : 'Windows passes'} it.`;
}
