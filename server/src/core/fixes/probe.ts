import { registersRead } from '../flow/accesses';
import type { Flow, Step } from '../flow/flow';
import { stackPointer } from '../flow/state';
import { isEntryValue } from '../flow/values';
import { gpr, R10, R11, RAX } from '../isa/registers';
import type { Program } from '../program/program';
import { probeName } from '../program/spelling';
import type { Origin } from '../source/origin';
import { type Editor, Refusal } from './edits';
import { declareExternal } from './external';

/** The function has put nothing in the register by `at`, and takes no argument in it. */
function isFree(index: number, at: Step, { steps }: Flow): boolean {
  const isUntouched = ({ before }: Step): boolean => isEntryValue(before.registers[index]!, index);
  return (
    isUntouched(at) && !steps.some((step) => isUntouched(step) && registersRead(step.node.operation) & (1 << index))
  );
}

/** The size in a `sub rsp`, as it is written, so that a named constant stays one. */
function sizeIn(text: string, { syntax }: Program): string {
  const size = (syntax === 'att' ? /^subq?\s+(\$.+?)\s*,\s*%rsp$/i : /^sub\s+rsp\s*,\s*(.+)$/i).exec(text)?.[1];
  if (!size) throw new Refusal('its size is not written as the operand of a `sub`.');
  return size;
}

/** Calls the stack probe above the allocation at `origin`. The probe takes the size in rax, and may change r10 and r11. */
export function addProbe(origin: Origin, flow: Flow, program: Program, editor: Editor): void {
  const { dialect, syntax, names } = program;
  const step = flow.adjustments.find(({ node }) => node.origin === origin);
  if (!step || origin.via?.kind === 'macro') throw new Refusal('a macro makes the allocation.');
  const rax = step.before.registers[RAX]!;
  const hasSize =
    rax.kind === 'constant' && rax.value === stackPointer(step.before).offset - stackPointer(step.after).offset;
  const used = (hasSize ? [R10, R11] : [RAX, R10, R11]).find((index) => !isFree(index, step, flow));
  if (used !== undefined) throw new Refusal(`the probe would change ${gpr(used).name}, which is in use.`);
  const probe = probeName(dialect);
  const lines = [`${editor.cased('call', origin)} ${probe}`];
  if (!hasSize) {
    const size = sizeIn(editor.textOf(origin), program);
    lines.unshift(syntax === 'att' ? `mov ${size}, %eax` : `${editor.cased('mov eax', origin)}, ${size}`);
  }
  editor.before(
    origin,
    lines.map((line) => editor.indentOf(origin) + line),
  );
  const isDeclared = names.some(({ name, kind }) => name === probe && kind !== 'unknown');
  if (dialect !== 'gas' && !isDeclared) declareExternal(probe, dialect, editor);
}
