// The registers that may stand where an operand is being typed, the likeliest first.
import { isOnlyIn64, type Register, REGISTERS } from '../../core/isa/registers';
import type { Bits } from '../../core/isa/select';
import type { Program } from '../../core/program/program';
import type { InstructionReference } from '../reference/instructions';
import { fits, formsFor, takesRegister, typedOperands } from './forms';
import { operandsOf } from './hover/instructions';
import type { Typed } from './statement';

const inMode = (bits: Bits): Register[] => REGISTERS.filter((register) => bits === 64 || !isOnlyIn64(register));

/** Those of the mode's own size come first, and then the larger before the smaller. */
export function generalRegisters(bits: Bits): Register[] {
  const rank = ({ size }: Register): number => (size * 8 === bits ? 16 : size);
  return inMode(bits)
    .filter((register) => register.class === 'gpr')
    .sort((a, b) => rank(b) - rank(a));
}

function inAddress({ dialect }: Program, bits: Bits, instruction: InstructionReference | undefined): Register[] {
  const kinds = instruction?.forms.flatMap(({ operands }) => operands).join(' ') ?? '';
  const general = generalRegisters(bits).filter(({ size, name }) =>
    bits === 64 ? size === 8 : size === 4 || (bits === 16 && /^(?:b[xp]|[sd]i)$/.test(name)),
  );
  const others = inMode(bits).filter(({ class: kind, name }) =>
    kind === 'vector'
      ? new RegExp(`\\bvm\\d+${name[0]}`).test(kinds)
      : kind === 'segment'
        ? dialect === 'nasm' && (bits < 64 || /^[fg]s$/.test(name))
        : name === 'rip' && dialect === 'gas' && bits === 64,
  );
  return [...general, ...others];
}

/** The kinds that the forms have at the cursor, of those that fit the operands before it. */
function kindsAt({ head, rest }: Typed, program: Program, bits: Bits, { forms }: InstructionReference): string[] {
  const before = typedOperands(rest).slice(0, -1);
  const rows = formsFor(head, forms, program.syntax, bits).map((form) => operandsOf(form, program));
  // AT&T's syntax may leave out a shift's count, which comes first.
  const shortened = program.syntax === 'att' ? rows.filter(([first]) => first === 'cl').map((row) => row.slice(1)) : [];
  const longer = [...rows, ...shortened].filter(({ length }) => length > before.length);
  const fitting = longer.filter((row) => before.every((operand, position) => fits(operand, row[position]!)));
  return fitting.length ? fitting.map((row) => row[before.length]!) : rows.flat();
}

/** `instruction` is absent for a macro or a directive. */
export function registerChoices(
  typed: Typed,
  program: Program,
  bits: Bits,
  instruction: InstructionReference | undefined,
): Register[] {
  if ((program.syntax === 'att' ? /\([^)]*$/ : /\[[^\]]*$/).test(typed.rest))
    return inAddress(program, bits, instruction);
  const others = inMode(bits).filter(
    ({ class: kind }) => !/^(?:gpr|apx|ip)$/.test(kind) && (kind !== 'x87' || program.dialect === 'nasm'),
  );
  const general = generalRegisters(bits);
  if (!instruction) return [...general, ...others.filter(({ class: kind }) => kind === 'vector' || kind === 'mask')];
  const kinds = [...new Set(kindsAt(typed, program, bits, instruction))];
  return [...general, ...others].filter((register) => kinds.some((kind) => takesRegister(kind, register)));
}
