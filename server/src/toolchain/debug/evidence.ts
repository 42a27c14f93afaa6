// Reads from a stopped program all that the explanation of its crash needs.
import { type ResolvedInstruction, resolveInstruction } from '../../binaries/crash/instruction';
import { type Diagnosis, diagnoseMemoryFault, PAGE } from '../../binaries/crash/memory-fault';
import { disassemble, withName } from '../../core/isa/disassemble';
import { type Arrival, fallTo, lastCallOut, type Scene, transferTo, valueOf } from './arrival';
import type { Row } from './map';
import type { Signal } from './signal';

export interface SourcePlace {
  readonly path: string;
  readonly line: number;
}

export interface StackEntry {
  readonly name: string;
  /** Only for the user's own code. */
  readonly place: SourcePlace | undefined;
  /** The label that it is calling. */
  readonly callee: string | undefined;
}

export interface Evidence {
  readonly signal: Signal;
  readonly pc: bigint;
  readonly instruction: ResolvedInstruction | undefined;
  /** The instruction in the source's syntax. Undefined where there is no memory. */
  readonly text: string | undefined;
  /** The value of its `input`. */
  readonly input: bigint | undefined;
  readonly diagnosis: Diagnosis | undefined;
  readonly arrival: (Arrival & { readonly text: string | undefined }) | undefined;
  /** The innermost first. */
  readonly stack: readonly StackEntry[];
  /** The user's last instruction, where the debugger's call stack lacks it. */
  readonly missing: Row | undefined;
}

async function textAt(address: bigint, { memory, atlas }: Scene): Promise<string | undefined> {
  const code = await memory.read(address, 15);
  if (!code.length) return undefined;
  const decoded = disassemble(code, address, atlas.map.bits, atlas.map.syntax);
  return withName(decoded, decoded.target === undefined ? undefined : atlas.nameOf(decoded.target));
}

/** For a debugger that gives no address: the first that the instruction needs and that has no memory. */
async function firstUnmapped(
  instruction: ResolvedInstruction | undefined,
  { memory, pc }: Scene,
): Promise<bigint | undefined> {
  for (const address of [pc, ...(instruction?.accesses ?? []).map((each) => each.address)])
    if (!(await memory.read(address, 1)).length) return address;
  return undefined;
}

async function diagnose(
  { address, access }: Pick<Signal, 'address' | 'access'>,
  instruction: ResolvedInstruction | undefined,
  scene: Scene,
): Promise<Diagnosis> {
  const { memory, pc, sp } = scene;
  const mapped = new Map<bigint, boolean>();
  for (const each of address && address >= PAGE ? [sp, address, address - PAGE] : [])
    mapped.set(each, (await memory.read(each, 1)).length > 0);
  const isMapped = (each: bigint): boolean | undefined => mapped.get(each);
  const diagnosis = diagnoseMemoryFault({ address, access, pc, sp, instruction, stackSize: 0, isMapped });
  const found = diagnosis.kind === 'unknown' ? await firstUnmapped(instruction, scene) : undefined;
  return found === undefined ? diagnosis : diagnose({ address: found }, instruction, scene);
}

/** `frames` is the call stack as the debugger has it. */
export async function gatherEvidence(signal: Signal, frames: readonly StackEntry[], scene: Scene): Promise<Evidence> {
  const { memory, atlas, registers, pc } = scene;
  const instruction = resolveInstruction(await memory.read(pc, 15), pc, atlas.map.bits, registers);
  const diagnosis = signal.kind === 'memory' ? await diagnose(signal, instruction, scene) : undefined;
  const [top] = frames;
  const isLost = !frames.some(({ place }) => place);
  // After a trap, the pc is already past the instruction.
  const faulted = signal.kind === 'trap' ? { ...scene, pc: pc - 1n } : scene;
  const arrival =
    (diagnosis?.kind === 'no-code' ? await transferTo(scene) : undefined) ??
    (top?.place || signal.kind === 'notice' ? undefined : await fallTo(faulted, isLost));
  const from = arrival?.from;
  let missing = from === undefined ? undefined : atlas.rowAt(from);
  if (top?.place || (missing && arrival?.kind === 'call' && frames[1]?.place?.line === missing.line))
    missing = undefined;
  else if (!missing && isLost) missing = await lastCallOut(scene);
  const callers = frames.slice(1).filter(({ place }) => place);
  return {
    signal,
    pc,
    instruction,
    text: await textAt(pc, scene),
    input: await valueOf(instruction?.input, scene),
    diagnosis,
    arrival: arrival && { ...arrival, text: from === undefined ? undefined : await textAt(from, scene) },
    stack:
      missing && top
        ? [top, { name: missing.function ?? '', place: missing, callee: missing.target }, ...callers]
        : frames,
    missing,
  };
}
