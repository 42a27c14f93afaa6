import { existsSync } from 'node:fs';
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Atlas } from '../../toolchain/debug/atlas';
import type { Launch } from '../../toolchain/debug/launch';
import type { Machine } from '../../toolchain/debug/machine';
import type { Signal } from '../../toolchain/debug/signal';
import { bodyOf } from './peer';
import type { Terminal } from './terminal';

/** A debugger, behind its own adapter. The session passes on whatever it does not answer itself. */
export interface Backend extends Machine {
  /** Loads the program, so that breakpoints can be set. */
  launch(): Promise<void>;
  /** Once they are set: the program is stopped, and the atlas has its base. Only a core file's stop has a cause. */
  ready(): Promise<DebugProtocol.StoppedEvent['body']>;
  /** Sets a breakpoint that the editor does not know of, and gives the way to remove it. */
  breakAt(address: bigint, condition?: string): Promise<() => Promise<unknown>>;
  request(command: string, args: unknown): Promise<DebugProtocol.Response>;
  /** Readies a step backwards. It throws why there can be none, in words for the user. */
  prepareToGoBack(): Promise<void>;
  /** What lies behind a stop whose reason is `exception`. */
  signal(stop: DebugProtocol.StoppedEvent['body']): Promise<Signal>;
  /** The file name of the shared library whose code is there. */
  libraryAt(address: bigint): Promise<string | undefined>;
  /** Ends the debugger, and kills the program or lets it run on. */
  end(kills: boolean): Promise<void>;
}

export interface DebugContext {
  readonly launch: Launch;
  readonly atlas: Atlas;
  /** A private folder that is removed at the end. */
  readonly scratch: string;
  readonly terminal: Terminal;
  readonly emit: (event: string, body?: unknown) => void;
}

export async function framesOf(
  backend: Backend,
  threadId: number,
  levels: number,
): Promise<DebugProtocol.StackFrame[]> {
  return bodyOf<DebugProtocol.StackTraceResponse>(await backend.request('stackTrace', { threadId, levels }))
    .stackFrames;
}

export const pcOf = (frame: DebugProtocol.StackFrame): bigint => BigInt(frame.instructionPointerReference ?? 0);

/** A runtime library often has lines, in files that are only on the machine that built it. */
export const hasSource = ({ source }: DebugProtocol.StackFrame): boolean => !!source?.path && existsSync(source.path);
