// Runs the driver of a call, once it is built.
import { spawn } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { openBinary } from '../../binaries/formats/open';
import { jobFor, type Plan, plan } from '../../toolchain/build/plan';
import { Obstacle, type Toolchain } from '../../toolchain/build/tools';
import type { Call } from '../../toolchain/call/callee';
import { type CallReport, examine, type Run } from '../../toolchain/call/examine';
import { type Input, inputFile, inputOf, type Trial } from '../../toolchain/call/input';
import { type Image, Outcome } from '../../toolchain/call/outcome';
import type { Wishes } from '../../toolchain/debug/launch';
import { mapBuilt, prepareDebugging, type Prepared } from './debugging';
import { LAST_OUTPUT_MS, wineSettings } from './start-program';

export const DEFAULT_TIMEOUT = 10;
/** The driver stops itself in time. It is killed this much later, which leaves Wine time for its first start. */
const GRACE_MS = { native: 2000, wine: 120_000 };
const MAX_OUTPUT = 1 << 20;

/** A call whose program has been built. Its methods throw an `Obstacle`. */
export class BuiltCall {
  private readonly plan: Plan;
  private readonly image: Image;

  constructor(
    private readonly call: Call,
    private readonly tools: Toolchain,
  ) {
    const { sources, settings } = call.members;
    this.plan = plan(sources, settings, tools);
    if (typeof this.plan.run === 'string') throw new Obstacle(this.plan.run);
    const map = mapBuilt(call.members, this.plan, jobFor(sources, settings, tools), call.name);
    if (map.entry === undefined) throw new Obstacle(`The address of ${call.name} was not found. Make it global.`);
    this.image = { map, binary: openBinary(readFileSync(this.plan.product!), '')! };
  }

  /** The arguments go through the driver's file, and there is no time-out. */
  prepareDebugging(wishes: Wishes): Prepared {
    this.prepare({ timeoutMs: 0 });
    const { members, name } = this.call;
    return prepareDebugging(
      members,
      this.tools,
      { ...wishes, args: [], stopOnEntry: wishes.stopOnEntry ?? true },
      name,
    );
  }

  /** Writes what the next run of the driver reads. */
  private prepare(trial: Trial): Input {
    const input = this.inputFor(trial);
    rmSync(this.call.output, { force: true });
    writeFileSync(this.call.input, inputFile(input));
    return input;
  }

  async perform(seconds: number, signal?: AbortSignal): Promise<CallReport> {
    const run = (trial: Trial): Promise<Run> => this.run(trial, signal);
    return examine(this.call, await run({ timeoutMs: Math.ceil(1000 * seconds) }), seconds, run);
  }

  /** The report on a run under a debugger. Undefined where that was ended before the function was. */
  async review(): Promise<CallReport | undefined> {
    const outcome = this.outcomeOf(this.inputFor({ timeoutMs: 0 }));
    return outcome && examine(this.call, { outcome, output: '', exit: 0 }, 0);
  }

  private inputFor(trial: Trial): Input {
    return inputOf(this.call, this.image.map.entry! - this.image.map.start, trial);
  }

  private outcomeOf(input: Input): Outcome | undefined {
    const { output, system } = this.call;
    return existsSync(output) ? Outcome.of(readFileSync(output), input, this.image, system) : undefined;
  }

  private async run(trial: Trial, signal: AbortSignal | undefined): Promise<Run> {
    const { run, cwd, environment, isUnderWine } = this.plan;
    if (signal?.aborted || typeof run === 'string') throw new Obstacle('The call was stopped.');
    const input = this.prepare(trial);
    const hasGroup = process.platform !== 'win32';
    const child = spawn(run.program, run.args, {
      cwd,
      env: {
        ...process.env,
        ELECTRON_RUN_AS_NODE: undefined,
        ...environment,
        ...(isUnderWine && wineSettings(process.env)),
      },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: hasGroup,
      windowsHide: true,
    });
    // The group holds whatever the function has started.
    const kill = (): void => {
      try {
        if (hasGroup) process.kill(-child.pid!, 'SIGKILL');
        else child.kill();
      } catch {
        // All of it has ended already.
      }
    };
    let [output, isOverdue] = ['', false];
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding('utf8').on('data', (text: string) => (output += text.slice(0, MAX_OUTPUT - output.length)));
    const timer = setTimeout(
      () => ((isOverdue = true), kill()),
      trial.timeoutMs + GRACE_MS[isUnderWine ? 'wine' : 'native'],
    );
    signal?.addEventListener('abort', kill);
    try {
      const exit = await new Promise<number | string>((resolve, reject) => {
        child.on('error', ({ message }) => reject(new Error(`The driver did not start: ${message}`)));
        child.on('close', (code, ending) => resolve(code ?? ending!));
        child.on('exit', (code, ending) => setTimeout(() => setImmediate(resolve, code ?? ending!), LAST_OUTPUT_MS));
      });
      if (signal?.aborted) throw new Obstacle('The call was stopped.');
      return { outcome: this.outcomeOf(input), output, exit: isOverdue ? 'overdue' : exit };
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', kill);
      kill();
      child.stdout.destroy();
      child.stderr.destroy();
    }
  }
}
