import { rowAt } from '../../core/flow/cfi-rows';
import { type Convention, FIRST_VECTOR, HOME_SPACE, trackedRegister } from '../../core/flow/convention';
import type { Flow, Step } from '../../core/flow/flow';
import { type Slot, stackPointer } from '../../core/flow/state';
import { type Base, ENTRY_BASE, same, sameBase, stack, type StackAddress, type Value } from '../../core/flow/values';
import { RBP, RSP } from '../../core/isa/registers';
import { registerAt } from '../../core/program/cfi';
import { plus } from '../../core/program/spelling';
import type { Belief } from '../../core/unwind/unwinder';
import { type Argument, argumentAt, argumentIn } from './arguments';
import { addressName, valueName } from './values';

/** A stretch of the stack. */
export interface FrameRow {
  readonly kind: 'caller' | 'home' | 'return' | 'saved' | 'local' | 'gap' | 'free';
  /** Of its lowest byte. */
  readonly address: string;
  /** Absent where it varies. */
  readonly size: number | undefined;
  readonly holds: string;
  /** The registers that point to its lowest byte. */
  readonly pointers: readonly string[];
  /** What the unwinder reads here. */
  readonly reads: readonly { readonly what: string; readonly isWrong: boolean }[];
}

interface Read {
  readonly at: StackAddress;
  readonly size: number;
  readonly what: string;
  readonly isWrong: boolean;
}

function readsOf(belief: Belief | undefined): Read[] {
  if (!belief) return [];
  const { returnAt, findsCaller, wrong, sources } = belief;
  const reads = [...sources].map(([index, at]) => ({
    at,
    size: index < FIRST_VECTOR ? 8 : 16,
    what: trackedRegister(index).name,
    isWrong: !!(wrong & (1 << index)),
  }));
  if (returnAt?.kind === 'stack') reads.push({ at: returnAt, size: 8, what: 'return address', isWrong: !findsCaller });
  return reads;
}

/** The register that the unwind data names, or else rbp where it points to the stack. */
function frameRegisterAt({ node }: Step): number {
  const row = rowAt(node);
  const named = (row && !row.expression ? registerAt(row.column) : node.region?.frameRegister)?.index;
  return named === undefined || named === RSP ? RBP : named;
}

