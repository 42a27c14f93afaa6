// The frame's analysis forgets a pointer that differs from path to path. This one follows each of its values to the stores.
import { RDI, RSP } from '../isa/registers';
import { registersRead, registersWritten, stackAccess, storedTo } from './accesses';
import type { Machine } from './execute';
import { type Flow, type Step, isLoopHead } from './flow';
import { savesDestroyed } from './reloads';
import { solve } from './solver';
import { hasReturnAddress, load, overlaps, stackPointer, type State, store, withRegister } from './state';
import { afterCall } from './summary';
import { ENTRY_BASE, same, stack, type StackAddress, type Value } from './values';

export interface StrayStore {
  readonly step: Step;
  /** The register whose save it hits. Absent for the return address. */
  readonly register: number | undefined;
  /** No branch lies between the meeting of the paths and the store, so every run of that path does it. */
  readonly isCertain: boolean;
}

/** What a register or a stack slot holds on some of the paths. */
interface Candidate {
  readonly place: number | StackAddress;
  readonly value: Value;
  readonly isCertain: boolean;
}

const MAX_CANDIDATES = 32;
const NONE: readonly Candidate[] = [];

const samePlace = (a: Candidate['place'], b: Candidate['place']): boolean =>
  typeof a === 'number' || typeof b === 'number' ? a === b : same(a, b);

const isIn = (list: readonly Candidate[], { place, value, isCertain }: Candidate): boolean =>
  list.some((other) => samePlace(other.place, place) && other.isCertain === isCertain && same(other.value, value));

const union = (a: readonly Candidate[], b: readonly Candidate[]): readonly Candidate[] =>
  b.length && a !== b
    ? [...a, ...b.filter((each, position) => !isIn(a, each) && !isIn(b.slice(0, position), each))].slice(
        0,
        MAX_CANDIDATES,
      )
    : a;

const isInFrame = (value: Value): boolean => value.kind === 'stack' && value.base === ENTRY_BASE;

/** The pointers that `state` has, and `known` does not. `indexes` are the registers whose numbers matter too. */
function lostFrom(state: State, known: State, indexes: number, isCertain: boolean): readonly Candidate[] {
  let lost = NONE;
  for (let place = 0; state.registers !== known.registers && place < 16; place++) {
    const value = state.registers[place]!;
    if (value === known.registers[place] || place === RSP || known.registers[place]!.kind !== 'unknown') continue;
    if (isInFrame(value) || (value.kind === 'constant' && indexes & (1 << place)))
      lost = lost.concat({ place, value, isCertain });
  }
  for (let position = 0; state.slots !== known.slots && position < state.slots.length; position++) {
    const { base, offset, value } = state.slots[position]!;
    if (isInFrame(value) && load(known, stack(base, offset), 8).kind === 'unknown')
      lost = lost.concat({ place: stack(base, offset), value, isCertain });
  }
  return lost;
}

function lostAt(step: Step, indexes: number): readonly Candidate[] {
  const { predecessors, before } = step;
  let lost = NONE;
  if (isLoopHead(step)) return lost;
  for (let position = 0; position < predecessors.length; position++)
    lost = union(lost, lostFrom(predecessors[position]!.stateInto(step), before, indexes, true));
  return lost;
}

/** The two values of a conditional move. */
function chosenAt({ node: { operation }, before, after }: Step, machine: Machine): readonly Candidate[] {
  const target = operation.operands[0];
  if (target?.kind !== 'register' || after.registers[target.index]!.kind !== 'unknown') return NONE;
  return operation.operands
    .map((operand) => ({ place: target.index, value: machine.read(before, operand, 8), isCertain: true }))
    .filter(({ value }) => isInFrame(value));
}

/** The state after a step that uses a candidate, on the path where that holds. */
function outcome({ place, value }: Candidate, step: Step, machine: Machine): State | undefined {
  const { node, before, callee } = step;
  const isUsed =
    typeof place !== 'number'
      ? touches(step, place, 'reads', machine)
      : callee
        ? callee.stores?.some(({ from }) => from === place)
        : registersRead(node.operation) & (1 << place);
  if (!isUsed || step.exit) return undefined;
  const state = typeof place === 'number' ? withRegister(before, place, value) : store(before, place, 8, value);
  if (callee) return afterCall(state, callee, node);
  return node.operation.effects.control === 'next' ? machine.execute(node, state, false) : undefined;
}

function touches(step: Step, place: StackAddress, how: 'reads' | 'writes', machine: Machine): boolean {
  const access = stackAccess(step, machine);
  return !!access?.[how] && overlaps(access.address, access.size, { ...place, size: 8 });
}

