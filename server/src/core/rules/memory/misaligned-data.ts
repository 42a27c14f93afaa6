import type { Code } from '../../flow/code';
import { type DataUse, dataUses } from '../../flow/data-uses';
import { modulo } from '../../flow/values';
import type { Program, Variable } from '../../program/program';
import type { Report, Rule } from '../rule';
import { firstOfEach } from '../wording';
import { onReachedNodes, placesOf } from './shared';

const bytes = (count: number): string => `${count} byte${count === 1 ? '' : 's'}`;

/** The line that aligns a variable. MASM aligns nothing more strictly than its segment. */
export function alignDirective(
  { section, modulus }: Variable,
  boundary: number,
  { dialect }: Program,
): string | undefined {
  if (dialect === 'masm') return boundary > Math.max(16, modulus) ? undefined : `ALIGN ${boundary}`;
  return `${dialect === 'gas' ? '.balign' : section.includes('bss') ? 'alignb' : 'align'} ${boundary}`;
}

function judge(use: DataUse, { program }: Code): Report | undefined {
  const { node, variable, offset, isIndexed } = use;
  const { name, modulus, position } = variable;
  const needed = node.operation.effects.alignment;
  if (needed === 1 || isIndexed || Number.isNaN(position + offset)) return undefined;
  const known = Math.min(needed, modulus);
  const remainder = modulo(position + offset, known);
  if (!remainder && known === needed) return undefined;
  // With no alignment asked for, data at a round offset is aligned as long as the linker happens to start its section so.
  const isRemark = !modulo(position + offset, needed);
  const fault = remainder
    ? `lies ${bytes(remainder)} past a multiple of ${known}, so it faults`
    : isRemark
      ? 'is one only if the linker happens to start its section on one'
      : `lies ${bytes(modulo(position + offset, needed))} past one in its section, so it faults unless the linker happens to make up for that`;
  const directive = alignDirective(variable, needed, program);
  const align = directive
    ? `Write \`${directive}\` above \`${name}\``
    : `Put \`${name}\` in a segment with \`ALIGN(${needed})\`, and align it there`;
  const advice = modulo(offset, needed)
    ? `It is ${bytes(offset)} from \`${name}\`: use an unaligned move`
    : `${align}, or use an unaligned move`;
  return {
    severity: remainder ? 'error' : isRemark ? 'information' : 'warning',
    isRemark,
    message: `\`${node.operation.mnemonic}\` needs a multiple of ${needed}, and this address ${fault}. ${advice}.`,
    origin: node.origin,
    related: placesOf(use),
  };
}

export const misalignedData: Rule = {
  name: 'misaligned-data',
  category: 'convention',
  summary:
    'An instruction that needs an aligned operand uses a variable that is not aligned. It is a warning where only the linker could make up for that, and information where the variable lies at a round offset in a section that asks for too little.',
  why: 'The program crashes there, with an error that names no address.',
  fixes: ['alignData', 'unalignedMove'],
  bad: '.data | flag BYTE 1 | ones REAL4 4 DUP (1.0) | .code | f PROC | !movaps xmm0, XMMWORD PTR ones | ret | f ENDP',
  good: '.data | flag BYTE 1 | ALIGN 16 | ones REAL4 4 DUP (1.0) | .code | f PROC | movaps xmm0, XMMWORD PTR ones | ret | f ENDP',
  checkFunction: onReachedNodes(function* (code) {
    const faults = dataUses(code).flatMap((use) => {
      const report = judge(use, code);
      return report ? { use, report } : [];
    });
    // One alignment mends all that is only at the linker's mercy in a section.
    const causeOf = ({ use: { variable, offset, node }, report }: (typeof faults)[number]): unknown =>
      report.isRemark ? variable.section : modulo(offset, node.operation.effects.alignment) ? node : variable.name;
    for (const { use, report } of firstOfEach(faults, causeOf)) yield [use.node, report];
  }),
};
