// gdb and lldb step by comparing frames, which they guess wrong in code with no unwind data, and lldb skips what looks
// like a prolog. This steps by what the instructions are.
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Atlas } from '../../toolchain/debug/atlas';
import { fromBytes, Registers } from '../../toolchain/debug/machine';
import { disassemble } from '../../core/isa/disassemble';
import { type Backend, framesOf, hasSource, pcOf } from './backend';
import { bodyOf } from './peer';
import { isInDriver } from '../../toolchain/call/driver/driver';

export type Stop = DebugProtocol.StoppedEvent['body'];
export type Stride = 'over' | 'into' | 'out' | 'instruction';
type Motion = 'continue' | 'stepIn' | 'reverseContinue' | 'stepBack';

/** What compilers call from a prolog. */
const PROLOG_HELPER = /^_+(?:main|chkstk|x86\.get_pc_thunk)/;

/** One step of the user's, on one thread. */
export class Stepper {
  /** The user has asked for a pause. */
  isInterrupted = false;
  private catcher: ((stop: Stop) => void) | undefined;

  constructor(
    private readonly backend: Backend,
    private readonly atlas: Atlas,
    private readonly threadId: number,
    /** Prints the logpoints at a stop, and says whether they are all that stopped the program. */
    private readonly logs: (stop: Stop) => Promise<boolean>,
  ) {}

  /** Takes a stop on the way, which the editor is not to see. */
  stopped(stop: Stop): void {
    this.catcher?.(stop);
  }

  /** From `first`, a frame in the user's code. It never settles if the program ends. */
  async step(first: DebugProtocol.StackFrame, stride: Stride): Promise<Stop> {
    const { atlas } = this;
    const [, caller] = stride === 'out' && atlas.map.bits === 64 ? await framesOf(this.backend, this.threadId, 2) : [];
    if (caller && isInDriver(atlas, pcOf(caller))) return this.resume('continue');
    if (caller) return this.runTo(pcOf(caller), await this.stackOf(caller));
    const line = this.lineOf(first);
    for (let frame = first; ;) {
      const { stop, returned } = await this.once(frame, stride === 'into');
      if (stop.reason !== 'step' || stride === 'instruction' || this.isInterrupted) return stop;
      frame = await this.top();
      // After `main` returns there is nothing more to step through.
      if (returned && !this.isUsers(frame)) return this.resume('continue');
      if (stride === 'out' ? returned : pcOf(frame) === pcOf(first) || this.lineOf(frame) !== line) return stop;
    }
  }

  /** Undoes a line of the user's, with its calls. */
  async stepBack(first: DebugProtocol.StackFrame): Promise<Stop> {
    const { atlas } = this;
    for (let frame = first; ;) {
      const [call, stack] = [atlas.rowAt(pcOf(frame) - 1n), await this.stackOf(frame)];
      let stop = await this.resume('stepBack');
      const pc = pcOf(await this.top());
      const { mnemonic } = disassemble(await this.backend.read(pc, 15), pc, atlas.map.bits);
      if (call && /^ret/.test(mnemonic) && stop.reason !== 'pause')
        stop = await this.runTo(atlas.addressOf(call.address), stack, 'reverseContinue');
      if (stop.reason !== 'step' || this.isInterrupted) return stop;
      frame = await this.top();
      const [row, above] = [atlas.rowAt(pcOf(frame)), atlas.rowAt(pcOf(frame) - 1n)];
      if (!row || above?.line !== row.line || above.path !== row.path) return stop;
    }
  }

  /** Goes on from a stop at a breakpoint, if only logpoints are there. `motion` is the request that led to it. */
  async passLogpoints(stop: Stop, motion: string | undefined): Promise<Stop> {
    if (!(await this.logs(stop))) return stop;
    const isRunning = motion === 'continue' || motion === 'reverseContinue';
    return isRunning && !this.isInterrupted ? this.resume(motion) : { ...stop, reason: 'step' };
  }