/** False where a step surely leaves a candidate as it is. */
function isAffected({ place, isCertain }: Candidate, step: Step): boolean {
  const { operation } = step.node;
  const { control, memorySize, stackChange } = operation.effects;
  if (control === 'branch' && isCertain) return true;
  if (typeof place !== 'number') return memorySize > 0 || stackChange !== 0;
  return !!step.callee || !!((registersRead(operation) | registersWritten(step)) & (1 << place));
}

function advanced(candidate: Candidate, step: Step, indexes: number, machine: Machine): readonly Candidate[] {
  const { place, isCertain } = candidate;
  const { mnemonic, operands, effects } = step.node.operation;
  const rsp = stackPointer(step.after);
  const isReplaced =
    typeof place === 'number'
      ? registersWritten(step) & (1 << place)
      : touches(step, place, 'writes', machine) || (effects.stackChange < 0 && same(rsp, place));
  const kept = isReplaced ? NONE : [effects.control === 'branch' ? { ...candidate, isCertain: false } : candidate];
  const after = outcome(candidate, step, machine);
  if (!after) return kept;
  // A pointer that is compared with another value is taken to be checked against its bounds.
  if (mnemonic === 'cmp' && (operands[1]!.kind !== 'immediate' || candidate.value.kind === 'constant')) return NONE;
  return [...kept, ...lostFrom(after, step.after, indexes, isCertain)];
}

/** Which registers matter as indexes into the frame, or undefined if no store goes through a pointer that is not known. */
function indexesOf({ otherStores, calls }: Flow): number | undefined {
  let indexes = 0;
  let hasUnknownBase = false;
  for (let position = 0; position < otherStores.length; position++) {
    const { node, before } = otherStores[position]!;
    const memory = storedTo(node.operation);
    const register = node.operation.effects.storesAtRdi ? RDI : memory?.base?.class === 'gpr' ? memory.base.index : -1;
    const base = before.registers[register]?.kind;
    if (base === 'unknown') hasUnknownBase = true;
    else if (base === 'stack' && memory?.index?.class === 'gpr') indexes |= 1 << memory.index.index;
  }
  for (let position = 0; position < calls.length && !hasUnknownBase; position++) {
    const { callee, before } = calls[position]!;
    hasUnknownBase =
      !!callee!.stores?.length && callee!.stores.some(({ from }) => before.registers[from]!.kind === 'unknown');
  }
  return hasUnknownBase || indexes ? indexes : undefined;
}

export function findStrayStore(flow: Flow, nonvolatile: number, machine: Machine): StrayStore | undefined {
  const { steps, otherStores, calls } = flow;
  const indexes = indexesOf(flow);
  if (indexes === undefined) return undefined;
  const lost = new Map<Step, readonly Candidate[]>();
  const chosen = new Map<Step, readonly Candidate[]>();
  for (let position = 0; position < steps.length; position++) {
    const step = steps[position]!;
    const atJoin = step.node.labels.length && step.isJoin ? lostAt(step, indexes) : NONE;
    const atMove = step.node.operation.effects.meaning === 'choose' ? chosenAt(step, machine) : NONE;
    if (atJoin.length) lost.set(step, atJoin);
    if (atMove.length) chosen.set(step, atMove);
  }
  if (!lost.size && !chosen.size) return undefined;
  // The rounds of a loop are another analysis's business.
  const arriving = (candidates: readonly Candidate[], step: Step): readonly Candidate[] =>
    !step.node.labels.length
      ? candidates
      : candidates.length && isLoopHead(step)
        ? NONE
        : union(candidates, lost.get(step) ?? NONE);
  const states = solve<readonly Candidate[], Step>(flow, {
    start: NONE,
    join: union,
    same: (a, b) => a === b || (a.length === b.length && a.every((each) => isIn(b, each))),
    transfer(candidates, step) {
      const now = arriving(candidates, step);
      const next =
        now.length && now.some((each) => isAffected(each, step))
          ? union(
              NONE,
              now.flatMap((each) => advanced(each, step, indexes, machine)),
            )
          : now;
      return chosen.size ? union(next, chosen.get(step) ?? NONE) : next;
    },
  });
  const candidatesAt = (step: Step): readonly Candidate[] => arriving(states[step.index] ?? NONE, step);
  const hits = otherStores
    .concat(calls)
    .filter((step) => candidatesAt(step).length)
    .flatMap((step) =>
      candidatesAt(step).flatMap((candidate): StrayStore | [] => {
        const after = outcome(candidate, step, machine);
        if (!after) return [];
        const { isCertain } = candidate;
        if (hasReturnAddress(step.after) && !hasReturnAddress(after)) return { step, register: undefined, isCertain };
        const [register] = savesDestroyed(flow, step, step.after, after, nonvolatile);
        return register === undefined ? [] : { step, register, isCertain };
      }),
    );
  return hits.find(({ isCertain }) => isCertain) ?? hits[0];
}
