import type { DataAddress, Label, Name, Program, Section, Sum, Variable } from '../program/program';
import { memo } from '../source/memo';
import { roundUp } from '../source/numbers';
import type { Code } from './code';

const WRITABLE = /^\.[tl]?(?:data|bss)(?:$|[.$ ])/;
const READ_ONLY = /^(?:\.(?:rodata|rdata|const|cstring|literal\d+)(?:$|[.$ ])|__TEXT,)/;
const METADATA = /^\.(?:debug|eh_frame|gcc_except|note|[px]data)/;
/** MASM has two names for each of these, so neither part need start the section. */
const TWINS: Readonly<Record<string, string>> = { _DATA: '.data', _BSS: '.bss', CONST: '.rdata' };
const MAX_ALIASES = 16;

type Draft = { -readonly [Key in keyof Variable]: Variable[Key] };

/** The symbol that `sum` lies at a known distance from, through any aliases. */
export function symbolAndOffset(sum: Sum): { symbol: Name; offset: number } | undefined {
  let offset = 0;
  for (let hops = 0, current = sum; hops < MAX_ALIASES; hops++) {
    const term = current.terms[0];
    offset += current.constant;
    if (!term || current.terms.length > 1 || term.factor !== 1 || Number.isNaN(offset)) return undefined;
    if (!term.symbol.value) return { symbol: term.symbol, offset };
    current = term.symbol.value;
  }
  return undefined;
}

/** A linker merges `.data.x` into `.data`, whatever its flags. */
const isReadOnly = ({ name, executable, isWritable }: Section): boolean =>
  !WRITABLE.test(name) && !(isWritable ?? !(executable || READ_ONLY.test(name)));

/** The boundary that the linker starts a section on. */
function alignmentOf({ items, alignment, executable }: Section, { dialect, target }: Program): number {
  const ofGas = target === 'windows' ? 16 : 1;
  const usual = { masm: 16, gas: ofGas, nasm: executable ? 16 : target === 'macos' ? 1 : 4 }[dialect];
  let most = alignment ?? usual;
  for (const item of items) if (item.kind === 'align' && item.boundary > most) most = item.boundary;
  return most;
}

function startsSection({ name }: Section, { dialect, sections }: Program): boolean {
  if (dialect !== 'masm') return !name.includes(' ');
  const twinOf = (each: string): string => TWINS[each.toUpperCase()] ?? each;
  return sections.filter((other) => twinOf(other.name) === twinOf(name)).length === 1;
}

/** Adds the labels of a section, other than those of instructions. */
function layOut(section: Section, program: Program, variables: Map<Name, Variable>): void {
  const shared = { section: section.name, isReadOnly: isReadOnly(section), isInCode: section.executable };
  let modulus = alignmentOf(section, program);
  let position = modulus && startsSection(section, program) ? 0 : NaN;
  let labels: Label[] = [];
  let open: Draft | undefined;
  const settle = (): void => {
    for (const { symbol } of labels) {
      // Of several labels at one address, one may stand for all that follows.
      const size = labels.length > 1 ? NaN : 0;
      open = { ...shared, name: symbol.name, modulus, position, size, origin: labels[0]!.origin };
      variables.set(symbol, open);
    }
    labels = [];
  };
  for (const item of section.items) {
    if (item.kind === 'label') {
      if (item.symbol.name !== '$') labels.push(item);
    } else if (item.kind === 'data') {
      settle();
      position += item.length;
      if (open) open.size += item.length;
    } else if (item.kind === 'align') {
      settle();
      open = undefined;
      if (item.boundary <= modulus && !Number.isNaN(position)) position = roundUp(position, item.boundary);
      else [modulus, position] = [item.boundary, item.boundary ? 0 : NaN];
    } else if (item.kind === 'instruction' || item.kind === 'unread') {
      if (labels.length) labels = [];
      // Bytes that follow data in a section of code may have been decoded.
      else if (open) open.size = NaN;
      open = undefined;
      position = NaN;
    }
  }
}

const variablesOf = memo(({ program, labelled }: Code): Map<Name, Variable> => {
  const variables = new Map<Name, Variable>();
  const hasDataInCode = labelled.some(({ isData }) => isData);
  for (const section of program.sections)
    if (section.executable ? hasDataInCode : !METADATA.test(section.name)) layOut(section, program, variables);
  return variables;
});

/** Where `sum` points, if that is at a label of the file. */
export function dataAddress(sum: Sum, code: Code): DataAddress | undefined {
  const { symbol, offset = 0 } = symbolAndOffset(sum) ?? {};
  if (symbol?.kind !== 'label') return undefined;
  const variable = variablesOf(code).get(symbol);
  if (variable) return { variable, offset };
  const node = code.nodeOf(symbol);
  if (!node) return undefined;
  const section = code.sectionOf(node);
  const unplaced = { modulus: 1, position: NaN, size: NaN, origin: undefined };
  const shared = { section: section.name, isReadOnly: isReadOnly(section), isInCode: section.executable };
  return { variable: { ...shared, name: symbol.name, ...unplaced }, offset };
}
