// The walk joins the rounds of a loop, and so loses a pointer that moves. Where constants count them, they can be run one by one.
import { RCX, RDI, RSP } from '../isa/registers';
import type { Operation } from '../program/program';
import { checkCancelled } from '../source/cancellation';
import type { Machine } from './execute';
import { type Flow, type Step, isLoopHead } from './flow';
import { type State, withRegister } from './state';
import { constant, isOnStack, sameBase, type Value } from './values';

/** For all the loops of a function together. */
const MAX_INSTRUCTIONS = 50_000;
const MAX_FROM_ENTRY = 2000;
const KEEPS_FLAGS = /^(?:v?mov|v?p?xorp|v?pxor|lea$|nop$|stos)/;

/** One run of a store that has changed what the stack is known to hold. */
export interface Round {
  readonly step: Step;
  /** How often the store has run, this time included. */
  readonly count: number;
  readonly before: State;
  readonly after: State;
}

/** The flags, as the signs of a difference. `unsigned` is absent where the carry flag does not tell it. */
interface Flags {
  readonly signed: number;
  readonly unsigned: number | undefined;
}

const TESTS: Record<string, readonly [keyof Flags, (difference: number) => boolean]> = {
  je: ['signed', (difference) => difference === 0],
  jne: ['signed', (difference) => difference !== 0],
  js: ['signed', (difference) => difference < 0],
  jns: ['signed', (difference) => difference >= 0],
  jl: ['signed', (difference) => difference < 0],
  jge: ['signed', (difference) => difference >= 0],
  jle: ['signed', (difference) => difference <= 0],
  jg: ['signed', (difference) => difference > 0],
  jb: ['unsigned', (difference) => difference < 0],
  jae: ['unsigned', (difference) => difference >= 0],
  jbe: ['unsigned', (difference) => difference <= 0],
  ja: ['unsigned', (difference) => difference > 0],
};

function compared(a: Value, b: Value, size: number): Flags | undefined {
  if (a.kind === 'stack' && b.kind === 'stack' && sameBase(a.base, b.base))
    return { signed: a.offset - b.offset, unsigned: a.offset - b.offset };
  if (a.kind === 'entry' && b.kind === 'entry' && a.register === b.register && size === 8)
    return { signed: a.offset - b.offset, unsigned: a.offset - b.offset };
  if (a.kind !== 'constant' || b.kind !== 'constant') return undefined;
  const [left, right] = size === 4 ? [a.value | 0, b.value | 0] : [a.value, b.value];
  // No count comes near an overflow, after which the sign flag would mislead.
  if (Math.max(Math.abs(left), Math.abs(right)) >= 2 ** 30) return undefined;
  return { signed: left - right, unsigned: left < 0 === right < 0 ? left - right : right - left };
}

function flagsOf({ mnemonic, operands }: Operation, before: State, after: State, machine: Machine): Flags | undefined {
  const [first, second] = operands;
  if (first?.kind !== 'register') return undefined;
  const { size } = first;
  if (mnemonic === 'cmp' || mnemonic === 'sub')
    return compared(machine.read(before, first, size), machine.read(before, second!, size), size);
  const showsResult = /^(?:add|inc|dec)$/.test(mnemonic) || (mnemonic === 'test' && first === second);
  const flags = showsResult ? compared(machine.read(after, first, size), constant(0), size) : undefined;
  return flags && { signed: flags.signed, unsigned: undefined };
}

/** The path that execution must take from one step, for as long as every branch can be decided. */
class Run {
  private flags: Flags | undefined;

  constructor(
    public state: State,
    private readonly machine: Machine,
  ) {}

  /** Gives the step that follows, if that is certain. */
  advance({ node, successors, stuck }: Step): Step | undefined {
    const { operation } = node;
    const { control } = operation.effects;
    if (stuck) return undefined;
    if (control === 'jump') return operation.operands[0]?.kind === 'immediate' ? successors[0] : undefined;
    if (control === 'branch') {
      const isTaken = this.takes(operation.mnemonic);
      return successors.find((next) => isTaken === (next.node !== node.next));
    }
    if (control !== 'next') return undefined;
    const before = this.state;
    this.state = this.machine.execute(node, before, false);
    if (!KEEPS_FLAGS.test(operation.mnemonic)) this.flags = flagsOf(operation, before, this.state, this.machine);
    return this.state.registers[RSP]!.kind === 'stack' ? successors[0] : undefined;
  }

  private takes(mnemonic: string): boolean | undefined {
    const count = this.state.registers[RCX]!;
    if (mnemonic === 'loop' && count.kind === 'constant') {
      this.state = withRegister(this.state, RCX, constant(count.value - 1));
      return count.value !== 1;
    }
    const [flag, holds] = TESTS[mnemonic] ?? [];
    const difference = flag && this.flags?.[flag];
    return difference === undefined ? undefined : holds!(difference);
  }
}

function storesOnStack({ node: { operation }, before: { registers } }: Step): boolean {
  const [operand] = operation.operands;
  if (operand?.kind !== 'memory') return isOnStack(registers[RDI]!);
  const { base, index } = operand;
  return (
    (base?.class === 'gpr' && isOnStack(registers[base.index]!)) ||
    (index?.class === 'gpr' && isOnStack(registers[index.index]!))
  );
}

/** Each loop, as its steps, that stores somewhere on the stack and calls nothing. */
function* storingLoops({ steps, otherStores }: Flow): Generator<readonly Step[]> {
  const stores = otherStores.filter(storesOnStack);
  // Each round of this takes one stretch between two calls.
  for (let next = 0; next < stores.length;) {
    let latest = stores[next]!;
    let start = latest.index;
    while (start > 0 && !steps[start - 1]!.callee) start--;
    for (
      let last: Step | undefined = latest;
      last && (last === stores[next] || !last.callee);
      last = steps[last.index + 1]
    ) {
      if (last === stores[next]) latest = stores[next++]!;
      if (last.node.operation.effects.control === 'next') continue;
      for (const first of last.successors)
        if (first.index >= start && first.index <= latest.index) yield steps.slice(first.index, last.index + 1);
    }
  }
}

/** Runs the loops that store on the stack, from each way into them. */
export function* countedStores(flow: Flow, machine: Machine): Generator<Round> {
  let left = MAX_INSTRUCTIONS;
  for (const loop of storingLoops(flow)) {
    if ((left -= loop.length) < 0) return;
    const isInside = ({ index }: Step): boolean => index >= loop[0]!.index && index <= loop.at(-1)!.index;
    for (const start of loop)
      for (const outside of start.predecessors.filter((step) => !isInside(step))) {
        const run = new Run(outside.stateInto(start), machine);
        const counts = new Map<Step, number>();
        for (let step: Step | undefined = start; step && isInside(step) && left-- > 0;) {
          checkCancelled();
          const before = run.state;
          const next = run.advance(step);
          const count = (counts.get(step) ?? 0) + 1;
          counts.set(step, count);
          if (run.state.slots !== before.slots) yield { step, count, before, after: run.state };
          step = next;
        }
      }
  }
}

/** The steps that every call runs, each with the state before it, where those include the rounds of a loop. */
export function* countedStart({ first, steps }: Flow, machine: Machine): Generator<readonly [Step, State]> {
  const end = steps.find((step) => step.callee ?? (step.isJoin && isLoopHead(step)));
  if (!end || end.callee) return;
  const run = new Run(first.before, machine);
  let left = MAX_FROM_ENTRY;
  for (let step: Step | undefined = first; step && left-- > 0; step = run.advance(step)) yield [step, run.state];
}
