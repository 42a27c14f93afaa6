// Runs a call and reports on it. Where that is harmless, it is run again, to find a fault's line or a use of garbage.
import { resolveInstruction } from '../../binaries/crash/instruction';
import { exceptionEnding } from '../build/outcome';
import { Obstacle } from '../build/tools';
import type { Call } from './callee';
import { DRIVER_FAILED } from './driver/driver';
import type { Fault, FaultKind } from './fault';
import type { Trial, Watch } from './input';
import type { Outcome } from './outcome';
import { type BufferReport, buffersOf, type Result, resultOf, resultText } from './result';
import { differenceOf, doubtsResult, faultsOnReturn, notesOnReturn } from './returned';
import { crashFault, timeoutFault } from './stopped';

/** One run of the driver. */
export interface Run {
  /** Undefined where it wrote none. */
  readonly outcome: Outcome | undefined;
  /** What the function printed. */
  readonly output: string;
  /** The exit code or the signal. `overdue` means that it had to be killed. */
  readonly exit: number | string;
}

export interface CallReport {
  readonly function: string;
  /** Null where the function did not return. */
  readonly result: Result | null;
  /** The result in words. */
  readonly returned?: string;
  readonly buffers: readonly BufferReport[];
  readonly faults: readonly {
    readonly kind: FaultKind;
    readonly message: string;
    readonly file?: string | undefined;
    readonly line?: number | undefined;
  }[];
  readonly notes: readonly string[];
  readonly output: string;
}

export type Runner = (trial: Trial) => Promise<Run>;

/** A trace takes microseconds for each instruction. One that takes longer than this is given up. */
const TRACE_MS = 3000;
const MAX_TRACES = 4;
const RETURN_ADDRESS: Watch = { base: 'stack', offset: -8n };
const GARBAGE_IN_RAX =
  'rax is made from garbage: a register that was not set, or an argument that was not given. If it is the result, that is a fault.';
const RUN_ONCE =
  'To find the line, asm64 would have to run the function again. It does not, since the function uses a library or the system.';

function faultWithoutOutcome({ exit }: Run, seconds: number): Fault {
  if (exit === DRIVER_FAILED) throw new Obstacle('The system refused the driver its files or its memory.');
  if (exit === 'overdue')
    return { kind: 'timeout', message: `The function did not return in ${seconds} s, and was killed.` };
  const crash = typeof exit === 'string' ? `The process was ended by ${exit}.` : exceptionEnding(exit);
  return crash
    ? { kind: 'crash', message: crash }
    : { kind: 'exited', message: `The function did not return: the process ended with code ${exit}.` };
}

async function trace(watch: Watch, run: Runner): Promise<Outcome | undefined> {
  const { outcome } = await run({ timeoutMs: TRACE_MS, watch });
  return outcome?.has('timedOut') ? undefined : outcome;
}

/** The line that last changed what a fault is about. A register that comes from its slot is followed to the slot. */
async function placed(fault: Fault, run: Runner): Promise<Fault> {
  const traced = fault.watch && (await trace(fault.watch, run));
  const { pc, atlas, registers } = traced?.scene('culprit') ?? {};
  const place = atlas?.rowAt(pc!);
  if (!traced || !place) return fault;
  const load = resolveInstruction(traced.read(pc!, 15), pc!, 64, registers!)?.accesses.find(({ isWrite }) => !isWrite);
  const offset = load && load.address - traced.callSp;
  if (fault.watch!.base === 'registers' && offset && offset < 0 && load.address >= traced.stackStart) {
    const writer = (await trace({ base: 'stack', offset }, run))?.scene('culprit');
    const store = writer?.atlas.rowAt(writer.pc);
    const message = `${fault.message} Line ${place.line} loads it from the stack slot that this line wrote.`;
    if (store) return { ...fault, message, place: store };
  }
  return { ...fault, place };
}

interface Judged {
  readonly faults: readonly Fault[];
  readonly notes?: readonly string[];
}

/** A function that reads a clock or a random number differs from run to run, whatever the garbage. */
async function withOtherGarbage(call: Call, first: Outcome, timeoutMs: number, run: Runner): Promise<Judged> {
  const { outcome } = await run({ timeoutMs, isInverted: true });
  const difference = outcome?.has('returned') ? differenceOf(call, first, outcome) : 'it does not return';
  const isSuspect = difference ?? doubtsResult(call, first, outcome!);
  const again = isSuspect && (await run({ timeoutMs })).outcome;
  if (!again || !again.has('returned') || differenceOf(call, first, again)) return { faults: [] };
  if (!difference)
    return { faults: [], notes: resultOf(call, first).rax === resultOf(call, again).rax ? [GARBAGE_IN_RAX] : [] };
  const message = `The function depends on a register, a flag or memory that is undefined. With other garbage there, ${difference}.`;
  return { faults: [{ kind: 'garbage-read', message }] };
}

async function judge(call: Call, first: Run, seconds: number, again: Runner | undefined): Promise<Judged> {
  const { outcome } = first;
  if (!outcome) return { faults: [faultWithoutOutcome(first, seconds)] };
  if (outcome.has('timedOut')) return { faults: [await timeoutFault(outcome, seconds)] };
  const isAstray = outcome.has('crashed') && !outcome.atlas.rowAt(outcome.scene('context').pc);
  const found = outcome.has('crashed')
    ? [await crashFault(call, outcome, again && isAstray ? await trace(RETURN_ADDRESS, again) : undefined)]
    : faultsOnReturn(call, outcome);
  if (!again) return { faults: found, notes: !call.isRepeatable && found.some(({ watch }) => watch) ? [RUN_ONCE] : [] };
  if (!found.length) return withOtherGarbage(call, outcome, Math.ceil(1000 * seconds), again);
  const faults: Fault[] = [];
  for (const fault of found) faults.push(faults.length < MAX_TRACES ? await placed(fault, again) : fault);
  return { faults };
}

/** With no `again`, the report is made from the first run alone. */
export async function examine(call: Call, first: Run, seconds: number, again?: Runner): Promise<CallReport> {
  const { faults, notes = [] } = await judge(call, first, seconds, call.isRepeatable ? again : undefined);
  const returned = first.outcome?.has('returned') ? first.outcome : undefined;
  return {
    function: call.name,
    result: returned ? resultOf(call, returned) : null,
    ...(returned && { returned: resultText(call, returned) }),
    buffers: first.outcome ? buffersOf(first.outcome) : [],
    faults: faults.map(({ kind, message, place }) => ({ kind, message, file: place?.path, line: place?.line })),
    notes: [...notes, ...(returned ? notesOnReturn(returned) : [])],
    output: first.output,
  };
}
