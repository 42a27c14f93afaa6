import type { DebugProtocol } from '@vscode/debugprotocol';
import { Atlas } from '../../toolchain/debug/atlas';
import type { Launch } from '../../toolchain/debug/launch';
import { SLOT_VALUES } from '../../toolchain/debug/slots';
import { type Backend, framesOf, hasSource, pcOf } from './backend';
import { Breakpoints } from './breakpoints';
import { sourceAt } from './call-stack';
import { type Crash, examineCrash } from './crash';
import { Gdb } from './gdb';
import { Inspector } from './inspector';
import { Lldb } from './lldb';
import { bodyOf, type Peer } from './peer';
import { Stepper, type Stop, type Stride } from './stepper';
import { Terminal } from './terminal';

const CAPABILITIES: DebugProtocol.Capabilities = {
  supportsConfigurationDoneRequest: true,
  supportsEvaluateForHovers: true,
  supportsSetVariable: true,
  supportsConditionalBreakpoints: true,
  supportsLogPoints: true,
  supportsDataBreakpoints: true,
  supportsDataBreakpointBytes: true,
  supportsHitConditionalBreakpoints: true,
  supportsFunctionBreakpoints: true,
  supportsDisassembleRequest: true,
  supportsReadMemoryRequest: true,
  supportsSteppingGranularity: true,
  supportsExceptionInfoRequest: true,
};
const INSPECTIONS = [
  'stackTrace',
  'scopes',
  'variables',
  'setVariable',
  'evaluate',
  'disassemble',
  'readMemory',
  'exceptionInfo',
  'source',
  'dataBreakpointInfo',
] as const;
const STRIDES: Readonly<Record<string, Stride>> = { next: 'over', stepIn: 'into', stepOut: 'out' };
const BACKWARDS = ['stepBack', 'reverseContinue'];
const MOTIONS = ['continue', ...BACKWARDS, ...Object.keys(STRIDES)];

/** One debug run. It stands between the editor and gdb's or lldb's adapter. */
export class Session {
  private readonly atlas: Atlas;
  private readonly terminal = new Terminal();
  private backend: Backend | undefined;
  private inspector: Inspector | undefined;
  private breakpoints: Breakpoints | undefined;
  /** The request that last set the program going, or undefined while the editor has it stopped. */
  private motion: string | undefined = 'continue';
  private thread = 1;
  private stepper: Stepper | undefined;
  /** Removes the breakpoint at the entry point. */
  private leaveEntry: (() => Promise<unknown>) | undefined;
  private isOver = false;
  private ending: Promise<void> | undefined;

  constructor(
    private readonly launch: Launch,
    private readonly scratch: string,
    private readonly editor: Peer,
  ) {
    this.atlas = new Atlas(launch.map);
  }

  /** Gives the body of the response, or throws its message. */
  async answer(command: string, args: never): Promise<unknown> {
    if (command === 'initialize')
      return {
        ...CAPABILITIES,
        supportsStepBack: !this.launch.coreFile,
        supportTerminateDebuggee: !!this.launch.processId,
        ...(this.launch.backing.kind !== 'lldb' && {
          supportsInstructionBreakpoints: true,
          supportsWriteMemoryRequest: true,
        }),
      };
    if (command === 'launch' || command === 'attach') return this.start();
    if (command === 'disconnect') return this.end((args as DebugProtocol.DisconnectArguments).terminateDebuggee);
    if (!this.backend || !this.inspector || this.isOver) throw new Error('The program is not running.');
    if (command === 'configurationDone') return this.run(this.backend);
    if (/^set(?:Function|Instruction|Data)?Breakpoints$/.test(command)) return this.setBreakpoints(command, args);
    if (MOTIONS.includes(command) && this.launch.coreFile)
      throw new Error('A core file is a program that has ended. It can be looked at, but it cannot run.');
    if (BACKWARDS.includes(command)) await this.backend.prepareToGoBack();
    if (MOTIONS.includes(command)) this.motion = command;
    if (command === SLOT_VALUES) return this.motion ? {} : this.inspector.slotValues(args);
    if (command === 'stepBack' && (await this.steppedBack(this.backend, args))) return undefined;
    if (command === 'pause' && this.stepper) this.stepper.isInterrupted = true;
    if (STRIDES[command] && (await this.stepped(this.backend, STRIDES[command], args))) return undefined;
    const inspection = INSPECTIONS.find((each) => each === command);
    return inspection ? this.inspector[inspection](args) : bodyOf(await this.backend.request(command, args));
  }

