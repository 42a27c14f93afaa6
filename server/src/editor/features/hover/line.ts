import { findAlias } from '../../../core/isa/aliases';
import type { Encoded } from '../../../core/isa/encode';
import { findRegister, RCX } from '../../../core/isa/registers';
import { type Bits, selectForms } from '../../../core/isa/select';
import type { Operation, Program } from '../../../core/program/program';
import { hexByte } from '../../../core/program/spelling';
import { type FormFacts, formFacts } from '../../reference/form-facts';
import { selectionOf } from '../../reference/immediates';
import { type InstructionReference, instructionReference } from '../../reference/instructions';
import { formSentence } from '../../reference/sentences/forms';
import type { Document } from '../document';
import type { Word } from '../statement';
import { encodingsOf } from './encodings';
import { flagsText, implicitText, instructionText, linkText, operandsOf } from './instructions';
import { numberBefore } from './known-values';
import { fenced, lines, paragraphs } from './markdown';
import type { Site } from './site';
import { syscallText } from './syscalls';

const SHIFTS = /^(?:sh[lr]d?|sa[lr]|r[oc][lr])$/;

/** What the instruction's immediate selects, if it is of a kind that selects. */
export function selectionText(operation: Operation, { syntax }: Program): string | undefined {
  const selection = selectionOf(operation, syntax === 'att' ? '%' : '');
  if (!selection) return undefined;
  const { value, caption, rows } = selection;
  const width = Math.max(...rows.map(([bits]) => bits.length));
  return paragraphs(
    `**Immediate ${hexByte(value)}**${caption ? ` (${caption})` : ''}`,
    fenced(rows.map(([bits, effect]) => (width ? `${bits.padEnd(width)}   ${effect}` : effect)).join('\n')),
  );
}

const lengthText = (length: number): string => `${length} byte${length === 1 ? '' : 's'}`;

function hexText({ bytes }: Encoded): string {
  const digits = bytes.map((byte) => (byte === undefined ? '??' : hexByte(byte).slice(2).toUpperCase()));
  return `\`${digits.join(' ')}\` (${lengthText(bytes.length)})`;
}

function bytesText(encodings: readonly Encoded[], { operands: [written] }: Operation): string {
  const [first, second] = encodings as [Encoded, ...Encoded[]];
  if (second?.form.patterns[0] === 'inear')
    return `**Bytes:** ${hexText(first)} if layout puts the target within −128 to 127 bytes, or else ${hexText(second)}`;
  if (!second) {
    const [target] = first.operation.operands;
    const isNarrowed = first.operation.mnemonic === 'mov' && target?.kind === 'register' && target !== written;
    if (isNarrowed)
      return `**Bytes:** ${hexText(first)}. NASM writes it as a move to ${target.name}, with the same result`;
    return `**Bytes:** ${hexText(first)}${first.bytes.includes(undefined) ? '. Layout or the linker fills in `??`' : ''}`;
  }
  const lengths = encodings.map(({ bytes }) => bytes.length);
  const [min, max] = [Math.min(...lengths), Math.max(...lengths)];
  return `**Length:** ${min === max ? lengthText(min) : `${min} to ${max} bytes, depending on layout and the assembler`}`;
}

/** The flags of a shift or a rotation depend on its count. */
function lineFlagsText(document: Document, site: Site, encoded: Encoded, { flags }: FormFacts): string {
  const { operation, bits } = encoded;
  const count = site.instruction.operation.operands.at(-1);
  if (!SHIFTS.test(operation.mnemonic) || !count) return flagsText(flags);
  if (count.kind === 'immediate' && !count.value.terms.length && !Number.isNaN(count.value.constant))
    return flagsText(flags);
  const cl = count === findRegister('cl') ? numberBefore(document, site, RCX, true) : undefined;
  const flagsFor = (constant: number): FormFacts['flags'] => {
    const operands = operation.operands.with(-1, { kind: 'immediate', value: { constant, terms: [] } });
    const forms = selectForms(operation.mnemonic, operands, { bits, operandSize: encoded.form.operandSize });
    const form = forms.find(({ patterns }) => patterns.at(-1) === 'i1')!;
    return formFacts({ operation: { ...operation, operands }, form, bits }).flags;
  };
  if (cl !== undefined) return `${flagsText(flagsFor(cl & 255))}, since cl is ${cl & 255}`;
  return `${flagsText(flagsFor(2))}. A count of 1 also defines OF, and a count of 0 changes no flag`;
}

/** A spelling may stand for several instructions, as `movq`, `stos` and `pushf` do. */
function referenceFor({ mnemonic }: Operation, written: InstructionReference): InstructionReference {
  // AT&T's names for x87 instructions have sentences of their own.
  const isSame =
    findAlias(written.mnemonic)?.mnemonic === mnemonic &&
    !/^(?:movs|cmps|stos|lods|scas|ins|outs)$/.test(written.mnemonic);
  return isSame || /^f(?:sub|div)r?p$/.test(written.mnemonic)
    ? written
    : (instructionReference(mnemonic, false) ?? written);
}

/** Sentences name the registers that hold addresses and counts as 64-bit code does. */
function inMode(sentence: string, bits: Bits): string {
  return bits === 64 ? sentence : sentence.replace(/\br([sd]i|[sb]p|[bc]x)\b/g, bits === 32 ? 'e$1' : '$1');
}

/** The hover of the mnemonic `word`, about the one form that its line has. */
export function lineText(document: Document, site: Site, word: Word, written: InstructionReference): string {
  const { program } = document.analysis;
  const { operation, bits } = site.instruction;
  const { encodings, isApproximate } = encodingsOf(document, site.instruction, word);
  const selection = selectionText(operation, program);
  const [encoded] = encodings;
  if (!encoded) return instructionText(written, program, selection);
  const { mnemonic, operands } = encoded.operation;
  const reference = referenceFor(encoded.operation as Operation, written);
  const isSpelledOut = findAlias(reference.mnemonic)?.immediate !== undefined;
  const asWritten = mnemonic === 'mov' ? { ...encoded, operation } : encoded;
  const sentence = (isSpelledOut ? undefined : formSentence(asWritten)) ?? reference.summary;
  const facts = formFacts(encoded);
  const isOneForm = !isApproximate && encodings.every(({ form }) => form === encoded.form);
  const form = `${isSpelledOut ? mnemonic : reference.mnemonic} ${operandsOf(facts.form, program).join(', ')}`;
  return paragraphs(
    `**${reference.mnemonic}**: ${inMode(sentence, bits)}`,
    syscallText(document, site),
    !isSpelledOut && selection,
    lines(
      lineFlagsText(document, site, encoded, facts),
      implicitText(facts.implicit),
      facts.form.features.length > 0 && `**Needs:** ${facts.form.features.join(' + ')}`,
      isOneForm && facts.form.operands.length > 0 && `**Form:** \`${form}\``,
      !isApproximate && bytesText(encodings, operation),
    ),
    linkText(mnemonic, operands as Operation['operands']),
  );
}
