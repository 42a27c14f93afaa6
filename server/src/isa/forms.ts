import table from './generated/forms.json';
import type { Control, Effects, Operand } from './instruction';

/** The operands' patterns, then the fields of `Effects` in order. */
type Row = [string, number[], number, number, number, number, number, number, number, Control, number];

export interface Form {
  /** See `patternOf`, joined by commas. `s` is the implied memory of a string instruction. */
  readonly patterns: string;
  readonly effects: Effects;
}

const rows: Record<string, string> = table;
const parsed = new Map<string, readonly Form[]>();

export function hasForms(mnemonic: string): boolean {
  return Object.hasOwn(rows, mnemonic);
}

export function formsOf(mnemonic: string): readonly Form[] {
  let forms = parsed.get(mnemonic);
  if (!forms) {
    forms = hasForms(mnemonic) ? (JSON.parse(rows[mnemonic]!) as Row[]).map(toForm) : [];
    parsed.set(mnemonic, forms);
  }
  return forms;
}

function toForm(row: Row): Form {
  const [
    patterns,
    access,
    memorySize,
    alignment,
    readsGprs,
    writesGprs,
    writesVectors,
    storesAtRdi,
    stackChange,
    control,
    opcodeLength,
  ] = row;
  return {
    patterns,
    effects: {
      access,
      memorySize,
      alignment,
      readsGprs,
      writesGprs,
      writesVectors,
      storesAtRdi,
      stackChange,
      control,
      opcodeLength,
    },
  };
}

export function patternOf(operand: Operand): string {
  if (operand.kind !== 'register') return operand.kind === 'memory' ? 'm' : 'i';
  if (operand.class === 'gpr') return `r${operand.size}`;
  return operand.class === 'vector' ? `v${operand.size}` : operand.class;
}
