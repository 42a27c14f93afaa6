import { dirname, resolve } from 'node:path';
import type { Command, Job } from '../build/command';
import { entryOf, isHostedEntry } from '../build/entry';
import type { Plan } from '../build/plan';
import type { Source } from '../build/source';
import { choose, Obstacle } from '../build/tools';
import { chooseDebugger, type Debugger, type Offer } from './debuggers';
import type { ProgramMap } from './map';
import type { ProgramFiles } from './program-files';

/** A launch entry's properties, and what else the editor knows. */
export interface Wishes {
  readonly debugger?: Debugger | 'auto' | undefined;
  readonly args?: readonly string[] | undefined;
  readonly cwd?: string | undefined;
  readonly env?: Readonly<Record<string, string>> | undefined;
  /** When absent, it stops there unless the program has a breakpoint. */
  readonly stopOnEntry?: boolean | undefined;
  /** With any of these three, nothing is built. The paths are whole. */
  readonly program?: string | undefined;
  readonly coreFile?: string | undefined;
  readonly processId?: number | undefined;
  readonly hasCppTools?: boolean;
  readonly breakpoints?: readonly { readonly path: string; readonly line: number }[];
}

/** What debugging needs of a build's plan. */
export type Product = Pick<Plan, 'product' | 'run' | 'cwd' | 'environment' | 'objects'>;

/** The program, as it is to be started. */
interface Debuggee extends Command {
  readonly cwd: string;
  readonly env: Readonly<Record<string, string>>;
  readonly stopOnEntry: boolean | undefined;
  /** With either, the program is not started. */
  readonly coreFile?: string | undefined;
  readonly processId?: number | undefined;
}

export type Backing =
  | { readonly kind: 'gdb' | 'windows-gdb' | 'lldb'; readonly tool: string }
  | { readonly kind: 'wine'; readonly tool: string; readonly wine: string; readonly server: string }
  | { readonly kind: 'qemu'; readonly tool: string; readonly qemu: Command };

/** All that asm64's debug adapter is given. */
export interface Launch extends Debuggee {
  readonly backing: Backing;
  readonly map: ProgramMap;
  readonly files: ProgramFiles;
}

export type DebugPlan =
  | Offer
  | { readonly kind: 'adapter'; readonly debuggee: Debuggee; readonly backing: Backing }
  /** A launch entry for another extension. */
  | { readonly kind: 'delegate'; readonly configuration: Readonly<Record<string, unknown>> }
  /** A debugger with a window or a prompt of its own, which reads `script` first. */
  | {
      readonly kind: 'external';
      readonly command: Command;
      readonly debuggee: Debuggee;
      readonly script: { readonly path: string; readonly text: string };
    };

function external(
  name: 'windbg' | 'cdb',
  debuggee: Debuggee,
  sources: readonly Source[],
  job: Job,
  wishes: Wishes,
): DebugPlan {
  const { program } = choose(job.tools, [name], 'debug this program');
  const entry = entryOf(sources, job) ?? 'main';
  // These characters would end the command, and start another.
  const breakpoints = (wishes.breakpoints ?? []).filter(({ path }) => !/[`;"\r\n]/.test(path));
  const isCalled = isHostedEntry(entry, sources, job);
  const commands = [
    '.lines -e',
    'l+t',
    'l+s',
    ...breakpoints.map(({ path, line }) => `bp \`${path}:${line}\``),
    ...((wishes.stopOnEntry ?? !breakpoints.length)
      ? [isCalled ? `bu ${entry.replace(/^_|@\d+$/g, '')}` : 'bp @$exentry']
      : []),
    'g',
  ];
  const script = { path: `${debuggee.program}.windbg`, text: commands.map((line) => `${line}\r\n`).join('') };
  const folders = [...new Set(sources.flatMap(({ includePaths, path }) => [dirname(path), ...includePaths]))];
  const start = name === 'cdb' ? ['-lines', '-cf', script.path] : ['-c', `$<${script.path}`];
  const args = [
    '-y',
    dirname(debuggee.program),
    '-srcpath',
    folders.join(';'),
    ...start,
    debuggee.program,
    ...debuggee.args,
  ];
  return { kind: 'external', command: { program, args }, debuggee, script };
}

function delegated({ program, args, cwd, env, stopOnEntry }: Debuggee, wishes: Wishes): DebugPlan {
  const configuration = {
    type: 'cppvsdbg',
    request: 'launch',
    program,
    args,
    cwd,
    environment: Object.entries(env).map(([name, value]) => ({ name, value })),
    stopAtEntry: stopOnEntry ?? !wishes.breakpoints?.length,
    console: 'integratedTerminal',
  };
  return { kind: 'delegate', configuration };
}

/** `run` starts the program, or the emulator that it needs. */
function underGdb(run: Command, isBootSector: boolean, { system, tools }: Job): Backing {
  const tool = choose(tools, ['gdb'], 'debug this program').program;
  if (isBootSector) return { kind: 'qemu', tool, qemu: run };
  if (system === tools.host) return { kind: system === 'windows' ? 'windows-gdb' : 'gdb', tool };
  return {
    kind: 'wine',
    tool,
    wine: run.program,
    server: choose(tools, ['gdbserver'], 'debug a Windows program under Wine').program,
  };
}

/** The program may need the DLLs beside its compiler, which the build has on its path. */
const pathFrom = ({ environment }: Product): Record<string, string> =>
  Object.fromEntries(Object.entries(environment).filter(([name]) => /^path$/i.test(name)));

/** How to debug what `plan` builds. `wishes` has only this program's breakpoints. It throws an `Obstacle`. */
export function planDebugging(sources: readonly Source[], plan: Product, job: Job, wishes: Wishes): DebugPlan {
  const { args = [], env = {}, stopOnEntry, debugger: wished = 'auto', hasCppTools = false } = wishes;
  const { isBootSector } = sources[0]!;
  const isForeign = !isBootSector && job.system !== job.tools.host;
  // Where only Wine or QEMU is missing, the offer covers that too.
  const canRun = (isBootSector || (isForeign && job.system === 'windows' && entryOf(sources, job))) && plan.product;
  if (typeof plan.run === 'string' && !canRun) throw new Obstacle(plan.run);
  if (isForeign && job.is32) throw new Obstacle('asm64 debugs only 64-bit programs under Wine.');
  if (sources.some(({ path }) => /[\r\n]/.test(path)))
    throw new Obstacle('A debugger cannot be given a path with a line break.');
  if (!Array.isArray(args)) throw new Obstacle('"args" must be a list, with one argument in each string.');
  const name = chooseDebugger(wished, { sources, job, hasCppTools });
  if (typeof name !== 'string') return name;
  if (typeof plan.run === 'string') throw new Obstacle(plan.run);
  const debuggee = {
    program: plan.product!,
    args: args.map(String),
    cwd: resolve(plan.cwd, wishes.cwd ?? ''),
    env: Object.keys(env).some((each) => /^path$/i.test(each)) ? env : { ...pathFrom(plan), ...env },
    stopOnEntry,
    coreFile: wishes.coreFile,
    processId: wishes.processId,
  };
  if (name === 'gdb') return { kind: 'adapter', debuggee, backing: underGdb(plan.run, isBootSector, job) };
  if (name === 'lldb')
    return {
      kind: 'adapter',
      debuggee,
      backing: { kind: 'lldb', tool: choose(job.tools, ['lldb'], 'debug this program').program },
    };
  return name === 'cppvsdbg' ? delegated(debuggee, wishes) : external(name, debuggee, sources, job, wishes);
}
