import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { StreamMessageReader, StreamMessageWriter } from 'vscode-languageserver/node';
import { hex } from '../../binaries/formats/bytes';
import { bitsOf, fromBytes, isWholeRegister } from '../../toolchain/debug/machine';
import { type Signal, signalFromLldb } from '../../toolchain/debug/signal';
import type { Backend, DebugContext } from './backend';
import { bodyOf, Peer } from './peer';
import type { Stop } from './stepper';
import { within } from './within';

/** lldb-dap 19 tells a data breakpoint from others only in words. */
const withReason = (stop: Stop): Stop =>
  /^(?:watchpoint|data breakpoint)/.test(stop.description ?? '') ? { ...stop, reason: 'data breakpoint' } : stop;

/** lldb-dap, as a child process. */
export class Lldb implements Backend {
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly peer: Peer;
  /** Takes the first stop, which the editor is not told of. */
  private catcher: ((stop: Stop) => void) | undefined;
  private onInitialized: () => void = () => undefined;
  /** The answer to `launch`. From version 22 it comes only after `configurationDone`. */
  private launched: Promise<unknown> | undefined;

  constructor(private readonly debugContext: DebugContext) {
    const { launch, emit } = debugContext;
    this.child = spawn(launch.backing.tool, { cwd: launch.cwd });
    const writer = new StreamMessageWriter(this.child.stdin);
    this.peer = new Peer((message) => void writer.write(message as never).catch(() => undefined));
    const ended = (): void => (this.peer.abandon('lldb-dap has ended.'), emit('terminated'));
    this.child.on('close', ended).on('error', ended).stderr.resume();
    new StreamMessageReader(this.child.stdout).listen((message) => {
      const { type, event, body } = message as unknown as DebugProtocol.Event;
      if (type === 'response') this.peer.answered(message as unknown as DebugProtocol.Response);
      else if (event === 'stopped' && this.catcher) this.catcher(body as Stop);
      else if (event === 'stopped') emit(event, withReason(body as Stop));
      else if (event === 'initialized') this.onInitialized();
      // What lldb-dap can do, such as a restart, is not what the session can.
      else if (event !== 'capabilities' && event !== 'output') emit(event, body);
    });
  }

  async launch(): Promise<void> {
    const { launch, terminal } = this.debugContext;
    await this.ask('initialize', {
      adapterID: 'asm64',
      linesStartAt1: true,
      columnsStartAt1: true,
      pathFormat: 'path',
    });
    const initialized = new Promise<void>((resolve) => (this.onInitialized = resolve));
    const { program, processId, coreFile } = launch;
    const common = {
      program,
      stopOnEntry: true,
      // lldb-dap counts every frame before it lists the first, which takes minutes once the stack has overflowed.
      initCommands: ['settings set target.process.thread.max-backtrace-depth 1000'],
    };
    this.launched =
      (processId ?? coreFile)
        ? this.ask('attach', { ...common, pid: processId, coreFile })
        : this.ask('launch', {
            ...common,
            args: launch.args,
            cwd: launch.cwd,
            env: Object.entries(launch.env).map(([name, value]) => `${name}=${value}`),
            preRunCommands: ['input', 'output', 'error'].map(
              (stream) => `settings set target.${stream}-path ${terminal.device}`,
            ),
          });
    await Promise.race([initialized, this.launched]);
  }

  async ready(): Promise<Stop> {
    const stopped = new Promise<Stop>((resolve) => (this.catcher = resolve));
    await Promise.all([this.ask('configurationDone', {}), this.launched]);
    const stop = await stopped;
    this.catcher = undefined;
    const header = /0x[\da-f]+/.exec(await this.printed('image list --header'))?.[0];
    if (header) this.debugContext.atlas.base = BigInt(header);
    return stop;
  }

  async breakAt(address: bigint, condition?: string): Promise<() => Promise<unknown>> {
    const answer = await this.printed(
      `breakpoint set --address ${hex(address)} ${condition ? `--condition '${condition}'` : ''}`,
    );
    return () => this.printed(`breakpoint delete ${/Breakpoint (\d+)/.exec(answer)?.[1]}`);
  }

