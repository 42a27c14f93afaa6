import type { Bits } from '../../../core/isa/select';
import type { Instruction, Item, Operand, Program, Sum } from '../../../core/program/program';
import { checkCancelled } from '../../../core/source/cancellation';
import type { Token } from '../../../core/syntax/lexer';
import { treeOf } from '../../../core/syntax/tree';
import type { Document } from '../document';

/** An instruction, among the items of its section. */
export interface Site {
  readonly instruction: Instruction;
  readonly items: readonly Item[];
  readonly position: number;
  /** Its line is read more than once, as in a macro, so what stands above it may differ. */
  readonly isRepeated: boolean;
}

/** The tokens of the last statement that starts at or before an offset. */
export function statementAt({ file, analysis }: Document, offset: number): readonly Token[] {
  return (
    treeOf(file, analysis.program.dialect)
      .statementsBefore(offset + 1)
      .next().value ?? []
  );
}

const sumKey = ({ constant, terms }: Sum): string =>
  `${constant} ${terms.map(({ symbol, factor }) => `${factor} ${symbol.kind}`).join(' ')}`;

function operandKey(operand: Operand): string {
  if (operand.kind === 'register') return operand.name;
  if (operand.kind === 'immediate') return sumKey(operand.value);
  const { base, index, scale, displacement, segment, size, broadcast } = operand;
  return [base?.name, index?.name, scale, sumKey(displacement), segment?.name, size, broadcast].join(' ');
}

/** Two instructions with one key have the same hover. */
function keyOf({ operation: { mnemonic, operands, prefixes }, bits }: Instruction): string {
  return [mnemonic, prefixes, bits, ...operands.map(operandKey)].join();
}

/** The instruction that was read from the text at an offset. There is none if the text stands for different ones. */
export function siteAt({ file, analysis }: Document, offset: number): Site | undefined {
  let site: Site | undefined;
  for (const { items } of analysis.program.sections) {
    for (let position = 0; position < items.length; position++) {
      checkCancelled();
      const instruction = items[position]!;
      const { origin } = instruction;
      if (origin.start > offset || origin.end <= offset) continue;
      if (instruction.kind !== 'instruction' || origin.file.path !== file.path) continue;
      if (site && keyOf(site.instruction) !== keyOf(instruction)) return undefined;
      site = { instruction, items, position, isRepeated: !!site };
    }
  }
  return site;
}

/** The mode at an offset of a file: that of the nearest instruction. */
export function bitsAt({ sections }: Program, path: string, offset: number): Bits {
  let nearest = { distance: Infinity, bits: 64 as Bits };
  for (const { items } of sections) {
    for (const item of items) {
      checkCancelled();
      if (item.kind !== 'instruction') continue;
      const { file, start, end } = item.origin;
      const distance = file.path === path ? Math.max(0, start - offset, offset - end) : Number.MAX_VALUE;
      if (!distance) return item.bits;
      if (distance < nearest.distance) nearest = { distance, bits: item.bits };
    }
  }
  return nearest.bits;
}
