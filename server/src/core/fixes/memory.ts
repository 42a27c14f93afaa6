import type { Analysis, Finding } from '../analysis/analyse';
import { dataUses } from '../flow/data-uses';
import { gpr } from '../isa/registers';
import type { Operation, Program } from '../program/program';
import { ruleNamed } from '../rules/all';
import { addressOperand } from '../rules/memory/absolute-address';
import { alignDirective } from '../rules/memory/misaligned-data';
import { stackNote } from '../rules/memory/missing-stack-note';
import { narrowBase } from '../rules/memory/narrow-stack-address';
import { takesNumber } from '../rules/memory/number-as-address';
import { globalStart } from '../rules/memory/start-not-global';
import type { MemoryRemedy } from '../rules/rule';
import type { Origin } from '../source/origin';
import type { Editor } from './edits';

type Offer = (title: string, write: (editor: Editor) => void) => void;
type Rewrite = (text: string, operation: Operation, program: Program) => string | undefined;
type Remedy = (analysis: Analysis, origin: Origin, offer: Offer) => void;

/** A remedy that changes the text of the finding's instruction. */
const rewriting =
  (rewrite: Rewrite): Remedy =>
  ({ unit, program }, origin, offer) => {
    const operation = unit.code.referring.find((node) => node.origin === origin)?.operation;
    const text = origin.file.text.slice(origin.start, origin.end);
    const result = operation && rewrite(text, operation, program);
    if (result && result !== text)
      offer(`Write \`${result.replace(/\s+/g, ' ')}\``, (editor) => editor.replace(origin, result));
  };

const asNumber: Rewrite = (text, operation, { syntax }) => {
  if (!takesNumber(operation) || operation.operands.length > 2) return undefined;
  if (syntax === 'att') return text.replace(/^\w+\s+/, '$&$$');
  return syntax === 'nasm'
    ? text.replace(/(?:\b(?:byte|[dq]?word)\s*)?\[\s*(?:(?:rel|abs)\s+)?(.*?)\s*\]/i, '$1')
    : undefined;
};

const withWideBase: Rewrite = (text, operation) => {
  const base = narrowBase(operation);
  // The upper half of an index may hold anything.
  if (!base || operation.operands.some((each) => each.kind === 'memory' && each.index)) return undefined;
  const wide = gpr(base.index).name;
  const inAddress = new RegExp(String.raw`(?<=[[(][^\])]*)\b${base.name}\b`, 'i');
  return text.replace(inAddress, (name) => (name === base.name ? wide : wide.toUpperCase()));
};

const asRelative: Rewrite = (text, operation, { syntax }) => {
  const operand = addressOperand(operation);
  const [first] = operation.operands;
  if (operand?.kind === 'immediate') {
    if (operation.mnemonic !== 'mov' || first?.kind !== 'register' || first.size < 4) return undefined;
    const { name } = gpr(first.index);
    if (syntax === 'att') return text.replace(/^\w+(\s+)\$(.+?)(,\s*)%\w+$/, `lea$1$2(%rip)$3%${name}`);
    if (syntax === 'nasm') return text.replace(/^\w+(\s+)\w+(,\s*)(?:dword\s+)?(.+)$/i, `lea$1${name}$2[rel $3]`);
    return syntax === 'masm'
      ? undefined
      : text.replace(/^\w+(\s+)\w+(,\s*)offset\s+(?:flat:)?(.+)$/i, `lea$1${name}$2[rip+$3]`);
  }
  if (!operand || operand.base || operand.index) return undefined;
  // A second address would stay absolute.
  if (operation.operands.some((each) => each.kind === 'immediate' && each.value.terms.length)) return undefined;
  if (syntax === 'nasm') return text.replace(/\[\s*(?:abs\s+)?/i, '[rel ');
  if (syntax === 'gas-intel') return /\w\[/.test(text) ? undefined : text.replace('[', '[rip+');
  return /[({]/.test(text) ? undefined : text.replace(/(?<=^\w+\s+|,\s*)[^\s%$,][^,%$]*?(?=\s*(?:,|$))/, '$&(%rip)');
};

/** Adds a line above the one that a label starts. */
function above(label: Origin, line: string, offer: Offer, title: string): void {
  if (label.via?.kind !== 'macro') offer(title, (editor) => editor.before(label, [editor.indentOf(label) + line]));
}

const REMEDIES: Record<MemoryRemedy, Remedy> = {
  number: rewriting(asNumber),
  wideBase: rewriting(withWideBase),
  relativeAddress: rewriting(asRelative),
  globalStart: ({ program }, origin, offer) => above(origin, globalStart(program), offer, 'Make `_start` global'),
  alignData({ unit, program }, origin, offer) {
    const use = dataUses(unit.code).find(({ node }) => node.origin === origin);
    if (!use?.variable.origin) return;
    const boundary = use.node.operation.effects.alignment;
    const directive = use.offset % boundary ? undefined : alignDirective(use.variable, boundary, program);
    if (directive) above(use.variable.origin, directive, offer, `Align \`${use.variable.name}\` to ${boundary} bytes`);
  },
  endbr(_analysis, origin, offer) {
    // The macro may write the function's label too.
    if (origin.via?.kind === 'macro') return;
    offer('Start with `endbr64`', (editor) =>
      editor.before(origin, [editor.indentOf(origin) + editor.cased('endbr64', origin)]),
    );
  },
  stackNote({ program }, origin, offer) {
    offer('Add `.note.GNU-stack`', (editor) => {
      const { end } = editor.place(origin);
      const note = stackNote(program);
      // A file that goes through a preprocessor may be built for other formats too.
      const lines =
        program.dialect === 'nasm'
          ? /__\??OUTPUT_FORMAT|^\s*%if/im.test(origin.file.text) && ['%ifidn __OUTPUT_FORMAT__, elf64', note, '%endif']
          : /^#\s*if/m.test(origin.file.text) && ['#ifdef __ELF__', note, '#endif'];
      // GAS reads nothing after `.end`.
      const last = /^[ \t]*\.end\b/im.exec(origin.file.text)?.index;
      const added = lines || [note];
      const [at, text] = last === undefined ? [end, ['', '', ...added]] : [last, [...added, '']];
      editor.change({ start: at, end: at, text: text.join(editor.lineEnd) });
    });
  },
};

/** Offers the fixes of the rules on memory and linking. */
export function offerMemoryFixes(analysis: Analysis, { rule, origin }: Finding, offer: Offer): void {
  for (const remedy of ruleNamed(rule).fixes ?? [])
    if (remedy in REMEDIES) REMEDIES[remedy as MemoryRemedy](analysis, origin, offer);
}
