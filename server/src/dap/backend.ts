import { existsSync } from 'node:fs';
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Atlas } from '../debug/atlas';
import type { Launch } from '../debug/launch';
import type { Machine } from '../debug/machine';
import type { Terminal } from './terminal';

/** A debugger, behind its own adapter. The session passes on whatever it does not answer itself. */
export interface Backend extends Machine {
  /** Loads the program, so that breakpoints can be set. */
  launch(): Promise<void>;
  /** Once they are set: the program is stopped before it has run, and the atlas has its base. Gives its thread. */
  ready(): Promise<number>;
  /** Sets a breakpoint that the editor does not know of, and gives the way to remove it. */
  breakAt(address: bigint, condition?: string): Promise<() => Promise<unknown>>;
  request(command: string, args: unknown): Promise<DebugProtocol.Response>;
  /** Ends the program and the debugger. */
  end(): Promise<void>;
}

export interface Surroundings {
  readonly launch: Launch;
  readonly atlas: Atlas;
  /** A private folder that is removed at the end. */
  readonly scratch: string;
  readonly terminal: Terminal;
  readonly emit: (event: string, body?: unknown) => void;
}

/** One end of the debug protocol: it numbers what it sends, and matches responses to requests. */
export class Peer {
  private sequence = 0;
  private readonly waiting = new Map<number, (response: DebugProtocol.Response) => void>();

  constructor(private readonly write: (message: DebugProtocol.ProtocolMessage) => void) {}

  send(message: { type: string } & Record<string, unknown>): number {
    const seq = ++this.sequence;
    this.write({ ...message, seq });
    return seq;
  }

  request(command: string, args: unknown): Promise<DebugProtocol.Response> {
    return new Promise((resolve) => {
      this.waiting.set(this.sequence + 1, resolve);
      this.send({ type: 'request', command, arguments: args });
    });
  }

  answered(response: DebugProtocol.Response): void {
    this.waiting.get(response.request_seq)?.(response);
    this.waiting.delete(response.request_seq);
  }

  /** Fails each request that is still open. */
  abandon(message: string): void {
    for (const seq of [...this.waiting.keys()])
      this.answered({ type: 'response', seq: 0, request_seq: seq, command: '', success: false, message });
  }
}

/** The body of a response, or its failure as an error. */
export function bodyOf<T extends DebugProtocol.Response>({
  success,
  message,
  body,
}: DebugProtocol.Response): T['body'] {
  if (!success) throw new Error((body as DebugProtocol.ErrorResponse['body'] | undefined)?.error?.format ?? message);
  return body as T['body'];
}

export const within = <T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> =>
  Promise.race([
    work.catch(() => undefined),
    new Promise<undefined>((resolve) => setTimeout(resolve, milliseconds, undefined).unref()),
  ]);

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
