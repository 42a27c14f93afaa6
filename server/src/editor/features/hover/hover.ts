import { trackedIndex } from '../../../core/flow/convention';
import type { State } from '../../../core/flow/state';
import { depthOf, same } from '../../../core/flow/values';
import { findRegister, gpr, type Register, RSP } from '../../../core/isa/registers';
import { type Files, NO_FILES } from '../../../core/source/files';
import { directiveReference } from '../../reference/directives';
import { instructionReference } from '../../reference/instructions';
import { registerPart, registerRoles } from '../../reference/registers';
import { sectionPurpose } from '../../reference/sections';
import { type Document, symbolsOf } from '../document';
import { Lines } from '../lines';
import { typedAt, type Word, wordAt } from '../statement';
import { depthName, valueName } from '../values';
import { garbageText } from './garbage';
import { directiveText, instructionText } from './instructions';
import { lineText, selectionText } from './line';
import { type Hover, paragraphs } from './markdown';
import { inEachBase, numberAt } from './numbers';
import { argumentText, prototypeText } from './prototypes';
import { bitsAt, siteAt } from './site';
import { expansionText, linkedText, symbolText } from './symbols';
import { syscallText } from './syscalls';
import { tokenHover } from './tokens';

function holding(index: number, state: State): string | undefined {
  const value = state.registers[index]!;
  if (index !== RSP || value.kind !== 'stack') return valueName(value, state);
  return depthOf(value) === 0 ? 'the address of the return address' : `a stack address, at depth ${depthName(value)}`;
}

function registerText(register: Register, { file, analysis }: Document, { start }: Word): string {
  const bits = bitsAt(analysis.program, file.path, start);
  const line = Lines.of(analysis, file).at(file.position(start).line);
  const index = trackedIndex(register);
  const held = [];
  if (line && bits === 64 && index !== undefined) {
    const [{ before }, last] = [line.steps[0]!, line.steps.at(-1)!];
    const whole = register.class === 'gpr' ? gpr(index).name : `xmm${register.index}`;
    const [first, then] = [holding(index, before), holding(index, last.after)];
    const garbage = garbageText(index, line.steps[0]!, line.verdict.facts);
    if (garbage) held.push(garbage);
    else if (first) held.push(`**Before this line**, ${whole} holds ${first}.`);
    if (then && !last.exit && !last.stuck && !same(before.registers[index]!, last.after.registers[index]!))
      held.push(`**After this line**, ${whole} holds ${then}.`);
  }
  const { target, isTargetAssumed } = analysis.program;
  const roles = registerRoles(register, isTargetAssumed ? 'none' : target, bits).map(
    ({ convention, role }) => `**${convention}:** ${role}`,
  );
  return paragraphs(`**${register.name}**: ${registerPart(register, bits)}`, roles.join('  \n'), held.join('  \n'));
}

/** What a number does as the immediate of its instruction. */
function immediateText(document: Document, word: Word, value: bigint): string | undefined {
  const site = siteAt(document, word.start);
  const last = site?.instruction.operation.operands.at(-1);
  if (!site || last?.kind !== 'immediate' || last.value.constant !== Number(value)) return undefined;
  return syscallText(document, site) ?? selectionText(site.instruction.operation, document.analysis.program);
}

function textFor(document: Document, word: Word, files: Files): string | undefined {
  const { file, analysis } = document;
  const { program } = analysis;
  const { dialect, syntax } = program;
  const definitions = symbolsOf(document).definitionsAt(word.end);
  const { head } = typedAt(file, word.start, dialect);
  const isHead = !head && file.text[word.end] !== ':';
  const instruction = instructionReference(word.text, syntax === 'att');
  // A label may be named `loop` or `add`, but only a macro can take a mnemonic's place.
  const isMnemonic = isHead && instruction && definitions[0]?.kind !== 'macro';
  if (definitions.length && !isMnemonic)
    return paragraphs(
      linkedText(document, word, files) ?? symbolText(document, definitions, word),
      isHead && instruction && instructionText(instruction, program),
    );
  const name = word.text.toLowerCase();
  const register =
    syntax === 'att' && name[0] !== '%' ? undefined : findRegister(dialect === 'gas' ? name.replace('%', '') : name);
  if (register) return registerText(register, document, word);
  const value = numberAt(word, file, program);
  if (value !== undefined) return paragraphs(immediateText(document, word, value), inEachBase(value));
  const directive = directiveReference(dialect, word.text);
  // NASM lets a label go without its colon, and `times 4` stand before an instruction.
  if (instruction && (isHead || (!directive && dialect === 'nasm' && !instructionReference(head, false)))) {
    // A prefix has no forms.
    const site = instruction.forms.length ? siteAt(document, word.start) : undefined;
    return site ? lineText(document, site, word, instruction) : instructionText(instruction, program);
  }
  if (!directive) return linkedText(document, word, files) ?? expansionText(document, word);
  const purpose = directive.summary.startsWith('Switches to') && sectionPurpose(name);
  const summary = purpose
    ? `Switches to the section for ${purpose[0]!.toLowerCase()}${purpose.slice(1)}`
    : directive.summary;
  return directiveText({ ...directive, summary }, program);
}

export function hoverAt(document: Document, offset: number, files: Files = NO_FILES): Hover | undefined {
  const ofToken = tokenHover(document, offset);
  if (ofToken) return ofToken;
  const word = wordAt(document.file, offset, document.analysis.program.dialect);
  if (!word || !symbolsOf(document).isCode(word.end)) return undefined;
  const markdown = paragraphs(
    prototypeText(document, word),
    textFor(document, word, files),
    argumentText(document, word),
  );
  return markdown ? { start: word.start, end: word.end, markdown } : undefined;
}
