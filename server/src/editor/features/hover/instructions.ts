import type { Operation, Program } from '../../../core/program/program';
import type { DirectiveReference } from '../../reference/directives';
import type { InstructionFacts, InstructionForm, InstructionReference } from '../../reference/instructions';
import { pageOf } from '../../reference/pages';
import { fenced, lines, paragraphs, shortened } from './markdown';

const MAX_FORMS = 14;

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

export function flagsText(flags: InstructionFacts['flags'], title = 'Flags'): string {
  const { read: reads, written: writes, cleared: clears, set: sets, undefined: spoils } = flags;
  return listed(title, { reads, writes, clears, sets, 'leaves undefined': spoils }) ?? '**Flags:** unchanged';
}

export function implicitText({ read, written }: InstructionFacts['implicit'], title = 'Implicit'): string | undefined {
  return listed(title, { reads: read, writes: written });
}

export function linkText(mnemonic: string, operands?: Operation['operands']): string {
  const { url, isIndex } = pageOf(mnemonic, operands);
  return `[${isIndex ? 'Index of instructions' : 'Full reference'}](${url})`;
}

/** All the forms of a mnemonic at once. `selection` is what the line's immediate selects. */
export function instructionText(reference: InstructionReference, program: Program, selection?: string): string {
  const { mnemonic, summary, forms, flags, implicit, only32, flagsVary, implicitVaries } = reference;
  const needs = [...new Set(forms.map(({ features }) => features.join(' + ')))];
  const facts = [
    flagsText(flags, flagsVary ? 'Flags, depending on the form' : undefined),
    implicitText(implicit, implicitVaries ? 'Implicit, depending on the form' : undefined),
    needs.length === 1 && needs[0] && `**Needs:** ${needs[0]}`,
    only32 && '**Not valid in 64-bit code.**',
  ];
  return paragraphs(
    `**${mnemonic}**: ${summary}`,
    selection,
    forms.length > 0 && lines(...facts),
    forms.some(({ operands }) => operands.length) &&
      fenced(shortened(formRows(reference, program, needs.length > 1), MAX_FORMS)),
    linkText(mnemonic),
  );
}

export function directiveText({ syntax, summary, limits, example }: DirectiveReference, { dialect }: Program): string {
  return paragraphs(
    fenced(syntax, dialect),
    summary,
    limits && `**Limits:** ${limits}`,
    example && fenced(example, dialect),
  );
}
