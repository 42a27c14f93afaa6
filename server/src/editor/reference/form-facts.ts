import type * as Iced from 'iced-x86';
import { load } from '../../core/isa/decode';
import { type Instance, withInstruction } from '../../core/isa/iced-instruction';
import type { Operand } from '../../core/isa/instruction';
import { findRegister, type Register, REGISTERS } from '../../core/isa/registers';
import { flagsOf, formOf } from './iced-facts';
import type { InstructionFacts, InstructionForm } from './instructions';

/** What one instruction does, as opposed to all the forms of its mnemonic. */
export interface FormFacts extends Pick<InstructionFacts, 'flags' | 'implicit'> {
  readonly form: InstructionForm;
}

/** No instruction uses a general or vector register from this number up without naming it. */
const UNIMPLIED = 8;

/** An operand whose registers cannot be mistaken for implicit ones, as the `rax` of `mul rax` could. */
function disguised(operand: Operand, pattern: string, position: number): Operand {
  const other = ({ class: kind, size }: Register): Register =>
    REGISTERS.find((each) => each.class === kind && each.size === size && each.index === UNIMPLIED + position)!;
  if (operand.kind === 'register') return /^[rv]\d+$/.test(pattern) ? other(operand) : operand;
  if (operand.kind === 'immediate') return operand;
  const index = operand.index?.class === 'vector' ? other(operand.index) : undefined;
  return { ...operand, base: findRegister('r15'), index };
}

function usedRegisters(instruction: Iced.Instruction): { name: string; reads: boolean; writes: boolean }[] {
  const { InstructionInfoFactory, OpAccess, Register } = load();
  const factory = new InstructionInfoFactory();
  const info = factory.info(instruction);
  const result = (info.usedRegisters() as Iced.UsedRegister[]).map((used) => {
    const [name, access] = [Register[used.register]!.toLowerCase(), OpAccess[used.access]!];
    used.free();
    return { name, reads: access.includes('Read'), writes: access.includes('Write') };
  });
  info.free();
  factory.free();
  return result;
}

function implicitOf(instance: Instance): FormFacts['implicit'] {
  const { operation, form, bits } = instance;
  const { mnemonic } = operation;
  if (mnemonic.startsWith('vzero')) return { read: [], written: [`ymm0-ymm${bits === 64 ? 15 : 7}`] };
  const operands = operation.operands.map((operand, at) => disguised(operand, form.patterns[at]!, at));
  const isNamed = ({ class: kind, index }: Register): boolean =>
    operands.some((each) => each.kind === 'register' && each.class === kind && each.index === index);
  const used = withInstruction({ ...instance, operation: { ...operation, operands } }, usedRegisters).filter(
    ({ name }) => {
      const register = findRegister(name);
      if (!register || !/^(?:gpr|vector|x87)$/.test(register.class) || isNamed(register)) return false;
      // `syscall` writes r11.
      return register.index < UNIMPLIED || !operands.length;
    },
  );
  const names = (verb: 'reads' | 'writes'): string[] =>
    [...new Set(used.filter((each) => each[verb]).map(({ name }) => name))].sort(
      (a, b) => findRegister(a)!.index - findRegister(b)!.index,
    );
  return { read: names('reads'), written: names('writes') };
}

export function formFacts(instance: Instance): FormFacts {
  const iced = load();
  return withInstruction(instance, (instruction) => ({
    form: formOf(iced, instruction, instance.operation.operands.length > 0),
    flags: flagsOf(iced, [instruction]),
    implicit: implicitOf(instance),
  }));
}
