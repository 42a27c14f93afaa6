import type { Analysis } from '../../analysis/analyse';
import type { Step } from '../../flow/flow';
import { modulo } from '../../flow/values';
import { gpr, RBP } from '../../isa/registers';
import { plain, type Spelled, Speller } from '../../program/spelling';
import { roundUp } from '../../source/numbers';
import type { Editor } from '../edits';
import { findSlots, memoryOf, type Slots } from './slots';
import { depthAfter, depthBefore, refuse, reloadsStackPointer, STACK_POINTER, type Survey } from './survey';

/** Adds to the offset of the memory operand that has `base`. `suffix` marks a number as decimal. */
function shifted(text: string, base: string, by: number, isAtt: boolean, suffix: string): string {
  const signed = (number: number): string => (number ? `${number > 0 ? '+' : ''}${number}${suffix}` : '');
  if (isAtt)
    return text.replace(new RegExp(`(?<=^|[\\s,*])[^\\s,(*]*(?=\\(%${base}\\b)`), (offset) =>
      /^(?:-?[1-9]\d*|0|)$/.test(offset) ? String(Number(offset) + by || '') : offset + signed(by),
    );
  const pattern = new RegExp(`(\\[[^\\]]*\\b${base}\\b[^\\]]*?)(?:(\\s*)([-+])(\\s*)([1-9]\\d*|0))?\\]`, 'i');
  return text.replace(pattern, (whole, head: string, before = '', sign = '+', after = '', digits = '0') => {
    if (suffix) return `${whole.slice(0, -1)}${signed(by)}]`;
    const offset = Number(sign + digits) + by;
    return `${head}${offset ? `${before}${offset < 0 ? '-' : '+'}${after}${Math.abs(offset)}` : ''}]`;
  });
}

const onlyMovesRsp = ({ node: { operation } }: Step): boolean =>
  operation.operands[0] === STACK_POINTER &&
  (/^(?:add|sub|and)$/.test(operation.mnemonic)
    ? operation.operands[1]!.kind === 'immediate'
    : operation.mnemonic === 'lea' &&
      operation.operands[1]!.kind === 'memory' &&
      operation.operands[1]!.base === STACK_POINTER);

/**
 * Gives a function one frame, built at its start and freed at each exit: the saves that it lacks, its locals, and room
 * for its callees. Nothing in its body moves rsp any more. The unwind data is left to be written again.
 */
export class FrameBuilder {
  private readonly slots: Slots;
  private readonly spell: Speller;
  private readonly pushes: readonly Spelled[];
  private readonly vectors: readonly { readonly register: Spelled; readonly slot: Spelled }[];
  /** The bytes that the new pushes take, and that the one `sub` allocates. */
  private readonly shift: number;
  private readonly size: number;
  /** A local's address plus this is its offset from rsp. */
  private readonly bias: number;

  /** `skew` is 8 to leave rsp halfway between multiples of 16, as a private helper may want it. */
  constructor(
    private readonly analysis: Analysis,
    private readonly survey: Survey,
    private readonly editor: Editor,
    skew: number,
  ) {
    const { flow, top, deepest, unsaved, hasFramePointer } = survey;
    const { outgoing, lowest } = (this.slots = findSlots(analysis, survey));
    this.spell = new Speller(analysis.program);
    this.pushes = unsaved.filter((register) => register.class === 'gpr');
    this.shift = 8 * this.pushes.length;
    const vectors = unsaved.filter((register) => register.class === 'vector');
    const hasAligned = flow.accesses.some(({ step }) => step.node.operation.effects.alignment > 1);
    const old = roundUp(Math.max(deepest, -(lowest ?? 0)), 8);
    const below = lowest === undefined ? Math.max(0, outgoing - (old - top)) : Math.max(0, outgoing - (old + lowest));
    const locals = old - top + roundUp(below, hasAligned ? 16 : 8);
    const vectorsAt = roundUp(locals, 16);
    const needed = vectors.length ? vectorsAt + 16 * vectors.length : locals;
    const onEntry = analysis.unit.alignment.onEntry(flow.entry);
    const isAligned = flow.calls.length > 0 || vectors.length > 0 || hasAligned;
    this.size = needed + (isAligned ? modulo(onEntry + skew - top - this.shift - needed, 16) : 0);
    if (hasFramePointer && vectors.length)
      refuse(
        flow.first,
        `starts a frame with rbp, below which no save of ${vectors[0]!.name} can be recorded. Use xmm0 to xmm5, or address the locals from rsp.`,
      );
    this.vectors = vectors.map((register, index) => ({
      register,
      slot: { base: STACK_POINTER, offset: vectorsAt + 16 * index },
    }));
    // A frame pointer holds the locals in their places under it.
    this.bias = top + (hasFramePointer ? this.size : locals);
  }