  /** At the start of a compiled function, goes on to its body. Its variables have no values until then. */
  async passProlog(arrival: Stop): Promise<Stop> {
    let [frame, stop] = [await this.top(), arrival];
    const line = this.lineOf(frame);
    if (this.atlas.rowAt(pcOf(frame)) || !hasSource(frame)) return stop;
    for (; this.lineOf(frame) === line && !this.isInterrupted; frame = await this.top()) {
      const pc = pcOf(frame);
      const { mnemonic, target } = disassemble(await this.backend.read(pc, 15), pc, this.atlas.map.bits);
      // A function on one line has no line to end its prolog.
      if (/^(?:j|call|ret|leave|pop)/.test(mnemonic) && !PROLOG_HELPER.test(this.atlas.nameOf(target ?? 0n) ?? ''))
        break;
      ({ stop } = await this.once(frame, false));
      if (stop.reason !== 'step') break;
    }
    return stop;
  }

  private lineOf(frame: DebugProtocol.StackFrame): string {
    const { path, line } = this.atlas.rowAt(pcOf(frame)) ?? { path: frame.source?.path, line: frame.line };
    return `${line} ${path}`;
  }

  private async once(frame: DebugProtocol.StackFrame, enters: boolean): Promise<{ stop: Stop; returned: boolean }> {
    const [pc, { bits }] = [pcOf(frame), this.atlas.map];
    const { isLong, mnemonic, length } = disassemble(await this.backend.read(pc, 15), pc, bits);
    const stack = isLong ? await this.stackOf(frame) : 0n;
    const isEntered = enters && mnemonic === 'call';
    let stop = await (isLong && !isEntered ? this.runTo(pc + BigInt(length), stack) : this.resume('stepIn'));
    if (isEntered && stop.reason === 'step')
      stop = this.isUsers(await this.top())
        ? await this.passProlog(stop)
        : await this.runTo(fromBytes(await this.backend.read(stack - BigInt(bits / 8), bits / 8)), stack);
    return { stop, returned: /^i?ret/.test(mnemonic) };
  }

  /** Runs until a call has come back. A deeper call of the same function may pass the address first. */
  private async runTo(address: bigint, stack: bigint, command: Motion = 'continue'): Promise<Stop> {
    const condition = this.atlas.map.bits === 16 ? undefined : `(unsigned long long) $sp >= ${stack}ULL`;
    const remove = await this.backend.breakAt(address, condition);
    const isThere = async (): Promise<boolean> => {
      const frame = await this.top();
      return pcOf(frame) === address && (!condition || (await this.stackOf(frame)) >= stack);
    };
    const stop = await this.resume(command, isThere);
    await remove();
    const hasArrived =
      stop.reason === 'breakpoint' && stop.threadId === this.threadId && pcOf(await this.top()) === address;
    return hasArrived ? { reason: 'step', threadId: this.threadId, allThreadsStopped: true } : stop;
  }

  /** A logpoint does not end a run, unless it `isThere`. */
  private async resume(command: Motion, isThere?: () => Promise<boolean>): Promise<Stop> {
    for (;;) {
      const stopped = new Promise<Stop>((resolve) => (this.catcher = resolve));
      bodyOf(await this.backend.request(command, { threadId: this.threadId, granularity: 'instruction' }));
      const stop = await stopped;
      if (!(await this.logs(stop))) return stop;
      if (command === 'stepIn' || command === 'stepBack' || this.isInterrupted) return { ...stop, reason: 'step' };
      if (await isThere?.()) return stop;
    }
  }

  private async top(): Promise<DebugProtocol.StackFrame> {
    return (await framesOf(this.backend, this.threadId, 1))[0]!;
  }

  private async stackOf({ id }: DebugProtocol.StackFrame): Promise<bigint> {
    return new Registers(await this.backend.registers(id)).get('rsp') ?? 0n;
  }

  private isUsers(frame: DebugProtocol.StackFrame): boolean {
    return !!this.atlas.rowAt(pcOf(frame)) || hasSource(frame);
  }
}
