// Karr's analysis of the linear equations between registers. It shows that a loop pops as much as another has pushed:
// `rsp + 8 * rcx` stays the same through a loop that pops and counts down, so rsp is known once rcx is 0.
import { RCX, RSP } from '../isa/registers';
import type { Operand, Operation } from '../program/program';
import { registersWritten } from './accesses';
import { members } from './convention';
import { depthBefore, type Flow, type Step } from './flow';
import type { KnownDepths } from './frame-domain';
import { solve } from './solver';
import { stackPointer } from './state';
import { depthOf } from './values';

/** A value for each general register, with rsp counted from its value on entry. The last place stands for the number 1. */
type Vector = readonly bigint[];
/** The possible values of the registers: the span of these, in reduced echelon form. */
type Space = readonly Vector[];

const ONE = 16;
const MAX_STEPS = 2000;
const KEEPS_FLAGS = /^(?:mov|lea$|push$|pop$|nop$)/;

const unit = (place: number, factor = 1n): Vector =>
  Array.from({ length: ONE + 1 }, (_, index) => (index === place ? factor : 0n));
const plus = (a: Vector, b: Vector, factor = 1n): Vector => a.map((value, index) => value + factor * b[index]!);
const times = (vector: Vector, factor: bigint): Vector => vector.map((value) => value * factor);
const dot = (a: Vector, b: Vector): bigint => a.reduce((total, value, index) => total + value * b[index]!, 0n);
const gcd = (a: bigint, b: bigint): bigint => (b ? gcd(b, a % b) : a < 0n ? -a : a);

function reduced(vectors: readonly Vector[]): Space {
  let rest = [...vectors];
  let basis: Vector[] = [];
  for (let place = 0; place <= ONE; place++) {
    const pivot = rest.find((vector) => vector[place]);
    if (!pivot) continue;
    const cleared = (vector: Vector): Vector =>
      vector[place] ? lowest(plus(times(vector, pivot[place]!), pivot, -vector[place]!)) : vector;
    rest = rest.filter((vector) => vector !== pivot).map(cleared);
    basis = [...basis.map(cleared), lowest(pivot)];
  }
  return basis;
}

function lowest(vector: Vector): Vector {
  const divisor = vector.reduce(gcd) * ((vector.find((value) => value) ?? 1n) < 0n ? -1n : 1n);
  return divisor ? vector.map((value) => value / divisor) : vector;
}

const assign = (space: Space, register: number, form: Vector | undefined): Space =>
  form ? space.map((vector) => vector.with(register, dot(vector, form))) : reduced([...space, unit(register)]);

/** The part of a space in which `form` is 0. */
function whereZero(space: Space, form: Vector): Space {
  const pivot = space.find((vector) => dot(vector, form));
  if (!pivot) return space;
  return space
    .filter((vector) => vector !== pivot)
    .map((vector) => plus(times(vector, dot(pivot, form)), pivot, -dot(vector, form)));
}

/** A count of pushes fits in 32 bits, so the two widths of a register are taken for one. */
function formOf(operand: Operand | undefined): Vector | undefined {
  if (operand?.kind === 'register')
    return operand.class === 'gpr' && operand.size >= 4 ? unit(operand.index) : undefined;
  const isNumber =
    operand?.kind === 'immediate' && !operand.value.terms.length && Number.isSafeInteger(operand.value.constant);
  return isNumber ? unit(ONE, BigInt(operand.value.constant)) : undefined;
}

/** What an instruction leaves in its first operand, where that is linear. */
function resultOf({ operands: [first, second], effects }: Operation): Vector | undefined {
  const [own, other] = [formOf(first), formOf(second)];
  if (!own) return undefined;
  switch (effects.meaning) {
    case 'copy':
      return other;
    case 'add':
    case 'subtract':
      return other && plus(own, other, effects.meaning === 'add' ? 1n : -1n);
    case 'increment':
    case 'decrement':
      return plus(own, unit(ONE), effects.meaning === 'increment' ? 1n : -1n);
    case 'shiftLeft': {
      const count = second?.kind === 'immediate' ? other?.[ONE] : undefined;
      return count !== undefined && count >= 0n && count < 16n ? times(own, 1n << count) : undefined;
    }
    case 'xor':
      return first === second ? unit(ONE, 0n) : undefined;
    case 'address': {
      if (second?.kind !== 'memory') return undefined;
      const [base, index] = [second.base, second.index].map((register) =>
        register ? formOf(register) : unit(ONE, 0n),
      );
      const offset = formOf({ kind: 'immediate', value: second.displacement });
      return base && index && offset && plus(plus(base, offset), index, BigInt(second.scale));
    }
    default:
      return undefined;
  }
}