  /** A process that asm64 did not start runs on, unless the user says otherwise. */
  end(kills = false): Promise<void> {
    this.isOver = true;
    return (this.ending ??= (async () => {
      await this.backend?.end(kills || !this.launch.processId);
      await this.terminal.close();
    })());
  }

  private async start(): Promise<void> {
    const { launch, atlas, scratch, terminal } = this;
    if (!launch.processId && !launch.coreFile)
      await terminal.open(scratch, async (args) =>
        bodyOf(
          await this.editor.request('runInTerminal', {
            kind: 'integrated',
            title: 'asm64',
            cwd: '',
            args,
            env: { ELECTRON_RUN_AS_NODE: '1' },
          }),
        ),
      );
    const debugContext = {
      launch,
      atlas,
      scratch,
      terminal,
      emit: (event: string, body: unknown) => this.emit(event, body),
    };
    const backend = (this.backend = launch.backing.kind === 'lldb' ? new Lldb(debugContext) : new Gdb(debugContext));
    await new Promise<void>((resolve, reject) => {
      terminal.onExit = () => reject(new Error('The program did not start. Its terminal may say why.'));
      backend.launch().then(resolve, reject);
    });
    // A debug server ends with its program, just before the debugger learns the exit code.
    terminal.onExit = () => void setTimeout(() => this.emit('terminated'), 1000);
    terminal.onInterrupt = () => void this.answer('pause', { threadId: this.thread } as never).catch(() => undefined);
    this.inspector = new Inspector(backend, atlas);
    this.breakpoints = new Breakpoints(backend, atlas, launch.backing.kind === 'lldb');
    this.emit('initialized');
  }

