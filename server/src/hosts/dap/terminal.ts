// The program's terminal. A small process, the holder, runs in the editor's terminal and keeps its shell from reading.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Command } from '../../toolchain/build/command';
import { within } from './within';

/** A debug server, which the program runs inside. */
export interface Server extends Command {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
}

type Order = { readonly start: Server } | { readonly print: string };
type News = { readonly device: string } | { readonly event: 'interrupt' | 'exit' };

export const CLEAR = '\x1b[H\x1b[2J\x1b[3J';
const GRACE_MS = 2000;

const tell = (socket: Socket, message: Order | News): boolean => socket.write(`${JSON.stringify(message)}\n`);

function listen<T>(socket: Socket, hear: (message: T) => void): void {
  createInterface({ input: socket })
    .on('line', (line) => hear(JSON.parse(line) as T))
    .on('error', () => socket.destroy());
}

async function stop(child: ChildProcess | undefined): Promise<void> {
  if (!child?.pid || child.exitCode !== null || child.signalCode) return;
  child.kill();
  if (!(await within(GRACE_MS, once(child, 'exit')))) child.kill('SIGKILL');
}

/** The holder. It ends, with the server that it started, when the adapter does. */
export function hold(path: string): void {
  const device = execFileSync('tty', { stdio: ['inherit', 'pipe', 'ignore'], encoding: 'utf8' }).trim();
  const socket = connect(path, () => tell(socket, { device }));
  let child: ChildProcess | undefined;
  process.stdout.write(CLEAR);
  process.on('SIGINT', () => tell(socket, { event: 'interrupt' }));
  process.on('SIGHUP', () => socket.destroy());
  listen<Order>(socket, (order) => {
    if ('print' in order) return void process.stdout.write(order.print);
    const ended = (): void => void (socket.writable && tell(socket, { event: 'exit' }));
    child = spawn(order.start.program, order.start.args, { ...order.start, stdio: 'inherit' })
      .on('exit', ended)
      .on('error', ended);
  });
  socket.on('close', () => void stop(child).then(() => process.exit()));
}

/** The adapter's side. On Windows there is no holder: a program and QEMU each open a window. */
export class Terminal {
  /** Such as /dev/pts/3. */
  device = '';
  /** Ctrl+C was typed. */
  onInterrupt: () => void = () => undefined;
  /** The server has ended, or the user closed the terminal. */
  onExit: () => void = () => undefined;
  private socket: Socket | undefined;
  private child: ChildProcess | undefined;

  /** `run` starts a command in the editor's terminal. Nothing of the user's is in it, since a shell reads it. */
  async open(scratch: string, run: (args: string[]) => Promise<unknown>): Promise<void> {
    if (process.platform === 'win32') return;
    const path = join(scratch, 'terminal');
    const server = createServer().listen(path);
    const connected = once(server, 'connection') as Promise<[Socket]>;
    await run([process.execPath, process.argv[1]!, 'terminal', path]);
    const [socket] = (await within(60_000, connected)) ?? [];
    server.close();
    if (!socket) throw new Error('The terminal did not start.');
    this.socket = socket.on('close', () => this.onExit());
    await new Promise<void>((resolve) =>
      listen<News>(socket, (news) => {
        if ('device' in news) resolve(void (this.device = news.device));
        else if (news.event === 'exit') this.onExit();
        else this.onInterrupt();
      }),
    );
  }

  start(server: Server): void {
    if (this.socket) return void tell(this.socket, { start: server });
    const ended = (): void => this.onExit();
    this.child = spawn(server.program, server.args, { ...server, stdio: 'ignore' })
      .on('exit', ended)
      .on('error', ended);
  }

  print(text: string): void {
    if (this.socket?.writable) tell(this.socket, { print: text });
  }

  async close(): Promise<void> {
    await new Promise<void>((resolve) => (this.socket?.writable ? this.socket.end(resolve) : resolve()));
    await stop(this.child);
  }
}