/** Cuts the stack at every address where something starts or ends, and names each piece. */
export function frameRows(
  step: Step,
  flow: Flow,
  convention: Convention,
  belief: Belief | undefined,
  taken: readonly Argument[],
): FrameRow[] {
  const state = step.before;
  const rsp = stackPointer(state);
  const frameRegister = frameRegisterAt(step);
  const pointers = [RSP, frameRegister].flatMap((index) => {
    const at = state.registers[index]!;
    return at.kind === 'stack' ? { at, name: trackedRegister(index).name } : [];
  });
  const reads = readsOf(belief);
  const isBelowRsp = (base: Base, offset: number): boolean => sameBase(base, rsp.base) && offset < rsp.offset;
  const isInRedZone = ({ base, offset }: Slot): boolean =>
    convention.redZone > 0 && flow.accesses.some(({ address, writes }) => writes && same(address, stack(base, offset)));
  // Once rsp is back at a known depth, what was allocated or realigned below it is gone.
  const isLive = ({ kind }: Base): boolean => kind === 'entry' || (kind !== 'pointer' && rsp.base !== ENTRY_BASE);
  const slots = state.slots.filter(
    (slot) => isLive(slot.base) && (!isBelowRsp(slot.base, slot.offset) || isInRedZone(slot)),
  );
  const top = convention.hasHomeSpace ? 8 + HOME_SPACE : 8;
  const callsHere =
    convention.hasHomeSpace &&
    (rsp.base !== ENTRY_BASE || rsp.offset <= -HOME_SPACE) &&
    flow.calls.some(({ callee, before }) => callee!.homeBytes && same(stackPointer(before), rsp));
  const spans = [
    { at: stack(ENTRY_BASE, 0), size: 8 },
    { at: stack(ENTRY_BASE, 0), size: top },
    { at: rsp, size: callsHere ? HOME_SPACE : 0 },
    ...slots.map(({ base, offset, size }) => ({ at: stack(base, offset), size })),
    ...taken.flatMap(({ place }) => (typeof place === 'number' ? { at: stack(ENTRY_BASE, place), size: 8 } : [])),
    ...pointers.map(({ at }) => ({ at, size: 0 })),
    ...reads,
  ].filter(({ at }) => at.base.kind !== 'pointer');

  const describe = (value: Value): Pick<FrameRow, 'kind' | 'holds'> | undefined => {
    if (value.kind === 'returnAddress') return { kind: 'return', holds: 'return address' };
    if (value.kind === 'entry' && !value.offset && convention.nonvolatile & (1 << value.register))
      return { kind: 'saved', holds: `saved ${trackedRegister(value.register).name}` };
    const argument = argumentIn(value, taken);
    if (argument) return { kind: 'local', holds: `argument ${argument.name}` };
    const name = valueName(value, state);
    return name ? { kind: 'local', holds: name } : undefined;
  };
  const contents = ({ base, offset }: StackAddress): Pick<FrameRow, 'kind' | 'holds'> => {
    const slot = slots.find(
      (each) => sameBase(each.base, base) && each.offset <= offset && offset < each.offset + each.size,
    );
    const known = slot && describe(slot.value);
    if (known) return slot.offset === offset ? known : { ...known, holds: `${known.holds}, continued` };
    if (isBelowRsp(base, offset)) return { kind: 'free', holds: convention.redZone ? 'red zone' : 'below rsp' };
    const argument = argumentAt(stack(base, offset), taken);
    if (argument) return { kind: 'caller', holds: `argument ${argument.name}` };
    if (base === ENTRY_BASE && offset >= top) return { kind: 'caller', holds: "caller's frame" };
    if (base === ENTRY_BASE && offset >= 8) return { kind: 'home', holds: 'home space' };
    if (base === ENTRY_BASE && offset >= 0) return { kind: 'local', holds: 'return address, overwritten' };
    if (callsHere && sameBase(base, rsp.base) && offset < rsp.offset + HOME_SPACE)
      return { kind: 'home', holds: 'home space for callees' };
    return { kind: 'local', holds: 'locals' };
  };
  const rowFor = (at: StackAddress, size: number | undefined): FrameRow => ({
    ...contents(at),
    address: addressName(at, state, frameRegister) ?? (at.base === ENTRY_BASE ? plus('entry', at.offset) : 'varies'),
    size,
    pointers: pointers.filter((pointer) => same(pointer.at, at)).map(({ name }) => name),
    reads: reads.filter((read) => same(read.at, at)).map(({ what, isWrong }) => ({ what, isWrong })),
  });

  // Addresses compare only within one base. The bases follow each other down the stack, and rsp's is the last.
  const rank = (base: Base): number =>
    base === ENTRY_BASE ? Infinity : sameBase(base, rsp.base) ? -Infinity : base.ceiling;
  const bases = spans
    .map(({ at }) => at.base)
    .filter((base, index, all) => all.findIndex((other) => sameBase(other, base)) === index)
    .sort((a, b) => rank(b) - rank(a));
  return bases.flatMap((base, position) => {
    const own = spans
      .filter(({ at }) => sameBase(at.base, base))
      .flatMap(({ at, size }) => [at.offset, at.offset + size]);
    const below = bases[position + 1];
    const edges = base === ENTRY_BASE ? (below?.kind === 'allocated' ? [below.ceiling] : []) : [0];
    const cuts = [...new Set([...own, ...edges])].sort((a, b) => b - a);
    const rows = cuts.slice(1).map((offset, index) => rowFor(stack(base, offset), cuts[index]! - offset));
    if (base === ENTRY_BASE) return rows;
    const holds = base.kind === 'realigned' ? `padding, to a multiple of ${base.modulus}` : 'allocated at run time';
    return [{ ...rowFor(stack(base, cuts[0]!), undefined), kind: 'gap', holds }, ...rows];
  });
}
