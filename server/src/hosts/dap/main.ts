// The debug adapter. Its argument is a private folder that holds `launch.json`, and that it removes when it ends.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { StreamMessageReader, StreamMessageWriter } from 'vscode-languageserver/node';
import type { Launch } from '../../toolchain/debug/launch';
import { inert } from '../../core/source/inert';
import { Peer } from './peer';
import { Session } from './session';
import { hold } from './terminal';

function serve(scratch: string): void {
  const launch = JSON.parse(readFileSync(join(scratch, 'launch.json'), 'utf8')) as Launch;
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
  const writer = new StreamMessageWriter(process.stdout);
  const editor = new Peer((message) => void writer.write(message as never).catch(() => undefined));
  const session = new Session(launch, scratch, editor);
  const quit = (): void => void session.end().finally(() => process.exit());
  process.on('SIGTERM', quit).on('SIGHUP', quit).on('SIGINT', quit).stdin.on('close', quit);
  // cdt-gdb-adapter leaves some of its commands unawaited, such as an interrupt that comes too late.
  process.on('unhandledRejection', (reason) => console.error(reason));
  new StreamMessageReader(process.stdin).listen((message) => {
    const { type, seq, command, arguments: args } = message as unknown as DebugProtocol.Request;
    if (type === 'response') return editor.answered(message as unknown as DebugProtocol.Response);
    const response = { type: 'response', request_seq: seq, command };
    session.answer(command, (args ?? {}) as never).then(
      (body) => editor.send({ ...response, success: true, body }),
      (error: Error) => editor.send({ ...response, success: false, message: inert(error.message) }),
    );
  });
}

// The editor sets this to run the adapter, and the user's program is not to inherit it.
delete process.env.ELECTRON_RUN_AS_NODE;
if (process.argv[2] === 'terminal') hold(process.argv[3]!);
else serve(process.argv[2]!);
