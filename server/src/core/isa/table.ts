import { type Form, unpackForm } from './form';
import table from './generated/forms.json';
import { widenedForms } from './widened';

const rows: Record<string, string> = table;
const parsed = new Map<string, readonly Form[]>();

export function hasForms(mnemonic: string): boolean {
  return Object.hasOwn(rows, mnemonic);
}

export function tableMnemonics(): string[] {
  return Object.keys(rows);
}

export function formsOf(mnemonic: string): readonly Form[] {
  let forms = parsed.get(mnemonic);
  if (forms) return forms;
  if (!hasForms(mnemonic)) return [];
  forms = rows[mnemonic]!.split(';').map(unpackForm);
  forms = forms.concat(widenedForms(mnemonic, forms));
  parsed.set(mnemonic, forms);
  return forms;
}
