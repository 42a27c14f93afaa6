import { findRegister } from '../../core/isa/registers';
import { directiveReference } from '../reference/directives';
import { instructionReference } from '../reference/instructions';
import { type Document, symbolsOf } from './document';
import { operandsOf } from './hover/instructions';
import { literal } from './hover/markdown';
import { typedAt } from './statement';
import type { Definition } from './symbols/model';

export interface Signature {
  /** What stands before the parameters. */
  readonly lead: string;
  readonly parameters: readonly string[];
  /** In Markdown. */
  readonly documentation: string | undefined;
}

export interface SignatureHelp {
  readonly signatures: readonly Signature[];
  /** The first that fits what is typed. */
  readonly active: number;
  readonly parameter: number;
}

/** Whether an operand, as typed, can be of a form's kind, such as `r/m64` or `imm8`. What is not plain fits anything. */
function fits(typed: string, kind: string): boolean {
  const register = findRegister(typed.replace('%', '').toLowerCase());
  if (register?.class === 'gpr')
    return kind === register.name || new RegExp(`^r(?:/m)?${register.size * 8}\\b`).test(kind);
  if (register) return kind.startsWith(register.name.replace(/\d+$/, ''));
  if (/[[(]/.test(typed)) return /(?:^|\/)(?:m(?!m|offs)|vm)/.test(kind);
  return /^\$|^-?\d/.test(typed) ? /^(?:imm|rel|1$)/.test(kind) : true;
}

function declared(definitions: readonly Definition[], lead: string): Signature[] {
  return definitions.flatMap(({ name, parameters, comment }) =>
    parameters ? { lead: lead.replace('@', () => name), parameters, documentation: comment && literal(comment) } : [],
  );
}

export function signatureAt(document: Document, offset: number): SignatureHelp | undefined {
  const { program } = document.analysis;
  const symbols = symbolsOf(document);
  const { head, rest, commas } = typedAt(document.file, offset, program.dialect);
  if (!head || !symbols.isCode(offset)) return undefined;
  const help = (
    signatures: Signature[],
    parameter: number,
    typed: readonly string[] = [],
  ): SignatureHelp | undefined => {
    const active = signatures.findIndex(
      ({ parameters }) =>
        parameters.length > parameter && typed.every((operand, index) => fits(operand.trim(), parameters[index] ?? '')),
    );
    return signatures.length ? { signatures, active: Math.max(0, active), parameter } : undefined;
  };
  const [, called, given] = /([\w@$?.]+)\(([^()]*)$/.exec(rest) ?? [];
  const inner = called ? declared(symbols.lookUp(called, offset), '@ ') : [];
  if (inner.length) return help(inner, given!.split(',').length - 1);
  if (program.dialect === 'masm' && head.toLowerCase() === 'invoke' && commas)
    return help(declared(symbols.lookUp(rest.split(',')[0]!.trim(), offset), `${head} @, `), commas - 1);
  const macros = declared(
    symbols.lookUp(head, offset).filter(({ kind }) => kind === 'macro'),
    '@ ',
  );
  if (macros.length) return help(macros, commas);
  const instruction = instructionReference(head, program.syntax === 'att');
  if (instruction) {
    const forms = instruction.forms.filter(({ operands }) => operands.length);
    const signatures = forms.map((form) => ({
      lead: `${head} `,
      parameters: operandsOf(form, program),
      documentation: `${instruction.summary}${form.features.length ? ` Needs ${form.features.join(' + ')}.` : ''}`,
    }));
    return help(signatures, commas, rest.split(/,(?![^(]*\))/).slice(0, commas + 1));
  }
  const directive = directiveReference(program.dialect, head);
  const [, lead, parameters] = /^(\S+ )(.+)$/.exec(directive?.syntax ?? '') ?? [];
  return lead
    ? help([{ lead, parameters: parameters!.split(', '), documentation: directive!.summary }], commas)
    : undefined;
}
