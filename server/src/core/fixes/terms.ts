// The parts of a frame's sizes and offsets that differ between builds, as the source's own expressions.
import type { Node } from '../flow/code';
import { stackPointer } from '../flow/state';
import { same } from '../flow/values';
import { RBP, RSP } from '../isa/registers';
import type { Program } from '../program/program';
import { written } from '../source/origin';
import { uncommented } from '../syntax/tree';
import type { Body } from './body';
import type { Planned } from './prolog-plans';

interface Term {
  readonly text: string;
  /** In the build that is read. */
  readonly value: number;
  readonly factor: number;
}

/** The part of a number that varies, as a sum. The rest is the same in every build. */
export type Terms = readonly Term[];

function sum(left: Terms, right: Terms, sign = 1): Terms {
  const terms = [...left];
  for (const term of right) {
    const at = terms.findIndex(({ text, value }) => text === term.text && value === term.value);
    terms[at < 0 ? terms.length : at] = { ...term, factor: (terms[at]?.factor ?? 0) + sign * term.factor };
  }
  return terms.filter(({ factor }) => factor);
}

export const minus = (left: Terms, right: Terms): Terms => sum(left, right, -1);

/** An expression for `value`, of which `terms` are a part. */
export function expressionFor(value: number, terms: Terms, { changesRadix }: Program): string {
  const rest = terms.reduce((left, term) => left - term.factor * term.value, value);
  const signed = (number: number, text: string): string => `${number < 0 ? '-' : '+'} ${text}`;
  const parts = terms.map(({ text, factor }) => {
    // A name may stand for a sum, so what is subtracted or multiplied is always in brackets.
    const isAlone = factor === 1 && terms.length === 1 && !rest;
    const inside = /^\(([^()]+)\)$/.exec(text)?.[1]?.trim();
    if (isAlone) return signed(factor, inside ?? text);
    const isBare = inside || (factor === 1 && /^[\w.]+(?: ?[-+*] ?[\w.]+)*$/.test(text));
    return signed(factor, `${Math.abs(factor) > 1 ? `${Math.abs(factor)} * ` : ''}${isBare ? text : `(${text})`}`);
  });
  if (rest || !parts.length) parts.push(signed(rest, Math.abs(rest) + (changesRadix ? 't' : '')));
  return parts.join(' ').replace(/^\+ |^(-) /, '$1');
}

/** The operands of an instruction as they are written, in the order of its syntax. */
function operandTexts({ origin }: Node, { dialect }: Program): string[] {
  const text = uncommented(origin.file, dialect).slice(origin.start, origin.end);
  const [, list = ''] = /^\s*(?:[\w.$]+:\s*)*\w+\s+([^;]*);?\s*$/.exec(text) ?? [];
  const operands = [''];
  let depth = 0;
  for (const character of list) {
    depth += Number('(['.includes(character)) - Number(')]'.includes(character));
    if (character === ',' && !depth) operands.push('');
    else operands[operands.length - 1] += character;
  }
  return operands.map((operand) => operand.replace(/\s+/g, ' ').trim());
}

const SIZE = /^(?:(?:strict|byte|[dqoyz]?word|[xyz]mmword|ptr)\b ?)+/i;

/** `SAVE + 16`, from `[rsp + SAVE + 16]`, `SAVE[rsp + 16]` or `SAVE + 16(%rsp)`. */
function displacementIn(operand: string, base: string): string | undefined {
  const att = /^(.+)\( ?%\w+ ?\)$/.exec(operand);
  if (att) return att[1]!.trim();
  const address = operand.replace(SIZE, '').replaceAll('[', '+').replaceAll(']', '');
  const rest = address.replace(new RegExp(String.raw`\+ ?${base} ?(?=[-+]|$)`, 'i'), '');
  return rest === address ? undefined : rest.replace(/^[+ ]+/, '').trim();
}

