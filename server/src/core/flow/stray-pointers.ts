// The frame's analysis forgets a pointer that differs from path to path. This one follows each of its values to the stores.
import { RSP } from '../isa/registers';
import { registersRead, registersWritten, storedTo } from './accesses';
import { members } from './convention';
import type { Machine } from './execute';
import type { Flow, Step } from './flow';
import { solve } from './solver';
import { overlaps, type Slot, type State, withRegister } from './state';
import { ENTRY_BASE, same, type Value } from './values';

export interface StrayStore {
  readonly step: Step;
  /** The register whose save it hits. Absent for the return address. */
  readonly register: number | undefined;
  /** No branch lies between the meeting of the paths and the store, so every run of that path does it. */
  readonly isCertain: boolean;
}

/** What a register holds on some of the paths. */
interface Candidate {
  readonly register: number;
  readonly value: Value;
  readonly isCertain: boolean;
}

const MAX_CANDIDATES = 32;
const NONE: readonly Candidate[] = [];

const isIn = (list: readonly Candidate[], { register, value, isCertain }: Candidate): boolean =>
  list.some((other) => other.register === register && other.isCertain === isCertain && same(other.value, value));

const union = (a: readonly Candidate[], b: readonly Candidate[]): readonly Candidate[] =>
  b.length
    ? [...a, ...b.filter((each, position) => !isIn(a, each) && !isIn(b.slice(0, position), each))].slice(
        0,
        MAX_CANDIDATES,
      )
    : a;

const isLoopHead = (step: Step): boolean => step.predecessors.some(({ index }) => index >= step.index);

/** What the paths into a step hold and their join does not. `indexes` are the registers whose numbers matter too. */
function lostAt(step: Step, indexes: number): readonly Candidate[] {
  const { predecessors, before } = step;
  let lost = NONE;
  if (isLoopHead(step)) return lost;
  for (let position = 0; position < predecessors.length; position++) {
    const { registers } = predecessors[position]!.stateInto(step);
    for (let register = 0; registers !== before.registers && register < 16; register++) {
      const value = registers[register]!;
      if (value === before.registers[register] || register === RSP) continue;
      const isWanted =
        value.kind === 'stack' ? value.base === ENTRY_BASE : value.kind === 'constant' && indexes & (1 << register);
      if (isWanted && before.registers[register]!.kind === 'unknown')
        lost = union(lost, [{ register, value, isCertain: true }]);
    }
  }
  return lost;
}

/** The two values of a conditional move. */
function chosenAt({ node: { operation }, before, after }: Step, machine: Machine): readonly Candidate[] {
  const target = operation.operands[0];
  if (target?.kind !== 'register' || after.registers[target.index]!.kind !== 'unknown') return NONE;
  return operation.operands
    .map((operand) => ({ register: target.index, value: machine.read(before, operand, 8), isCertain: true }))
    .filter(({ value }) => value.kind === 'stack' && value.base === ENTRY_BASE);
}

function advanced(candidate: Candidate, step: Step, machine: Machine): readonly Candidate[] {
  const { node, before, after } = step;
  const { register, value } = candidate;
  const { control, meaning } = node.operation.effects;
  const written = registersWritten(step) & 0xffff & ~(1 << RSP);
  const kept =
    written & (1 << register) ? NONE : [control === 'branch' ? { ...candidate, isCertain: false } : candidate];
  if (control !== 'next' || !(registersRead(node.operation) & (1 << register))) return kept;
  // A pointer that is compared is taken to be checked against its bounds.
  if (meaning === 'inert') return NONE;
  const { registers } = machine.execute(node, withRegister(before, register, value), false);
  const derived = members(written).filter(
    (index) => after.registers[index]!.kind === 'unknown' && registers[index]!.kind === 'stack',
  );
  return [...kept, ...derived.map((index) => ({ ...candidate, register: index, value: registers[index]! }))];
}

export function findStrayStore(flow: Flow, nonvolatile: number, machine: Machine): StrayStore | undefined {
  const { steps, otherStores, accesses } = flow;
  let indexes = 0;
  let hasUnknownBase = false;
  for (let position = 0; position < otherStores.length; position++) {
    const { node, before } = otherStores[position]!;
    const memory = storedTo(node.operation);
    const base = memory?.base?.class === 'gpr' ? before.registers[memory.base.index]!.kind : undefined;
    if (base === 'unknown') hasUnknownBase = true;
    else if (base === 'stack' && memory!.index?.class === 'gpr') indexes |= 1 << memory!.index.index;
  }
  if (!hasUnknownBase && !indexes) return undefined;
  const lost = new Map<Step, readonly Candidate[]>();
  const chosen = new Map<Step, readonly Candidate[]>();
  for (let position = 0; position < steps.length; position++) {
    const step = steps[position]!;
    const atJoin = step.isJoin ? lostAt(step, indexes) : NONE;
    const atMove = step.node.operation.effects.meaning === 'choose' ? chosenAt(step, machine) : NONE;
    if (atJoin.length) lost.set(step, atJoin);
    if (atMove.length) chosen.set(step, atMove);
  }
  if (!lost.size && !chosen.size) return undefined;
  // The rounds of a loop are another analysis's business.
  const arriving = (candidates: readonly Candidate[], step: Step): readonly Candidate[] =>
    step.node.labels.length && isLoopHead(step) ? NONE : union(candidates, lost.get(step) ?? NONE);
  const states = solve<readonly Candidate[], Step>(flow, {
    start: NONE,
    join: union,
    same: (a, b) => a.length === b.length && a.every((each) => isIn(b, each)),
    transfer(candidates, step) {
      const now = arriving(candidates, step);
      return union(
        now.length
          ? union(
              NONE,
              now.flatMap((each) => advanced(each, step, machine)),
            )
          : NONE,
        chosen.get(step) ?? NONE,
      );
    },
  });
  const isNeeded = ({ value, offset }: Slot): boolean =>
    value.kind === 'returnAddress' ||
    (value.kind === 'entry' &&
      !value.offset &&
      !!(nonvolatile & (1 << value.register)) &&
      accesses.some(({ reads, address }) => reads && address.offset === offset));
  const hitBy = (step: Step, state: State): Slot | undefined => {
    const memory = storedTo(step.node.operation);
    const address = memory && machine.address(state, memory);
    return address?.kind === 'stack'
      ? state.slots.find((slot) => overlaps(address, step.node.operation.effects.memorySize, slot) && isNeeded(slot))
      : undefined;
  };
  const hits = otherStores.flatMap((step) =>
    arriving(states.get(step) ?? NONE, step).flatMap(({ register, value, isCertain }) => {
      const slot = hitBy(step, withRegister(step.before, register, value));
      return slot ? { step, register: slot.value.kind === 'entry' ? slot.value.register : undefined, isCertain } : [];
    }),
  );
  return hits.find(({ isCertain }) => isCertain) ?? hits[0];
}