  private async setBreakpoints(command: string, args: DebugProtocol.SetBreakpointsArguments): Promise<unknown> {
    const body = await this.breakpoints!.set(command, args);
    // The editor shows the reason only in a tooltip.
    for (const [index, { verified, message }] of body.breakpoints.entries()) {
      const condition = args.breakpoints?.[index]?.condition;
      if (!verified && message && (condition || command === 'setDataBreakpoints'))
        this.emit('output', {
          category: 'stderr',
          output: `The ${condition ? `breakpoint with \`${condition}\`` : 'data breakpoint'} is not set. ${message}\n`,
        });
    }
    return body;
  }

  /** Prints the logpoints at a stop, and says whether they are all that stopped the program. */
  private async logs({ reason, threadId }: Stop): Promise<boolean> {
    if (reason !== 'breakpoint' || !this.breakpoints!.hasLogpoints) return false;
    const frame = (await framesOf(this.backend!, threadId!, 1))[0]!;
    const here = this.breakpoints!.at(frame);
    for (const { logMessage } of here) if (logMessage) await this.log(logMessage, frame);
    return here.length > 0 && here.every(({ logMessage }) => logMessage);
  }

  private async log(message: string, frame: DebugProtocol.StackFrame): Promise<void> {
    const place = this.atlas.rowAt(pcOf(frame));
    const output = `${await this.inspector!.logged(message, frame)}\n`;
    this.emit('output', { category: 'console', output, ...(place && sourceAt(place)) });
  }

  /** A debugger passes over a breakpoint at the instruction that it resumes from, so that one is tried here. */
  private async breaksAtOnce(frame: DebugProtocol.StackFrame): Promise<boolean> {
    let breaks = false;
    for (const { condition, logMessage } of this.breakpoints!.at(frame)) {
      const met = condition && (await this.inspector!.glance(`!!(${condition})`, frame).catch(() => 'true'));
      if (met === 'false' || met === '0') continue;
      if (logMessage) await this.log(logMessage, frame);
      else breaks = true;
    }
    return breaks;
  }

  private async run(backend: Backend): Promise<void> {
    const { base } = this.atlas;
    const first = await backend.ready();
    const thread = (this.thread = first.threadId!);
    if (this.launch.coreFile) return void setImmediate(() => this.arrived(first));
    if (this.atlas.base !== base) await this.breakpoints!.relocate();
    const frame = (await framesOf(backend, thread, 1))[0]!;
    const [pc, address] = [pcOf(frame), this.atlas.entry];
    const stopsOnEntry = this.launch.stopOnEntry ?? !this.breakpoints!.canStop;
    const isAtBreakpoint = await this.breaksAtOnce(frame);
    if (this.launch.processId && stopsOnEntry)
      return void setImmediate(() => this.announce({ reason: 'pause', threadId: thread, allThreadsStopped: true }));
    if (isAtBreakpoint || (stopsOnEntry && pc === address)) {
      const stop = { threadId: thread, allThreadsStopped: true, reason: isAtBreakpoint ? 'breakpoint' : 'entry' };
      return void setImmediate(() => this.announce(stop));
    }
    if (stopsOnEntry) this.leaveEntry = await backend.breakAt(address);
    bodyOf(await backend.request('continue', { threadId: thread }));
  }

  /** Starts a step, unless it is one for the debugger's own stepping. */
  private async stepped(
    backend: Backend,
    stride: Stride,
    { threadId, granularity }: DebugProtocol.NextArguments,
  ): Promise<boolean> {
    if (this.stepper) return true;
    const [frame] = await framesOf(backend, threadId, 1);
    const isSingle = granularity === 'instruction' && stride !== 'out';
    if (!frame || (isSingle && stride === 'into')) return false;
    // From C, a debugger's own step into assembly would skip what it takes for a prolog.
    if (!this.atlas.rowAt(pcOf(frame)) && !(stride === 'into' && hasSource(frame))) return false;
    this.move(threadId, (stepper) => stepper.step(frame, isSingle ? 'instruction' : stride));
    return true;
  }

  private async steppedBack(
    backend: Backend,
    { threadId, granularity }: DebugProtocol.StepBackArguments,
  ): Promise<boolean> {
    if (this.stepper) return true;
    const [frame] = await framesOf(backend, threadId, 1);
    if (!frame || granularity === 'instruction' || !this.atlas.rowAt(pcOf(frame))) return false;
    this.move(threadId, (stepper) => stepper.stepBack(frame));
    return true;
  }

  /** The editor is told only of the stop that `steps` ends with. */
  private move(threadId: number, steps: (stepper: Stepper) => Promise<Stop>): void {
    this.stepper = new Stepper(this.backend!, this.atlas, threadId, (stop) => this.logs(stop));
    void steps(this.stepper)
      .catch(({ message }: Error): Stop => {
        this.emit('output', { category: 'stderr', output: `The step failed: ${message}\n` });
        return { reason: 'pause', threadId, allThreadsStopped: true };
      })
      .then((stop) => {
        this.stepper = undefined;
        this.arrived(stop);
      });
  }

  private stopped(stop: Stop): void {
    if (this.stepper) return this.stepper.stopped(stop);
    if (stop.reason !== 'breakpoint' || !this.breakpoints?.hasLogpoints) return this.arrived(stop);
    this.move(stop.threadId!, async (stepper) => {
      const last = await stepper.passLogpoints(stop, this.leaveEntry ? undefined : this.motion);
      return this.leaveEntry ? stop : last;
    });
  }

  private arrived(stop: Stop): void {
    const { leaveEntry } = this;
    this.leaveEntry = undefined;
    if (leaveEntry && stop.reason === 'breakpoint')
      return this.move(stop.threadId!, async (stepper) => {
        await leaveEntry();
        const { reason, ...last } = await stepper.passProlog(stop);
        const isEntry = reason === 'step' || reason === 'breakpoint';
        return isEntry ? { reason: 'entry', threadId: last.threadId, allThreadsStopped: true } : { reason, ...last };
      });
    void leaveEntry?.();
    if (stop.reason !== 'exception') return this.announce(stop);
    // Where the program cannot be examined, the debugger's own words still name the signal.
    examineCrash(stop, this.backend!, this.atlas).then(
      (crash) => this.crashed(stop, crash),
      (error: unknown) => (console.error(error), this.announce(stop)),
    );
  }

  private crashed(stop: Stop, crash: Crash): void {
    const { name, summary, details, place } = crash.explanation;
    const output = `${[`${name}: ${summary}`, ...details].join('\n')}\n`;
    this.emit('output', { category: 'stderr', output, ...(place && sourceAt(place)) });
    // The terminal is in front of the Debug Console.
    this.terminal.print(`\n${output}`.replaceAll('\n', '\r\n'));
    this.announce({ ...stop, description: `Paused on ${name}`, text: summary }, crash);
  }

  private announce(stop: Stop, crash?: Crash): void {
    this.motion = undefined;
    this.inspector?.stopped(crash);
    if (!this.isOver) this.editor.send({ type: 'event', event: 'stopped', body: stop });
  }

  private emit(event: string, given?: unknown): void {
    if (this.isOver || (event === 'continued' && this.stepper)) return;
    if (event === 'stopped') return this.stopped(given as Stop);
    const body = given as Record<string, unknown> | undefined;
    if (event === 'exited') {
      const output = body!.description
        ? `The program was ended: ${String(body!.description)}\n`
        : `The program exited with code ${String(body!.exitCode)}.\n`;
      this.emit('output', { category: 'console', output });
    }
    this.editor.send({ type: 'event', event, body });
    this.isOver = event === 'terminated';
  }
}