/** An instruction's immediate or displacement. One that a macro writes may name the macro's parameters, and is left out. */
function termOf(node: Node, program: Program): Terms {
  const { operands } = node.operation;
  const texts = node.origin.via?.kind === 'macro' ? [] : operandTexts(node, program);
  if (texts.length !== operands.length) return [];
  if (texts.some((text) => /^[$%]|\(%/.test(text)) && program.dialect === 'gas') texts.reverse();
  return operands.flatMap((operand, index) => {
    if (operand.kind === 'register') return [];
    const [text, value] =
      operand.kind === 'memory'
        ? [operand.base && displacementIn(texts[index]!, operand.base.name), operand.displacement.constant]
        : [texts[index]!.replace(SIZE, '').replace(/^\$ ?/, ''), 'value' in operand ? operand.value.constant : NaN];
    return text && Number.isFinite(value) ? { text, value, factor: 1 } : [];
  });
}

/** The terms of each general register, by its index. */
type Registers = readonly Terms[];

/** Follows the terms through one function. It need not be exact, since whatever is written from them is checked. */
export class FrameTerms {
  /** By gap. */
  private readonly registers: Registers[] = [];
  /** Where each instruction stores. */
  private readonly addresses: Terms[] = [];

  /** `varying` are the offsets of the instructions whose constants differ. */
  constructor(
    private readonly body: Body,
    program: Program,
    varying: ReadonlySet<number>,
  ) {
    const { nodes, steps } = body;
    let registers: Registers = [];
    for (const [at, node] of nodes.entries()) {
      const [step, above] = [steps[at], steps[at - 1]];
      if (at && step && (!above || above.exit || above.node.operation.effects.control === 'jump')) {
        // No path falls into this one, so it goes on from a jump at the same depth.
        const jump = steps.findLastIndex(
          (other, index) =>
            index < at &&
            other &&
            /^(?:jump|branch)$/.test(other.node.operation.effects.control) &&
            same(stackPointer(other.before), stackPointer(step.before)),
        );
        registers = this.registers[jump] ?? registers;
      }
      this.registers.push(registers);
      registers = this.execute(at, varying.has(written(node.origin).start) ? termOf(node, program) : []);
    }
    this.registers.push(registers);
  }

  /** Whether any size or offset of the frame has terms. */
  get vary(): boolean {
    return this.body.nodes.some((_, at) => this.of(RSP, at).length || (this.saves(at) && this.addresses[at]!.length));
  }

  of(register: number, gap: number): Terms {
    return this.registers[gap]![register] ?? [];
  }

  /** Those of the address at which a register's value on entry was last saved, above a gap. */
  ofSlot(register: number, gap: number): Terms {
    return this.addresses.findLast((_, at) => at < gap && this.saves(at, register)) ?? [];
  }

  /** Those of the size or the offset that an operation of a Windows prolog records. */
  ofPlanned({ operation, at, done = at }: Planned, plan: readonly Planned[]): Terms {
    if (operation.kind === 'allocate') return minus(this.of(RSP, at), this.of(RSP, at + 1));
    if (operation.kind === 'setFrame') return minus(this.of(operation.register.index, at + 1), this.of(RSP, at + 1));
    if (!('offset' in operation)) return [];
    const base =
      plan.find((each) => each.operation.kind === 'setFrame') ??
      plan.findLast((each) => each.operation.kind === 'push' || each.operation.kind === 'allocate');
    return minus(this.addresses[done]!, this.of(RSP, base ? base.at + 1 : 0));
  }

  private saves(at: number, register?: number): boolean {
    const step = this.body.steps[at];
    return !!step?.after.slots.some(
      (slot) =>
        slot.value.kind === 'entry' &&
        slot.value.register === (register ?? slot.value.register) &&
        !step.before.slots.includes(slot),
    );
  }

  /** `own` is the instruction's immediate or displacement. */
  private execute(at: number, own: Terms): Registers {
    const { mnemonic, operands } = this.body.nodes[at]!.operation;
    const indexOf = (operand: (typeof operands)[number] | undefined): number | undefined =>
      operand?.kind === 'register' && operand.class === 'gpr' ? operand.index : undefined;
    const memory = operands.find((operand) => operand.kind === 'memory');
    const address = sum(this.of(memory?.base?.index ?? RSP, at), own);
    this.addresses.push(address);
    const [target, source] = [indexOf(operands[0]), indexOf(operands[1])];
    const operand = source !== undefined ? this.of(source, at) : memory ? [] : own;
    const registers = [...this.registers[at]!];
    if (mnemonic === 'leave') registers[RSP] = this.of(RBP, at);
    else if (target === undefined) return registers;
    else if (mnemonic === 'lea') registers[target] = address;
    else if (mnemonic === 'mov') registers[target] = operand;
    else if (mnemonic === 'add' || mnemonic === 'sub')
      registers[target] = sum(this.of(target, at), operand, mnemonic === 'add' ? 1 : -1);
    return registers;
  }
}
