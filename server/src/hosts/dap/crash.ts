import type { DebugProtocol } from '@vscode/debugprotocol';
import { hex } from '../../binaries/formats/bytes';
import type { Atlas } from '../../toolchain/debug/atlas';
import { gatherEvidence } from '../../toolchain/debug/evidence';
import { explainCrash, type Explanation } from '../../toolchain/debug/explanation';
import { listing } from '../../toolchain/debug/listing';
import { Registers } from '../../toolchain/debug/machine';
import { type Backend, framesOf, pcOf } from './backend';
import { placeFrames, sourceAt } from './call-stack';
import type { Stop } from './stepper';

/** The id of the frame that asm64 adds for the user's last line. It has the registers of the innermost frame. */
export const ADDED_FRAME = 2 ** 31 - 1;
/** The editor fetches 20 frames, and selects the first of them that has a source. */
const [MAX_FRAMES, FETCHED] = [64, 20];
const LISTED_AROUND = 8;

type Frame = DebugProtocol.StackFrame;

export interface Crash {
  readonly threadId: number;
  readonly explanation: Explanation;
  /** The call stack, where the debugger's own will not do. */
  readonly frames: readonly Frame[] | undefined;
  /** The disassembly that stands for the innermost frame's source, where no frame has one. */
  readonly listing?: string;
}

/** In code with no unwind data a debugger guesses, and takes any number on the stack for a return address. */
function withoutGuesses(frames: readonly Frame[], atlas: Atlas): Frame[] {
  let isGuessing = false;
  const kept = frames.filter((frame, level) => {
    const isNowhere = !frame.source && frame.name === hex(pcOf(frame));
    if (!level) return true;
    isGuessing ||= isNowhere;
    if (!isGuessing) return true;
    if (!frame.source || (atlas.rowAt(pcOf(frame) - 1n)?.control ?? 'call') !== 'call') return false;
    isGuessing = false;
    return true;
  });
  const first = kept.findIndex(({ source }) => source);
  return first < FETCHED ? kept : [...kept.slice(0, FETCHED - 1), ...kept.slice(first)];
}

/** The editor shows neither the registers nor the exception of a frame that has no source. */
async function withListing(
  [top, ...rest]: readonly Frame[],
  backend: Backend,
  atlas: Atlas,
): Promise<Pick<Crash, 'frames' | 'listing'>> {
  const listed = await listing(backend, atlas, pcOf(top!), -LISTED_AROUND, 2 * LISTED_AROUND);
  const lines = listed.filter(({ bytes }, index) => bytes.length || index === LISTED_AROUND);
  const line = lines.indexOf(listed[LISTED_AROUND]!) + 1;
  return {
    frames: [{ ...top!, source: { name: top!.name, sourceReference: 1 }, line, presentationHint: 'normal' }, ...rest],
    listing: lines
      .map(({ address, bytes, text }) => `${hex(address)}  ${bytes.length ? text : '(no memory)'}\n`)
      .join(''),
  };
}

/** Finds out why a signal or an exception has stopped the program. */
export async function examineCrash(stop: Stop, backend: Backend, atlas: Atlas): Promise<Crash> {
  const threadId = stop.threadId!;
  const signal = await backend.signal(stop);
  const given = await placeFrames(await framesOf(backend, threadId, MAX_FRAMES), 0, backend, atlas);
  const frames = withoutGuesses(given, atlas);
  const top = frames[0]!;
  const registers = new Registers(await backend.registers(top.id));
  const evidence = await gatherEvidence(
    signal,
    frames.map((frame) => ({
      name: frame.name,
      place: frame.source && { path: frame.source.path!, line: frame.line },
      callee: atlas.rowAt(pcOf(frame) - 1n)?.target,
    })),
    { memory: backend, atlas, registers: (name) => registers.get(name), pc: pcOf(top), sp: registers.get('rsp') ?? 0n },
  );
  const common = { threadId, explanation: explainCrash(evidence, atlas) };
  const { missing } = evidence;
  if (missing) {
    const address = hex(atlas.addressOf(missing.address));
    const name = missing.function ?? address;
    const added = { id: ADDED_FRAME, name, instructionPointerReference: address, ...sourceAt(missing) };
    return { ...common, frames: [top, added, ...frames.slice(1).filter(({ source }) => source)] };
  }
  if (!common.explanation.place) return { ...common, ...(await withListing(frames, backend, atlas)) };
  return { ...common, frames: frames.length < given.length ? frames : undefined };
}
