import { writeFileSync } from 'node:fs';
import { join, win32 } from 'node:path';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { GDBDebugSession } from 'cdt-gdb-adapter/dist/desktop/GDBDebugSession';
import { disassemble } from '../../core/isa/disassemble';
import { bitsOf, isWholeRegister } from '../../toolchain/debug/machine';
import { type Signal, signalFromGdb, signalFromWindows } from '../../toolchain/debug/signal';
import { symbolFile } from '../../toolchain/debug/symbol-file';
import { asciiPaths, type GdbPaths, ownPaths } from './ascii-paths';
import type { Backend, DebugContext } from './backend';
import { Recording } from './gdb-recording';
import { targetFor } from './gdb-targets';
import { Watchpoints } from './gdb-watchpoints';
import { bodyOf, Peer } from './peer';
import type { Stop } from './stepper';
import { CLEAR } from './terminal';
import { dllAt, exceptionRecord } from './wine-queries';
import { within } from './within';

const SETTINGS = ['confirm off', 'print repeats unlimited', 'print elements unlimited', 'debuginfod enabled off'];

interface StopRecord {
  readonly reason?: string;
  readonly 'thread-id'?: string;
  readonly frame?: { readonly addr?: string };
  readonly 'exit-code'?: string;
  readonly 'signal-name'?: string;
  readonly 'signal-meaning'?: string;
}

const REASONS: Readonly<Record<string, string>> = {
  'breakpoint-hit': 'breakpoint',
  'watchpoint-trigger': 'data breakpoint',
  'read-watchpoint-trigger': 'data breakpoint',
  'access-watchpoint-trigger': 'data breakpoint',
};
const FORWARDS = ['continue', 'next', 'stepIn', 'stepOut'];
const BACKWARDS = ['stepBack', 'reverseContinue'];

const success = (command: string, body?: unknown): DebugProtocol.Response => ({
  type: 'response',
  seq: 0,
  request_seq: 0,
  command,
  success: true,
  body,
});

