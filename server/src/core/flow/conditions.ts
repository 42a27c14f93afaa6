// What the branches of a path have shown, so that a later branch on the same thing is not taken both ways.
import type { Operand, Operation } from '../program/program';
import { registersRead, registersWritten, storedTo } from './accesses';
import type { Step } from './flow';

/** The ways in which a comparison can come out. The signed order comes first in a name, and then the unsigned one. */
const Outcome = { equal: 1, lessBelow: 2, lessAbove: 4, greaterBelow: 8, greaterAbove: 16 } as const;
const ANY = 31;
const LESS = Outcome.lessBelow | Outcome.lessAbove;
const BELOW = Outcome.lessBelow | Outcome.greaterBelow;
const TAKEN: Readonly<Record<string, number>> = {
  je: Outcome.equal,
  jne: ANY ^ Outcome.equal,
  jl: LESS,
  jge: ANY ^ LESS,
  jle: LESS | Outcome.equal,
  jg: ANY ^ (LESS | Outcome.equal),
  jb: BELOW,
  jae: ANY ^ BELOW,
  jbe: BELOW | Outcome.equal,
  ja: ANY ^ (BELOW | Outcome.equal),
};
const TAKEN_BESIDE_ZERO: typeof TAKEN = { ...TAKEN, js: LESS, jns: ANY ^ LESS };

export interface Condition {
  /** A register or a place that is compared with `constant`, or a whole comparison, whose `constant` is 0. */
  readonly subject: string;
  readonly size: number;
  readonly constant: number;
  readonly outcomes: number;
  /** The tracked registers that it rests on. */
  readonly registers: number;
  /** The memory that it rests on. */
  readonly place: string | undefined;
}

const MAX_CONDITIONS = 16;
const KEEPS_FLAGS = /^(?:j|v?mov|lea$|nop|push$|pop$|cmov|set|emms|vzero|v?p(?!test|cmp[ei]str|opcnt|opf))/;

/** The same for operands that are written alike. */
export function keyOf(operand: Operand): string {
  if (operand.kind === 'register')
    return operand.class === 'gpr' && !/h$/.test(operand.name) ? `r${operand.index}` : operand.name;
  const { constant, terms } = operand.kind === 'memory' ? operand.displacement : operand.value;
  const sum = [constant, ...terms.map(({ symbol }) => symbol.name)].join('+');
  if (operand.kind === 'immediate') return sum;
  return `[${operand.segment?.name} ${operand.base?.name} ${operand.index?.name}*${operand.scale} ${sum}]`;
}

const numberIn = (operand: Operand | undefined): number | undefined =>
  operand?.kind === 'immediate' && !operand.value.terms.length && Number.isSafeInteger(operand.value.constant)
    ? operand.value.constant
    : undefined;

function about(operation: Operation, constant: number | undefined, outcomes: number, registers: number): Condition {
  const { mnemonic, operands, effects } = operation;
  const first = operands[0]!;
  const memory = operands.find(({ kind }) => kind === 'memory');
  return {
    subject: constant === undefined ? `${mnemonic} ${operands.map(keyOf).join()}` : keyOf(first),
    size: first.kind === 'register' ? first.size : effects.memorySize,
    constant: constant ?? 0,
    outcomes,
    registers,
    place: memory && keyOf(memory),
  };
}

/** What holds after a branch, if a `cmp` or a `test` in the straight run before it decides it. */
function shownBy(branch: Step, isTaken: boolean): Condition | undefined {
  let written = 0;
  for (let step = branch; !step.isJoin && step.predecessors[0] && step.predecessors[0].index < step.index;) {
    step = step.predecessors[0];
    const { operation } = step.node;
    const { mnemonic, operands } = operation;
    if (mnemonic === 'cmp' || mnemonic === 'test') {
      const constant = mnemonic === 'cmp' ? numberIn(operands[1]) : operands[0] === operands[1] ? 0 : undefined;
      const taken = (constant === 0 ? TAKEN_BESIDE_ZERO : TAKEN)[branch.node.operation.mnemonic];
      const registers = registersRead(operation);
      return taken && !(registers & written)
        ? about(operation, constant, isTaken ? taken : ANY ^ taken, registers)
        : undefined;
    }
    if (!KEEPS_FLAGS.test(mnemonic)) break;
    written |= registersWritten(step);
  }
  return undefined;
}

function holdsFor(value: bigint, { size, constant, outcomes }: Condition): boolean {
  const [signed, unsigned] = [BigInt.asIntN, BigInt.asUintN].map(
    (cut) => cut(size * 8, value) - cut(size * 8, BigInt(constant)),
  ) as [bigint, bigint];
  if (!signed) return !!(outcomes & Outcome.equal);
  return !!(outcomes & (signed < 0 ? LESS : ANY ^ LESS) & (unsigned < 0 ? BELOW : ANY ^ BELOW) & ~Outcome.equal);
}

/** If any value meets all the conditions on a subject, one at the edge of a range does. */
function isPossible(added: Condition, known: readonly Condition[]): boolean {
  const bearing = known.filter(
    ({ subject, size, outcomes }) =>
      subject === added.subject && (size === added.size || (size > added.size && outcomes === Outcome.equal)),
  );
  if (!bearing.length) return true;
  bearing.push(added);
  return [0n, 1n << BigInt(added.size * 8 - 1), ...bearing.map(({ constant }) => BigInt(constant))]
    .flatMap((edge) => [edge - 1n, edge, edge + 1n])
    .some((value) => bearing.every((condition) => holdsFor(value, condition)));
}

const isSame = (a: Condition, b: Condition): boolean =>
  a === b || (a.subject === b.subject && a.constant === b.constant && a.size === b.size && a.outcomes === b.outcomes);

const adding = (known: readonly Condition[], added: Condition): readonly Condition[] =>
  known.some((each) => isSame(each, added)) ? known : [...known.slice(1 - MAX_CONDITIONS), added];

/** Those that hold on both of two paths. */
export const common = (a: readonly Condition[], b: readonly Condition[]): readonly Condition[] =>
  a === b ? a : a.filter((condition) => b.some((other) => isSame(condition, other)));

/** The conditions on one edge of a branch, or undefined if they rule that edge out. */
export function afterBranch(
  known: readonly Condition[],
  branch: Step,
  isTaken: boolean,
): readonly Condition[] | undefined {
  const shown = shownBy(branch, isTaken);
  return !shown ? known : isPossible(shown, known) ? adding(known, shown) : undefined;
}

/** Forgets what a step overwrites, and learns a constant that it sets. A store is taken to hit only the place that it names. */
export function afterStep(known: readonly Condition[], step: Step): readonly Condition[] {
  const { operation } = step.node;
  const { mnemonic, operands } = operation;
  const constant =
    mnemonic === 'mov' ? numberIn(operands[1]) : mnemonic === 'xor' && operands[0] === operands[1] ? 0 : undefined;
  if (!known.length && constant === undefined) return known;
  const written = registersWritten(step);
  const stored = storedTo(operation);
  const isLost = ({ registers, place }: Condition): boolean =>
    !!(registers & written) || (!!place && !!stored && place === keyOf(stored));
  const kept = known.some(isLost) ? known.filter((each) => !isLost(each)) : known;
  if (constant === undefined) return kept;
  const set = about(operation, constant, Outcome.equal, written | registersRead(operation));
  // Writing a 32-bit register clears the rest of it.
  return adding(kept, !stored && set.size === 4 ? { ...set, size: 8, constant: constant >>> 0 } : set);
}
