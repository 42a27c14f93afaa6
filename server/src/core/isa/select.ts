import type { Form } from './form';
import { Access, type Effects, type Operand } from './instruction';
import { formsOf } from './table';

export type Bits = 16 | 32 | 64;

/** What, besides the operands, decides between forms. */
export interface Context {
  /** Undefined when it is not known: the forms of 64-bit code come first, but any will do. */
  readonly bits: Bits | undefined;
  /** The operand size that the spelling asks for, as in `pushw $1`, or 0. */
  readonly operandSize: number;
  /** Takes a general register of any size for any other. */
  readonly anyGprSize?: boolean;
}

/** The pattern of a general or a vector register, by its size. */
const SIZED_PATTERNS = Array.from({ length: 65 }, (_, size) => `${size > 8 ? 'v' : 'r'}${size}`);

function matches(pattern: string, operand: Operand, form: Form, anyGprSize: boolean | undefined): boolean {
  switch (operand.kind) {
    case 'immediate':
      return pattern[0] === 'i';
    case 'memory':
      if (operand.broadcast && !form.broadcastSize) return false;
      if (operand.index?.class === 'vector') return pattern === `m${operand.index.size}`;
      return pattern === 'm' || (pattern === 'moffs' && !operand.base && !operand.index);
    case 'register':
      if (pattern === operand.name || pattern === operand.class) return true;
      if (operand.class === 'vector') return pattern === SIZED_PATTERNS[operand.size];
      return operand.class === 'gpr' && (anyGprSize ? /^r\d$/.test(pattern) : pattern === SIZED_PATTERNS[operand.size]);
  }
}

function prefer(forms: readonly Form[], test: (form: Form) => boolean): readonly Form[] {
  const passed = forms.filter(test);
  return passed.length ? passed : forms;
}

/** The forms that an assembler could pick for these operands. */
export function selectForms(mnemonic: string, operands: readonly Operand[], context: Context): readonly Form[] {
  const { bits, operandSize, anyGprSize } = context;
  const all = formsOf(mnemonic);
  const fitting: Form[] = [];
  for (let index = 0; index < all.length; index++) {
    const form = all[index]!;
    if (form.patterns.length !== operands.length || (bits && !(bits === 64 ? form.in64 : form.in32))) continue;
    let position = 0;
    while (position < operands.length && matches(form.patterns[position]!, operands[position]!, form, anyGprSize))
      position++;
    if (position === operands.length) fitting.push(form);
  }
  let forms: readonly Form[] = fitting;
  if (forms.length < 2) return forms;
  const memory = operands.find((operand) => operand.kind === 'memory');
  if (memory?.size)
    forms = prefer(forms, (form) => (memory.broadcast ? form.broadcastSize : form.effects.memorySize) === memory.size);
  forms = prefer(forms, (form) => !form.far);
  if (!bits) forms = prefer(forms, (form) => form.in64);
  if (operandSize) forms = prefer(forms, (form) => form.operandSize === operandSize);
  return prefer(forms, (form) => (form.operandSize === 2) === (bits === 16));
}

/** All that any of the forms may do, and only the alignment that all of them need. */
export function mergeEffects(forms: readonly Form[], broadcast: boolean): Effects {
  const all = forms.map(({ effects, broadcastSize }) =>
    broadcast ? { ...effects, memorySize: broadcastSize } : effects,
  );
  return all.reduce((a, b) => ({
    access: a.access.map((access, position) => {
      const other = b.access[position]!;
      return access | other | ((access ^ other) & Access.write ? Access.read : 0);
    }),
    memorySize: Math.max(a.memorySize, b.memorySize),
    alignment: Math.min(a.alignment, b.alignment),
    readsGprs: a.readsGprs | b.readsGprs,
    writesGprs: a.writesGprs | b.writesGprs,
    readsFlags: a.readsFlags & b.readsFlags,
    writesFlags: a.writesFlags | b.writesFlags,
    writesVectors: a.writesVectors | b.writesVectors,
    storesAtRdi: Math.max(a.storesAtRdi, b.storesAtRdi),
    stackChange: a.stackChange,
    control: a.control,
  }));
}
