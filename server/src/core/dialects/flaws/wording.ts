import { attReadings } from '../../isa/att';
import { findAlias } from '../../isa/aliases';
import type { Form } from '../../isa/form';
import { findRegister } from '../../isa/registers';
import { formsOf } from '../../isa/table';
import type { Operand } from '../../program/program';
import type { Flawed } from './flawed';

const COUNTS = ['no', 'one', 'two', 'three', 'four', 'five'];
const PATTERN_NAMES: Record<string, string> = {
  v16: 'xmm',
  v32: 'ymm',
  v64: 'zmm',
  mmx: 'mm',
  mask: 'k',
  x87: 'st(i)',
  ione: 'imm',
  ishort: 'label',
  inear: 'label',
  ifar: 'label',
  segment: 'sreg',
  control: 'cr',
  debug: 'dr',
  bound: 'bnd',
  tile: 'tmm',
};
const MAX_LISTED = 4;

export const countName = (count: number): string => COUNTS[count] ?? String(count);

export const listed = (parts: readonly string[], word = 'or'): string =>
  parts.length < 2 ? (parts[0] ?? '') : `${parts.slice(0, -1).join(', ')} ${word} ${parts.at(-1)}`;

export const quoted = (text: string): string => `\`${text.replace(/\s+/g, ' ')}\``;

/** The mnemonic as it is written, in backquotes. */
export const nameOf = ({ text }: Flawed): string => quoted(text.mnemonic.text);

/** A register by its name, and any other operand as it is written. */
export function operandName({ written, text }: Flawed, position: number): string {
  const operand = written.operands[position]!;
  return operand.kind === 'register' ? operand.name : quoted(text.operand(position));
}

export function kindName(operand: Operand): string {
  if (operand.kind === 'memory') return operand.index?.class === 'vector' ? 'memory with a vector index' : 'memory';
  if (operand.kind === 'immediate') return operand.value.terms.length ? 'an address' : 'a number';
  return operand.name;
}

/** iced-x86's name for the instruction, with no suffix. Of the two that `movq` may be, it is the one that fits the operands. */
export function mnemonicOf({ written: { name, operands }, assembler }: Flawed): string {
  const names =
    assembler === 'att' || !findAlias(name) ? attReadings(name, operands).map((meant) => meant.name) : [name];
  const hasVector = operands.some((operand) => operand.kind === 'register' && /^(?:vector|mmx)$/.test(operand.class));
  const meant = hasVector && names.includes(name) ? name : names[0]!;
  return findAlias(meant)?.mnemonic ?? meant;
}

/** The patterns of each form that the mode has, without an operand that the name spells out. */
export function writtenForms(flawed: Flawed): (readonly string[])[] {
  const all = formsOf(mnemonicOf(flawed));
  const inMode = all.filter((form: Form) => (flawed.bits === 64 ? form.in64 : form.in32));
  const end = findAlias(flawed.written.name)?.immediate === undefined ? undefined : -1;
  return (inMode.length ? inMode : all).map(({ patterns }) => patterns.slice(0, end));
}

/** A sentence that lists the forms with as many operands, or nothing if they are too many to help. */
export function formsSentence(flawed: Flawed, withSizes: boolean): string {
  const nameOfPattern = (pattern: string): string =>
    PATTERN_NAMES[pattern] ??
    (/^r\d$/.test(pattern)
      ? withSizes
        ? `r${Number(pattern[1]) * 8}`
        : 'reg'
      : pattern[0] === 'i'
        ? 'imm'
        : pattern[0] === 'm'
          ? 'mem'
          : pattern);
  const count = flawed.written.operands.length;
  let rows = writtenForms(flawed)
    .filter(({ length }) => length === count)
    .map((patterns) => patterns.map(nameOfPattern));
  // A short form for the accumulator adds nothing.
  if (rows.some(([first]) => /^r(?:eg|\d)/.test(first!)))
    rows = rows.filter(([first]) => !/^(?:al|[er]?ax)$/.test(first!));
  // Rows that differ in one operand become one, the last operand first.
  for (let position = count - 1; position >= 0; position--) {
    const groups = new Map<string, string[]>();
    for (const row of rows) {
      const key = row.toSpliced(position, 1).join();
      const names = [...(groups.get(key)?.[position]?.split('/') ?? []), ...row[position]!.split('/')];
      groups.set(key, row.with(position, [...new Set(names)].join('/')));
    }
    rows = [...groups.values()];
  }
  if (!rows.length || rows.length > MAX_LISTED) return '';
  return ` It takes ${listed(rows.map((row) => quoted((flawed.assembler === 'att' ? row.toReversed() : row).join(', '))))}.`;
}

/** An instruction in the file's syntax. It takes the operands in Intel's order, with each register as a bare name. */
export function spelled({ assembler }: Flawed, mnemonic: string, ...operands: string[]): string {
  const marked = operands.map((text) => (assembler === 'att' && findRegister(text) ? `%${text}` : text));
  return quoted(`${mnemonic} ${(assembler === 'att' ? marked.reverse() : marked).join(', ')}`);
}