function transfer(before: Space, step: Step): Space {
  const { operation } = step.node;
  const [first] = operation.operands;
  const depth = depthOf(stackPointer(step.after));
  const result = resultOf(operation);
  let space = before;
  if (/^loop/.test(operation.mnemonic)) return assign(space, RCX, plus(unit(RCX), unit(ONE), -1n));
  // A call comes back with rsp as it was.
  const written = registersWritten(step) & 0xffff & ~(step.callee ? 1 << RSP : 0);
  if (result && first?.kind === 'register') space = assign(space, first.index, result);
  else for (const register of members(written)) space = assign(space, register, undefined);
  if (operation.effects.stackChange)
    space = assign(space, RSP, plus(unit(RSP), unit(ONE), BigInt(operation.effects.stackChange)));
  return depth === undefined || step.node.operation.effects.meaning !== 'leave'
    ? space
    : assign(space, RSP, unit(ONE, BigInt(-depth)));
}

/** What is 0 when the zero flag is set at a branch. */
function testedBy(branch: Step): Vector | undefined {
  let written = 0;
  for (let step = branch; step.predecessors.length === 1;) {
    step = step.predecessors[0]!;
    const {
      mnemonic,
      operands: [first, second],
      effects,
    } = step.node.operation;
    if (KEEPS_FLAGS.test(mnemonic)) {
      written |= registersWritten(step) | (effects.stackChange ? 1 << RSP : 0);
      continue;
    }
    const [own, other] = [formOf(first), formOf(second)];
    const showsResult = /^(?:add|sub|inc|dec)$/.test(mnemonic) || (mnemonic === 'test' && first === second);
    const form = showsResult ? own : mnemonic === 'cmp' ? own && other && plus(own, other, -1n) : undefined;
    return form && members(written & 0xffff).every((register) => !form[register]) ? form : undefined;
  }
  return undefined;
}

function assume(space: Space, step: Step, isTaken: boolean): Space {
  const { mnemonic } = step.node.operation;
  const countsOut = isTaken ? /^j[er]cxz$/.test(mnemonic) : mnemonic === 'loop';
  const form = countsOut ? unit(RCX) : mnemonic === (isTaken ? 'je' : 'jne') ? testedBy(step) : undefined;
  return form ? whereZero(space, form) : space;
}

function depthIn(space: Space): number | undefined {
  const point = space.find((vector) => vector[ONE]);
  const isFixed = point && space.every((vector) => vector[RSP]! * point[ONE]! === point[RSP]! * vector[ONE]!);
  return isFixed && point[RSP]! % point[ONE]! === 0n ? Number(-point[RSP]! / point[ONE]!) : undefined;
}

/** The depth at each step where the walk has lost it in a loop, and the equations still tell it. */
export function countedDepths(flow: Flow): KnownDepths | undefined {
  if (flow.steps.length > MAX_STEPS) return undefined;
  const spaces = solve<Space, Step>(flow, {
    start: Array.from({ length: ONE + 1 }, (_, place) => unit(place)).filter((_, place) => place !== RSP),
    join: (a, b) => reduced([...a, ...b]),
    same: (a, b) => reduced(a).join() === reduced(b).join(),
    transfer,
    assume,
  });
  const depths = new Map(
    flow.steps.flatMap((step) => {
      const space = spaces[step.index];
      const depth = space && depthBefore(step) === undefined ? depthIn(space) : undefined;
      return depth === undefined ? [] : [[step.node, depth] as const];
    }),
  );
  return depths.size ? depths : undefined;
}
