import { directiveReference } from '../reference/directives';
import { instructionReference } from '../reference/instructions';
import { type Document, symbolsOf } from './document';
import { fits, formsFor, typedOperands } from './forms';
import { operandsOf } from './hover/instructions';
import { literal } from './hover/markdown';
import { bitsAt } from './hover/site';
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
        parameters.length > parameter && typed.every((operand, index) => fits(operand, parameters[index] ?? '')),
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
    const bits = bitsAt(program, document.file.path, offset);
    const forms = formsFor(head, instruction.forms, program.syntax, bits).filter(({ operands }) => operands.length);
    const signatures = forms.map((form) => ({
      lead: `${head} `,
      parameters: operandsOf(form, program),
      documentation: `${instruction.summary}${form.features.length ? ` Needs ${form.features.join(' + ')}.` : ''}`,
    }));
    return help(signatures, commas, typedOperands(rest).slice(0, commas + 1));
  }
  const directive = directiveReference(program.dialect, head);
  const [, lead, parameters] = /^(\S+ )(.+)$/.exec(directive?.syntax ?? '') ?? [];
  return lead
    ? help([{ lead, parameters: parameters!.split(', '), documentation: directive!.summary }], commas)
    : undefined;
}