  write(): void {
    const { prolog, epilogs, body, first } = this.survey;
    const allocation =
      onlyMovesRsp(first) &&
      depthAfter(first) > depthBefore(first) &&
      first.predecessors.length <= Number(first !== this.survey.flow.first)
        ? first
        : undefined;
    const releases = epilogs.map((epilog) => this.close(epilog));
    this.open(allocation);
    for (const step of [...prolog, ...epilogs.flat()]) this.readdress(step, depthBefore(step), true);
    for (const step of body) if (step !== allocation && !releases.includes(step)) this.rewrite(step);
  }

  private line(step: Step, mnemonic: string, ...operands: Spelled[]): string {
    const { origin } = step.node;
    return (
      this.editor.indentOf(origin) + this.editor.cased(plain(this.spell.instruction(mnemonic, ...operands)), origin)
    );
  }

  private replace(step: Step, lines: readonly string[]): void {
    if (!lines.length) return this.editor.remove(step.node.origin);
    this.editor.replace(step.node.origin, lines[0]!.trim());
    this.editor.after(step.node.origin, lines.slice(1));
  }

  /** Puts `lines` around the `sub` or `add` at `step`, which keeps its text if its number stays. */
  private resize(step: Step, above: readonly string[], mnemonic: string, below: readonly string[]): void {
    const { origin } = step.node;
    const isSame = Math.abs(depthAfter(step) - depthBefore(step)) === this.size;
    this.editor.before(origin, above);
    if (!isSame) this.replace(step, this.size ? [this.line(step, mnemonic, STACK_POINTER, this.size)] : []);
    this.editor.after(origin, below);
  }

  private open(allocation: Step | undefined): void {
    const { flow, prolog, first } = this.survey;
    const pushes = this.pushes.map((register) => this.line(first, 'push', register));
    const saves = this.vectors.map(({ register, slot }) => this.line(first, 'movaps', slot, register));
    const lead = prolog.find(({ node }) => node.operation.mnemonic !== 'endbr64');
    if (lead && pushes.length && lead.node.origin === lead.node.procedure?.origin)
      refuse(
        lead,
        `has MASM write the prolog. Add \`USES ${this.survey.unsaved.map(({ name }) => name).join(' ')}\` after \`PROC\`.`,
      );
    if (lead) this.editor.before(lead.node.origin, pushes);
    const early = lead ? [] : pushes;
    if (allocation) return this.resize(allocation, early, 'sub', saves);
    const lines = [...early, ...(this.size ? [this.line(first, 'sub', STACK_POINTER, this.size)] : []), ...saves];
    if (prolog.length && prolog.at(-1)!.node.origin !== first.node.procedure?.origin)
      return this.editor.after(prolog.at(-1)!.node.origin, lines);
    if (first.predecessors.length <= Math.min(1, prolog.length)) return this.editor.before(first.node.origin, lines);
    // The label of a loop stands at its first instruction, and the frame goes above that.
    const label = first.node.labels.find(({ symbol }) => symbol.name !== flow.entry.name);
    if (!label)
      refuse(first.predecessors.at(-1)!, 'jumps back to the name of the function. Give the loop a label of its own.');
    this.editor.before(label.origin, lines);
  }

  /** Gives the `add` that it has taken over, if there was one. */
  private close(epilog: readonly Step[]): Step | undefined {
    const [start, exit] = [epilog[0]!, epilog.at(-1)!];
    const { top, body } = this.survey;
    const isReloaded = reloadsStackPointer(start);
    if (!isReloaded && depthBefore(start) !== top && body.some(({ node }) => node.operation.effects.stackChange))
      refuse(start, 'is reached with something left on the stack. Give every `push` its `pop`.');
    const loads = this.vectors.map(({ register, slot }) => this.line(start, 'movaps', register, slot));
    const [earlier] = start.predecessors;
    const isRelease =
      !isReloaded &&
      start.predecessors.length === 1 &&
      earlier!.node.next === start.node &&
      onlyMovesRsp(earlier!) &&
      depthAfter(earlier!) < depthBefore(earlier!);
    if (isRelease) this.resize(earlier!, loads, 'add', []);
    else
      this.editor.before(start.node.origin, [
        ...loads,
        ...(this.size && !isReloaded ? [this.line(start, 'add', STACK_POINTER, this.size)] : []),
      ]);
    this.editor.before(
      exit.node.origin,
      this.pushes.toReversed().map((register) => this.line(exit, 'pop', register)),
    );
    return isRelease ? earlier : undefined;
  }

  /** The offset from rsp, in the new frame, of an address in the old one. */
  private offsetOf(address: number): number {
    const { top } = this.survey;
    return address + (address < -top ? this.bias : top + this.size + (address >= 0 ? this.shift : 0));
  }

  private shiftedText(step: Step, by: number): string {
    const { program } = this.analysis;
    const text = this.editor.textOf(step.node.origin);
    const result = by
      ? shifted(text, memoryOf(step)!.base!.name, by, program.syntax === 'att', program.changesRadix ? 't' : '')
      : text;
    if (by && (result === text || step.node.origin.via?.kind === 'macro'))
      refuse(step, 'reaches the stack through a macro or a name. Write its address as `[rsp+N]` on that line.');
    return result;
  }