const quoted = (text: string): string => `"${text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;

/** cdt-gdb-adapter, with asm64's own way of starting a program. */
export class Gdb extends GDBDebugSession implements Backend {
  private isInterrupted = false;
  private readonly peer = new Peer((message) => this.handleMessage(message));
  private registerNames: Promise<string[]> | undefined;
  private readonly paths: GdbPaths;
  private thread = 1;
  private signalName = '';
  /** gdb does not say which command its output is from, so those that print run one at a time. */
  private printing: Promise<unknown> = Promise.resolve();
  private readonly watchpoints: Watchpoints;
  private readonly recording: Recording;
  private lastUnrecordable: bigint | undefined;
  /** The request that last set the program going. */
  private motion: [command: string, args: unknown] = ['continue', {}];

  constructor(private readonly debugContext: DebugContext) {
    super();
    const { scratch, launch } = debugContext;
    const pathsFor = launch.backing.kind === 'windows-gdb' ? asciiPaths : ownPaths;
    this.paths = pathsFor(scratch, launch.program, launch.map.rows, launch.files);
    const printed = (command: string): Promise<string> => this.printed(command);
    this.watchpoints = new Watchpoints(printed, launch.map.bits === 64 ? 8 : 4);
    this.recording = new Recording(printed, this.watchpoints, (text) => this.tell(text));
    this.onDidSendMessage((message) => {
      const { type, event, body } = message as DebugProtocol.Event;
      if (type === 'response') this.peer.answered(message as DebugProtocol.Response);
      // gdb tells of each stop in words too. What a command in the console prints is passed on by `request`.
      else if (event !== 'output' && event !== 'breakpoint') debugContext.emit(event, body);
    });
  }

  async launch(): Promise<void> {
    const { launch, atlas, terminal, emit } = this.debugContext;
    const { program, scratch, rows } = this.paths;
    const { environment, commands, options: added = [] } = await targetFor(this.debugContext, program);
    const options = {
      gdb: launch.backing.tool,
      gdbArguments: ['-nx', ...added],
      cwd: launch.cwd,
      environment,
      program: '',
    };
    await this.setupCommonLoggerAndBackends(options);
    await this.spawn(options);
    this.gdb.on('exit', () => emit('terminated'));
    this.gdb.on('consoleStreamOutput', (text: string) => {
      if (/^Process record: (?:failed to record|inferior program stopped)/.test(text)) void this.findSilentStop();
      if (text.startsWith('Error in testing'))
        this.tell("A breakpoint's condition could not be tested, so the program stops. Try it as a watch to see why.");
    });
    for (const setting of SETTINGS) await this.printed(`set ${setting}`).catch(() => undefined);
    if (launch.map.syntax !== 'att') await this.printed('set disassembly-flavor intel');
    if (launch.backing.kind !== 'qemu') await this.command(`-file-exec-and-symbols ${quoted(program)}`);
    const stopped = new Promise<StopRecord>((resolve) =>
      this.gdb.on('execAsync', (kind, stop: StopRecord) => kind === 'stopped' && resolve(stop)),
    );
    let said = '';
    for (const command of commands) said = await this.printed(command);
    if (launch.coreFile) this.signalName = /terminated with signal (\w+)/.exec(said)?.[1] ?? '';
    this.thread = launch.coreFile
      ? Number(await this.gdb.queryCurrentThreadId())
      : Number((await stopped)['thread-id']);
    terminal.print(CLEAR);
    const start = /Entry point: (0x[\da-f]+)/.exec(await this.printed('info files'))?.[1];
    if (start) atlas.base = BigInt(start) - BigInt(launch.map.start);
    const { value } = await this.command<{ value: string }>('-data-evaluate-expression "sizeof $pc"');
    const symbols = join(scratch, 'lines.elf');
    writeFileSync(symbols, symbolFile(rows, Number(atlas.base), value === '8' ? 8 : 4));
    await this.printed(`add-symbol-file ${quoted(symbols)} -readnow`);
    this.isInitialized = true;
  }

  ready(): Promise<Stop> {
    const reason = /^(?:SIG(?:TRAP|STOP|INT))?$/.test(this.signalName) ? 'pause' : 'exception';
    return Promise.resolve({ reason, threadId: this.thread, allThreadsStopped: true });
  }

  async breakAt(address: bigint, condition?: string): Promise<() => Promise<unknown>> {
    const { bkpt } = await this.command<{ bkpt: { number: string } }>(
      `-break-insert ${condition ? `-c ${quoted(condition)}` : ''} *${address}`,
    );
    return () => this.command(`-break-delete ${bkpt.number}`);
  }

  async request(command: string, args: unknown): Promise<DebugProtocol.Response> {
    const { expression = '', context } = (args ?? {}) as Partial<DebugProtocol.EvaluateArguments>;
    if (command === 'pause') this.isInterrupted = true;
    if (command === 'setBreakpoints') return this.setSourceBreakpoints(args as DebugProtocol.SetBreakpointsArguments);
    if (/^set(?:Function|Instruction)Breakpoints$/.test(command)) return this.setWithConditions(command, args);
    if (command === 'setDataBreakpoints') {
      const { breakpoints } = args as DebugProtocol.SetDataBreakpointsArguments;
      return success(command, { breakpoints: await this.whilePaused(() => this.watchpoints.set(breakpoints)) });
    }
    if (BACKWARDS.includes(command)) return this.goBack(command, args as DebugProtocol.StepBackArguments);
    if (FORWARDS.includes(command)) {
      await this.recording.resume();
      return this.goForwards(command, args);
    }
    if (command === 'stackTrace') return this.frames(args);
    if (command !== 'evaluate') return this.peer.request(command, args);
    if (context !== 'repl' || !expression.startsWith('>')) return this.evaluated(args);
    const body = { result: (await this.printed(expression.slice(1))).trimEnd(), variablesReference: 0 };
    return success(command, body);
  }

  async prepareToGoBack(): Promise<void> {
    if (this.recording.isOn) return;
    if (this.debugContext.launch.backing.kind !== 'gdb')
      throw new Error('gdb can step backwards only in a Linux program.');
    await this.recording.start();
    throw new Error('Nothing was recorded before this point. Recording is now on, so you can step back to here.');
  }

  async signal(): Promise<Signal> {
    const record = this.isWine ? await exceptionRecord((command) => this.printed(command)) : undefined;
    if (record) return signalFromWindows(record.code, record.parameters);
    return signalFromGdb(this.signalName, await this.printed('output/x $_siginfo').catch(() => ''));
  }

  async libraryAt(address: bigint): Promise<string | undefined> {
    if (this.isWine) {
      const path = await dllAt(address, (command) => this.printed(command), this);
      return path && win32.basename(path);
    }
    type Library = { id: string; ranges: { from?: string; to?: string }[] };
    const list = await this.command<{ 'shared-libraries'?: Library[] }>('-file-list-shared-libraries');
    const library = list['shared-libraries']?.find(({ ranges }) =>
      ranges.some(({ from = 0, to = 0 }) => address >= BigInt(from) && address < BigInt(to)),
    );
    return library && win32.basename(library.id);
  }

  async end(kills: boolean): Promise<void> {
    if (this.gdb?.isActive()) {
      this.isInitialized = false;
      if (this.isRunning) await within(2000, this.pauseIfRunning());
      await within(2000, this.printedAlone(kills ? 'kill' : 'detach'));
      await within(2000, this.gdb.sendGDBExit());
    }
    await within(2000, this.paths.remove());
  }

  async registers(frame: number): Promise<Map<string, bigint>> {
    this.registerNames ??= this.command<{ 'register-names': string[] }>('-data-list-register-names').then(
      (list) => list['register-names'],
    );
    const names = await this.registerNames;
    const numbers = names.flatMap((name, number) => (isWholeRegister(name, names) ? number : []));
    const list = await this.command<{ 'register-values': { number: string; value: string }[] }>(
      `-data-list-register-values ${this.inFrame(frame)} --skip-unavailable x ${numbers.join(' ')}`,
    );
    return new Map(
      list['register-values'].flatMap(({ number, value }): [string, bigint][] => {
        const parts = (/_int64 = \{(.*?)\}/.exec(value)?.[1] ?? value).split(', ');
        if (!parts.every((part) => /^0x[\da-f]+$/.test(part))) return [];
        return [[names[Number(number)]!, parts.reduceRight((whole, part) => (whole << 64n) | BigInt(part), 0n)]];
      }),
    );
  }

  async setRegister(frame: number, name: string, value: bigint): Promise<void> {
    const count = { xmm: 2, ymm: 4, zmm: 8 }[name.slice(0, 3)];
    for (let lane = 0; lane < (count ?? 1); lane++) {
      const place = count ? `${name}.v${count}_int64[${lane}]` : name;
      await this.command(
        `-data-evaluate-expression ${this.inFrame(frame)} "$${place} = ${bitsOf(value, 64 * lane, 64)}"`,
      );
    }
  }

  async read(address: bigint, count: number): Promise<Uint8Array> {
    type Block = { begin: string; contents: string };
    const { memory } = await this.command<{ memory: Block[] }>(`-data-read-memory-bytes ${address} ${count}`).catch(
      () => ({ memory: [] }),
    );
    return Buffer.from(memory.find(({ begin }) => BigInt(begin) === address)?.contents ?? '', 'hex');
  }

  protected override handleGDBAsync(kind: string, stop: StopRecord): void {
    // When a program ends its threads are gone, and the adapter would take it for one that was not running.
    if (kind === 'stopped' && stop.reason?.startsWith('exited')) this.handleGDBStopped(stop);
    else super.handleGDBAsync(kind, stop);
  }

  /** gdb may refuse to run after it has said that it is running, as when it cannot record the first instruction. */
  protected override sendStoppedEvent(reason: string, threadId: number, allThreadsStopped?: boolean): void {
    if (reason === 'error' && this.recording.isOn && FORWARDS.includes(this.motion[0]))
      this.carryOn(this.goUnrecorded(...this.motion), threadId);
    else super.sendStoppedEvent(reason, threadId, allThreadsStopped);
  }

  protected override handleGDBStopped(stop: StopRecord): void {
    const { emit } = this.debugContext;
    const { reason = '', 'signal-name': signal } = stop;
    const description = signal && `${stop['signal-meaning']} (${signal})`;
    if (reason.startsWith('exited')) {
      this.isRunning = false;
      emit('exited', { exitCode: signal ? 1 : parseInt(stop['exit-code'] ?? '0', 8), description });
      return emit('terminated');
    }
    this.frameHandles.reset();
    this.variableHandles.reset();
    const [threadId, [command, args]] = [Number(stop['thread-id']), this.motion];
    const isRecordsEnd = this.recording.isOn && (!reason || reason === 'no-history');
    // gdb stops, with no signal, before an instruction that it cannot record. A write that is about to crash is one.
    if (this.recording.isOn && signal === '0' && !this.isInterrupted) {
      const pc = BigInt(stop.frame?.addr ?? 0);
      if (pc === this.lastUnrecordable || !this.debugContext.atlas.rowAt(pc))
        return this.carryOn(this.goUnrecorded(command, args), threadId);
      this.lastUnrecordable = pc;
      return this.pause(
        threadId,
        'gdb cannot record this instruction. You can step back from here, but not once it has run.',
      );
    }
    if (isRecordsEnd && command === 'continue') return this.carryOn(this.goForwards(command, args), threadId);
    if (isRecordsEnd && BACKWARDS.includes(command)) return this.pause(threadId, 'This is the start of the recording.');
    const isPause = signal === 'SIGINT' || (signal && this.isInterrupted);
    this.isInterrupted = false;
    this.signalName = signal ?? '';
    emit('stopped', {
      threadId,
      allThreadsStopped: true,
      reason: isPause ? 'pause' : signal ? 'exception' : (REASONS[reason] ?? 'step'),
      ...(!isPause && { description, text: description }),
    });
  }

  private goForwards(command: string, args: unknown): Promise<DebugProtocol.Response> {
    this.motion = [command, args];
    return this.peer.request(command, args);
  }

  /** When gdb meets an instruction that it cannot record while it steps by itself, it stops and sends no record of that. */
  private async findSilentStop(): Promise<void> {
    type Threads = { threads: (StopRecord & { id: string; state: string })[]; 'current-thread-id': string };
    const { threads, 'current-thread-id': current } = await this.command<Threads>('-thread-info');
    const thread = threads.find(({ id }) => id === current);
    if (this.isRunning && thread?.state === 'stopped')
      this.handleGDBAsync('stopped', {
        ...thread,
        'thread-id': current,
        reason: 'signal-received',
        'signal-name': '0',
      });
  }

  private async goUnrecorded(command: string, args: unknown): Promise<DebugProtocol.Response> {
    const { bits, syntax } = this.debugContext.launch.map;
    const pc = BigInt(await this.printed('output/x $pc'));
    await this.recording.giveUp(disassemble(await this.read(pc, 15), pc, bits, syntax).text);
    return this.goForwards(command, args);
  }

  private async goBack(command: string, args: DebugProtocol.StepBackArguments): Promise<DebugProtocol.Response> {
    this.motion = [command, args];
    const step = args.granularity === 'instruction' ? 'step-instruction' : 'next';
    await this.command(`-exec-${command === 'stepBack' ? step : 'continue'} --thread ${args.threadId} --reverse`);
    return success(command);
  }

  /** The editor is told of no stop, unless the program cannot go on. */
  private carryOn(going: Promise<DebugProtocol.Response>, threadId: number): void {
    going.then(bodyOf).catch(({ message }: Error) => this.pause(threadId, message));
  }

  private pause(threadId: number, why: string): void {
    this.tell(why);
    this.debugContext.emit('stopped', { threadId, allThreadsStopped: true, reason: 'pause', description: why });
  }

  private tell(text: string): void {
    this.debugContext.emit('output', { category: 'console', output: `${text}\n` });
  }

  private setSourceBreakpoints(args: DebugProtocol.SetBreakpointsArguments): Promise<DebugProtocol.Response> {
    const source = { path: this.paths.toGdb(args.source.path ?? '') };
    const { breakpoints: wanted = [] } = args;
    const set = async (breakpoints: DebugProtocol.SourceBreakpoint[]): Promise<DebugProtocol.SetBreakpointsResponse> =>
      (await this.peer.request('setBreakpoints', { source, breakpoints })) as DebugProtocol.SetBreakpointsResponse;
    return this.whilePaused(async () => {
      const response = await set(wanted);
      // cdt-gdb-adapter leaves a breakpoint whose condition gdb refuses, and it would stop every time.
      const kept = wanted.filter((_, index) => response.body?.breakpoints?.[index]?.verified);
      if (response.success && wanted.some((each) => each.condition && !kept.includes(each))) await set(kept);
      return response;
    });
  }

  /** cdt-gdb-adapter leaves out the conditions of these, and lists those at instructions in gdb's order. */
  private async setWithConditions(command: string, args: unknown): Promise<DebugProtocol.Response> {
    const { breakpoints } = args as { breakpoints: Partial<DebugProtocol.InstructionBreakpoint>[] };
    return this.whilePaused(async () => {
      const response = (await this.peer.request(command, args)) as DebugProtocol.SetBreakpointsResponse;
      if (!response.success) return response;
      const answers: DebugProtocol.Breakpoint[] = [];
      for (const [index, { instructionReference, offset = 0, condition = '' }] of breakpoints.entries()) {
        const answer = response.body.breakpoints.find((each, position) =>
          instructionReference
            ? BigInt(each.instructionReference ?? -1) === BigInt(instructionReference) + BigInt(offset)
            : position === index,
        ) ?? { verified: false };
        try {
          if (answer.id) await this.printed(`condition ${answer.id} ${condition}`);
          answers.push(answer);
        } catch (error) {
          await this.command(`-break-delete ${answer.id}`);
          answers.push({ verified: false, message: (error as Error).message });
        }
      }
      return { ...response, body: { breakpoints: answers } };
    });
  }

  private async whilePaused<T>(work: () => Promise<T>): Promise<T> {
    await this.pauseIfNeeded();
    try {
      return await work();
    } finally {
      await this.continueIfNeeded();
    }
  }

  /** cdt-gdb-adapter gives a failure as a value. */
  private async evaluated(args: unknown): Promise<DebugProtocol.Response> {
    const response = (await this.peer.request('evaluate', args)) as DebugProtocol.EvaluateResponse;
    if (response.body?.result !== 'Error: could not evaluate expression') return response;
    return { ...response, success: false, message: response.message ?? 'It cannot be evaluated here.' };
  }

  private async frames(args: unknown): Promise<DebugProtocol.Response> {
    const response = (await this.peer.request('stackTrace', args)) as DebugProtocol.StackTraceResponse;
    for (const { source } of response.body?.stackFrames ?? [])
      if (source?.path) source.path = this.paths.fromGdb(source.path);
    return response;
  }

  private get isWine(): boolean {
    return this.debugContext.launch.backing.kind === 'wine';
  }

  /** Runs a command of gdb's own language, and gives what it prints. */
  private printed(command: string): Promise<string> {
    const result = this.printing.then(() => this.printedAlone(command));
    this.printing = result.catch(() => undefined);
    return result;
  }

  private async printedAlone(command: string): Promise<string> {
    let text = '';
    const listener = (output: string): void => void (text += output);
    this.gdb.on('consoleStreamOutput', listener);
    try {
      await this.command(`-interpreter-exec console ${quoted(command)}`);
      return text;
    } finally {
      this.gdb.off('consoleStreamOutput', listener);
    }
  }

  private inFrame(frame: number): string {
    const reference = this.frameHandles.get(frame) as { threadId: number; frameId: number } | undefined;
    return reference ? `--thread ${reference.threadId} --frame ${reference.frameId}` : '';
  }

  private command<T>(text: string): Promise<T> {
    return this.gdb.sendCommand<T>(text);
  }
}
