import type { DebugProtocol } from '@vscode/debugprotocol';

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
