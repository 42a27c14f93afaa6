import type { Step } from '../../../core/flow/flow';
import { RAX } from '../../../core/isa/registers';
import type { Program } from '../../../core/program/program';
import type { DirectiveReference } from '../../reference/directives';
import type { InstructionForm, InstructionReference } from '../../reference/instructions';
import { linuxSyscall } from '../../reference/syscalls';
import { fenced, paragraphs, shortened } from './markdown';

const MAX_FORMS = 14;
const SYSCALL_REGISTERS = ['rdi', 'rsi', 'rdx', 'r10', 'r8', 'r9'];

/** A form's operands in the order in which the file writes them. */
export function operandsOf({ operands }: InstructionForm, { syntax }: Program): readonly string[] {
  return syntax === 'att' ? operands.toReversed() : operands;
}

function listed(title: string, groups: Record<string, readonly string[]>): string | undefined {
  const parts = Object.entries(groups).flatMap(([verb, names]) => (names.length ? `${verb} ${names.join(', ')}` : []));
  return parts.length ? `**${title}:** ${parts.join('; ')}` : undefined;
}

/** Forms that differ only in the size of their general operands share a row, with N for that size. */
function formRows({ mnemonic, forms }: InstructionReference, program: Program, showsFeatures: boolean): string[] {
  const families = new Map<string, { whole: string; folded: string; needs: string; sizes: string[] }>();
  for (const form of forms) {
    const whole = `${mnemonic} ${operandsOf(form, program).join(', ')}`.trim();
    const size = /\br(?:\/m)?(\d+)\b/.exec(form.operands.join())?.[1] ?? '';
    const folded = size ? whole.replace(new RegExp(`\\b(r|m|imm)${size}\\b`, 'g'), '$1N') : whole;
    const needs = showsFeatures ? form.features.join(' + ') : '';
    if (!families.get(folded + needs)?.sizes.push(size))
      families.set(folded + needs, { whole, folded, needs, sizes: [size] });
  }
  const rows = [...families.values()].map(({ whole, folded, needs, sizes }): [string, string] =>
    sizes.length > 1 ? [folded, `N = ${sizes.join(', ')}  ${needs}`] : [whole, needs],
  );
  const width = Math.max(...rows.map(([form]) => form.length));
  return rows.map(([form, note]) => `${form.padEnd(width)}   ${note}`.trimEnd());
}

export function instructionText(reference: InstructionReference, program: Program): string {
  const { mnemonic, summary, forms, flags, implicit, only32 } = reference;
  const needs = [...new Set(forms.map(({ features }) => features.join(' + ')))];
  const { read, written: sets, cleared, set, undefined: spoils } = flags;
  const facts = [
    listed('Flags', { reads: read, writes: sets, clears: cleared, sets: set, 'leaves undefined': spoils }) ??
      '**Flags:** unchanged',
    listed('Implicit', { reads: implicit.read, writes: implicit.written }),
    needs.length === 1 && needs[0] && `**Needs:** ${needs[0]}`,
    only32 && '**Not valid in 64-bit code.**',
  ];
  return paragraphs(
    `**${mnemonic}**: ${summary}`,
    forms.length > 0 && facts.filter((fact) => fact).join('  \n'),
    forms.some(({ operands }) => operands.length) &&
      fenced(shortened(formRows(reference, program, needs.length > 1), MAX_FORMS)),
  );
}

/** The Linux system call that a `syscall` makes, where rax is known. */
export function syscallText({ before }: Step, { target }: Program): string | undefined {
  const rax = before.registers[RAX]!;
  if (rax.kind !== 'constant' || target === 'windows' || target === 'macos') return undefined;
  const call = linuxSyscall(rax.value);
  if (!call) return undefined;
  const parameters = call.parameters.map((name, index) => `${name} in ${SYSCALL_REGISTERS[index]!}`);
  return `rax is ${rax.value}, so on Linux this calls **${call.name}**(${parameters.join(', ')}).`;
}

export function directiveText({ syntax, summary, limits, example }: DirectiveReference, { dialect }: Program): string {
  return paragraphs(
    fenced(syntax, dialect),
    summary,
    limits && `**Limits:** ${limits}`,
    example && fenced(example, dialect),
  );
}