  /** Keeps a memory operand on its slot. In the prolog and the epilog only the new pushes have come between. */
  private readdress(step: Step, depth: number, isFraming = false): void {
    const memory = memoryOf(step);
    const isFramePointer = this.survey.hasFramePointer && memory?.base === gpr(RBP);
    const address =
      memory?.base === STACK_POINTER
        ? memory.displacement.constant - depth
        : (this.slots.uses.get(step)?.address ?? -1);
    if (!memory || (memory.base !== STACK_POINTER && !isFramePointer)) {
      if (address >= 0 && memory)
        refuse(step, "reaches its caller's stack through a copy of rsp. Address it from rsp.");
      return;
    }
    const by =
      isFraming || isFramePointer
        ? address >= 0
          ? this.shift
          : 0
        : this.offsetOf(address) - memory.displacement.constant;
    if (by) this.editor.replace(step.node.origin, this.shiftedText(step, by));
  }

  private rewrite(step: Step): void {
    const { mnemonic, operands, effects } = step.node.operation;
    const argument = this.slots.arguments.get(step);
    if (effects.stackChange) return this.store(step);
    if (onlyMovesRsp(step) || reloadsStackPointer(step)) {
      if (
        step.successors.some(({ node }) => /^(?:j(?!mp)|set|cmov|adc|sbb)/.test(node.operation.mnemonic)) &&
        mnemonic !== 'lea'
      )
        refuse(step, 'sets the flags that the next instruction tests. Compare after it.');
      return this.editor.remove(step.node.origin);
    }
    if (operands.includes(STACK_POINTER) || depthAfter(step) !== depthBefore(step)) {
      const [target] = operands;
      if (mnemonic !== 'mov' || target?.kind !== 'register' || target === STACK_POINTER)
        refuse(
          step,
          'computes with rsp. Take the address of a local with `lea`, and allocate with `sub rsp` and a number.',
        );
      const offset = this.offsetOf(-depthBefore(step));
      if (depthBefore(step) === this.survey.top)
        refuse(step, `copies rsp before anything is allocated. Use \`[rsp+N]\` in place of ${target.name}.`);
      return offset ? this.replace(step, [this.line(step, 'lea', target, { base: STACK_POINTER, offset })]) : undefined;
    }
    const memory = memoryOf(step);
    if (!argument || !memory) return this.readdress(step, depthBefore(step));
    if (memory.base !== STACK_POINTER) {
      if (!argument.isLocalToo)
        refuse(step, 'stores what may be an argument, and not through rsp. Write it as `[rsp+N]`.');
      return this.readdress(step, depthBefore(step));
    }
    const { constant } = memory.displacement;
    const own = this.offsetOf(constant - depthBefore(step));
    const offsets = new Set([...(argument.isLocalToo ? [own] : []), argument.offset]);
    if (offsets.size > 1 && effects.access[0] !== 2)
      refuse(step, 'changes a slot that is both a local and an argument. Give each its own.');
    const indent = this.editor.indentOf(step.node.origin);
    if (offsets.size > 1 || !offsets.has(constant))
      this.replace(
        step,
        [...offsets].map((offset) => indent + this.shiftedText(step, offset - constant)),
      );
  }

  /** Turns a push or a pop into a move. */
  private store(step: Step): void {
    const {
      mnemonic,
      operands: [operand],
      effects,
    } = step.node.operation;
    if (
      !/^(?:push|pop)$/.test(mnemonic) ||
      Math.abs(effects.stackChange) !== 8 ||
      !operand ||
      operand.kind === 'memory' ||
      operand === STACK_POINTER
    )
      refuse(step, 'moves rsp in the body, and no single `mov` does the same. Go through a register.');
    const argument = this.slots.arguments.get(step);
    const own = this.offsetOf(-Math.max(depthBefore(step), depthAfter(step)));
    const offsets = new Set([...(argument?.isLocalToo === false ? [] : [own]), ...(argument ? [argument.offset] : [])]);
    const { syntax } = this.analysis.program;
    const { origin } = step.node;
    const value = this.editor.textOf(origin).replace(/^\S+\s+(?:qword\s+(?:ptr\s+)?)?/i, '');
    const move = (offset: number): string => {
      const slot = { base: STACK_POINTER, offset };
      if (operand.kind === 'register')
        return this.line(step, 'mov', ...(mnemonic === 'pop' ? [operand, slot] : [slot, operand]));
      const address = this.line(step, '', slot).trim();
      const size = this.editor.cased(syntax === 'nasm' ? 'mov qword' : 'mov qword ptr', origin);
      return (
        this.editor.indentOf(origin) + (syntax === 'att' ? `movq ${value}, ${address}` : `${size} ${address}, ${value}`)
      );
    };
    this.replace(step, [...offsets].map(move));
  }
}
