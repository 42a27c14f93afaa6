import type { Analysis } from '../../analysis/analyse';
import type { Step } from '../../flow/flow';
import { depthOf } from '../../flow/values';
import type { Memory } from '../../program/program';
import { depthAfter, depthBefore, homeSpaceOf, refuse, STACK_POINTER, type Survey } from './survey';

/** A step that names a place on the stack. */
interface SlotUse {
  readonly step: Step;
  /** From the return address, so that a local's is negative. */
  readonly address: number;
  /** 0 where it only takes the address, or has an index. */
  readonly size: number;
  readonly reads: boolean;
  readonly writes: boolean;
}

export interface Slots {
  readonly uses: ReadonlyMap<Step, SlotUse>;
  /** The stores that pass an argument: its offset from rsp at the call, and whether the function uses the slot too. */
  readonly arguments: ReadonlyMap<Step, { readonly offset: number; readonly isLocalToo: boolean }>;
  /** The bytes above rsp that its callees own. */
  readonly outgoing: number;
  /** The address of the lowest local, if it has one. */
  readonly lowest: number | undefined;
}

export const memoryOf = ({ node }: Step): Memory | undefined =>
  node.operation.operands.find((operand) => operand.kind === 'memory');

function useAt(step: Step, { flow }: Survey): SlotUse | undefined {
  const { operands, effects } = step.node.operation;
  if (effects.stackChange < 0) return { step, address: -depthAfter(step), size: 8, reads: false, writes: true };
  const access = flow.accesses.find((each) => each.step === step);
  const depth = access && depthOf(access.address);
  const memory = memoryOf(step);
  if (depth !== undefined && !memory?.index) return { ...access!, address: -depth };
  const base = memory?.base?.class === 'gpr' ? depthOf(step.before.registers[memory.base.index]!) : undefined;
  const loose = { step, size: 0, reads: true, writes: true };
  if (base !== undefined) return { ...loose, address: memory!.displacement.constant - base };
  return operands.indexOf(STACK_POINTER) > 0 ? { ...loose, address: -depthBefore(step) } : undefined;
}

/** The steps that run straight on to a call, the nearest first. */
function runUpTo(call: Step): Step[] {
  const steps = new Set<Step>();
  const queue = [...call.predecessors];
  for (const step of queue) {
    if (step.callee || steps.has(step)) continue;
    steps.add(step);
    queue.push(...step.predecessors);
  }
  return [...steps];
}

/** How many bytes above rsp at a call the callee reads, where it is in the file. */
function bytesRead({ callee }: Step, { verdicts }: Analysis): number | undefined {
  const flow = callee?.entry && verdicts.find(({ entry }) => entry === callee.entry)?.flow;
  if (!flow) return undefined;
  const above = flow.accesses.filter(({ address }) => (depthOf(address) ?? 0) < 0);
  const read = above.filter(
    ({ reads, address }) =>
      reads && !above.some((other) => other.writes && !other.reads && other.address.offset === address.offset),
  );
  return Math.max(0, ...read.map(({ address, size }) => address.offset - 8 + size));
}

/** Tells the arguments that a function passes on the stack from its locals. */
export function findSlots(analysis: Analysis, survey: Survey): Slots {
  const { flow, body, top } = survey;
  const home = homeSpaceOf(analysis);
  const uses = new Map(body.flatMap((step) => useAt(step, survey) ?? []).map((use) => [use.step, use]));
  const locals = [...uses.values()].filter(({ address }) => address < -top);
  const readers = ({ address }: SlotUse): SlotUse[] =>
    locals.filter(
      (other) => other.reads && other.address < address + 8 && (!other.size || other.address + other.size > address),
    );
  const passed = new Map<Step, { offset: number; isLocalToo: boolean }>();
  let outgoing = 0;
  for (const call of flow.calls) {
    if (depthAfter(call) !== depthBefore(call))
      refuse(call, 'calls a function that takes its arguments off the stack. Pass them in registers.');
    const wanted = bytesRead(call, analysis);
    if (wanted && wanted <= home)
      refuse(
        call,
        'calls a function that reads its arguments from the home space. Pass the first four in rcx, rdx, r8 and r9.',
      );
    const stores = runUpTo(call)
      .flatMap((step) => uses.get(step) ?? [])
      .filter(({ writes, size, address }) => writes && size && address < -top);
    const at = (offset: number): SlotUse[] =>
      stores.filter(({ address }) => address + depthBefore(call) >= offset && address + depthBefore(call) < offset + 8);
    const stray =
      home &&
      [0, 8, 16, 24]
        .flatMap(at)
        .find(
          (use) =>
            !readers(use).length &&
            use.step.node.operation.effects.stackChange &&
            use.step.node.operation.operands[0]?.kind === 'immediate',
        );
    if (stray)
      refuse(
        stray.step,
        'pushes a value where the callee does not look for one. If it is the fifth argument, store it at `[rsp+32]`, after allocating the frame.',
      );
    let offset = home;
    for (; offset < (wanted ?? Infinity); offset += 8) {
      // A register that is pushed and popped again is being kept over the call.
      const isKept = (use: SlotUse): boolean =>
        !wanted &&
        readers(use).some(
          ({ step }) =>
            step.node.operation.effects.stackChange &&
            step.node.operation.operands[0] === use.step.node.operation.operands[0],
        );
      const found = at(offset).filter((use) => !isKept(use));
      if (!found.length && !wanted) break;
      for (const use of found)
        passed.set(use.step, { offset: use.address + depthBefore(call), isLocalToo: readers(use).length > 0 });
    }
    outgoing = Math.max(outgoing, offset);
  }
  const addresses = locals.filter(({ step }) => passed.get(step)?.isLocalToo !== false).map(({ address }) => address);
  return { uses, arguments: passed, outgoing, lowest: addresses.length ? Math.min(...addresses) : undefined };
}