  async request(command: string, args: unknown): Promise<DebugProtocol.Response> {
    const {
      expression = '',
      context,
      granularity,
      threadId,
    } = (args ?? {}) as Partial<DebugProtocol.EvaluateArguments & DebugProtocol.NextArguments>;
    // Before version 20, lldb-dap steps by line whatever it is asked.
    if (granularity === 'instruction' && (command === 'stepIn' || command === 'next')) {
      await this.printed(`thread select --thread-id ${threadId}`);
      return this.request('evaluate', {
        expression: `>thread step-inst${command === 'next' ? '-over' : ''}`,
        context: 'repl',
      });
    }
    const isCommand = context === 'repl' && expression.startsWith('>');
    return this.peer.request(
      command,
      isCommand ? { ...(args as object), expression: `\`${expression.slice(1)}` } : args,
    );
  }

  prepareToGoBack(): Promise<void> {
    return Promise.reject(new Error('lldb-dap cannot step backwards. gdb can, on Linux.'));
  }

  signal({ description, text }: DebugProtocol.StoppedEvent['body']): Promise<Signal> {
    return Promise.resolve(signalFromLldb(description ?? text ?? ''));
  }

  async libraryAt(address: bigint): Promise<string | undefined> {
    return /Address: (.+?)\[0x/.exec(await this.printed(`image lookup --address ${hex(address)}`).catch(() => ''))?.[1];
  }

  async end(kills: boolean): Promise<void> {
    if (this.child.exitCode !== null || this.child.signalCode) return;
    const closed = once(this.child, 'close');
    await within(3000, this.request('disconnect', { terminateDebuggee: kills }));
    this.child.stdin.end();
    if (!(await within(1000, closed))) this.child.kill('SIGKILL');
  }

  async registers(frame: number): Promise<Map<string, bigint>> {
    const all = await this.registerList(frame);
    const names = all.map(({ name }) => name);
    const values = new Map<string, bigint>();
    for (const { name, value } of all) {
      const numbers = value.match(/0x[\da-f]+/g);
      if (!isWholeRegister(name, names) || !numbers) continue;
      values.set(name, /^(?:[xyz]mm|st)/.test(name) ? fromBytes(Uint8Array.from(numbers, Number)) : BigInt(numbers[0]));
    }
    return values;
  }

  async setRegister(_frame: number, name: string, value: bigint): Promise<void> {
    const size = { xmm: 16, ymm: 32, zmm: 64 }[name.slice(0, 3)];
    const bytes = Array.from({ length: size ?? 0 }, (_, index) => hex(bitsOf(value, 8 * index, 8)));
    await this.printed(`register write ${name} ${size ? `"{${bytes.join(' ')}}"` : hex(value)}`);
  }

  async read(address: bigint, count: number): Promise<Uint8Array> {
    // lldb-dap has no request for it before version 20.
    const command = `memory read --force --format x --size 1 --count ${count} ${hex(address)}`;
    const listed = await this.printed(command).catch(() => '');
    const rows = listed.match(/(?<=^0x[\da-f]+:).*/gm) ?? [];
    return Uint8Array.from(rows.join('').match(/0x[\da-f]{2}/g) ?? [], Number);
  }

  private async ask<T extends DebugProtocol.Response>(command: string, args: unknown): Promise<T['body']> {
    return bodyOf<T>(await this.request(command, args));
  }

  private async printed(command: string): Promise<string> {
    return (await this.ask<DebugProtocol.EvaluateResponse>('evaluate', { expression: `>${command}`, context: 'repl' }))
      .result;
  }

  private async registerList(frameId: number): Promise<DebugProtocol.Variable[]> {
    const children = async ({
      variablesReference,
    }: {
      variablesReference: number;
    }): Promise<DebugProtocol.Variable[]> =>
      (await this.ask<DebugProtocol.VariablesResponse>('variables', { variablesReference })).variables;
    const { scopes } = await this.ask<DebugProtocol.ScopesResponse>('scopes', { frameId });
    const groups = await children(scopes.find(({ name }) => name === 'Registers')!);
    return (await Promise.all(groups.map(children))).flat();
  }
}
