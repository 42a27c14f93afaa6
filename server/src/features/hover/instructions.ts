import type { Step } from '../../flow/flow';
import { RAX } from '../../isa/registers';
import type { Program } from '../../program/program';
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

export function instructionText(reference: InstructionReference, program: Program): string {
  const { mnemonic, summary, forms, flags, implicit, only32 } = reference;
  const needs = [...new Set(forms.map(({ features }) => features.join(' + ')))];
  const written = forms.map((form) => `${mnemonic} ${operandsOf(form, program).join(', ')}`.trim());
  const width = Math.max(0, ...written.map(({ length }) => length));
  const rows = written.map((form, index) =>
    needs.length > 1 ? `${form.padEnd(width)}  ${forms[index]!.features.join(' + ')}`.trim() : form,
  );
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
    forms.some(({ operands }) => operands.length) && fenced(shortened(rows, MAX_FORMS)),
  );
}

/** The Linux system call that a `syscall` makes, where rax is known. */
export function syscallText({ before }: Step, { target }: Program): string | undefined {
  const rax = before.registers[RAX]!;
  const call =
    rax.kind === 'constant' && target !== 'windows' && target !== 'macos' ? linuxSyscall(rax.value) : undefined;
  if (!call || rax.kind !== 'constant') return undefined;
  const parameters = call.parameters.map((name, index) => {
    const register = SYSCALL_REGISTERS[index]!;
    return `${name} in ${register}`;
  });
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
