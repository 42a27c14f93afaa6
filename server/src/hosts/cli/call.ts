import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { chooseConfiguration } from '../../toolchain/build/configuration';
import { plan } from '../../toolchain/build/plan';
import { Obstacle } from '../../toolchain/build/tools';
import { type CallRequest, callOf } from '../../toolchain/call/callee';
import type { CallReport } from '../../toolchain/call/examine';
import { reportLines } from '../../toolchain/call/text';
import { BuiltCall, DEFAULT_TIMEOUT } from '../disk/call';
import { readSource } from '../disk/disk';
import { build } from '../disk/runner';
import { findToolchain } from '../disk/toolchain';
import { overcoming } from './build';
import { Workspaces } from './files';
import { oneOf } from './options';
import { printable, printJson, printLines } from './output';

const FLAGS = ['--timeout', '--format', '--target', '--configuration'] as const;
const MAX_TIMEOUT = 86_400;
const STOPS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

type Flags = Partial<Record<(typeof FLAGS)[number], string>>;

/** Node's own parser would take a negative number for a flag. */
function parse(given: readonly string[]): { flags: Flags; words: string[] } {
  const [flags, words, rest]: [Flags, string[], string[]] = [{}, [], [...given]];
  for (let word = rest.shift(); word !== undefined && word !== '--'; word = rest.shift()) {
    const [, name, attached] = /^(--[^=]+)(?:=(.*))?$/s.exec(word) ?? [];
    const flag = FLAGS.find((each) => each === name);
    if (name && !flag) throw new Error(`call has no flag ${name}`);
    if (!flag) words.push(word);
    else if ((flags[flag] = attached ?? rest.shift()) === undefined) throw new Error(`${flag} needs a value`);
  }
  return { flags, words: [...words, ...rest] };
}

async function perform(given: string, request: CallRequest, flags: Flags, signal: AbortSignal): Promise<CallReport> {
  const seconds = Number(flags['--timeout'] ?? DEFAULT_TIMEOUT);
  if (!(seconds > 0 && seconds <= MAX_TIMEOUT)) throw new Error(`--timeout takes seconds, up to ${MAX_TIMEOUT}`);
  const target = oneOf('--target', flags['--target'], ['windows', 'linux']);
  const path = resolve(given);
  const file = readSource(path);
  if ('reason' in file) throw new Obstacle(`cannot read ${given}: ${file.reason}`);
  const project = new Workspaces([path]).projectOf({ path, argument: path });
  const wanted = flags['--configuration'];
  const configuration = chooseConfiguration(project, path, {}, [wanted], target);
  if (wanted && configuration !== wanted) throw new Obstacle(`${given} has no configuration "${wanted}"`);
  const call = callOf(project.analyse(file, { configuration, target }), project, request);
  const tools = await findToolchain();
  const planned = plan(call.members.sources, call.members.settings, tools);
  if (typeof planned.run === 'string') throw new Obstacle(planned.run);
  const { passed } = await build(planned, (text, isEcho) => isEcho || process.stderr.write(text), signal);
  if (!passed) throw new Obstacle(`${call.name} was not called, since the build failed`);
  return new BuiltCall(call, tools).perform(seconds, signal);
}

/** Runs `asm64 call`, and returns its exit code. */
export async function callCommand(given: readonly string[]): Promise<number> {
  const { flags, words } = parse(given);
  const format = oneOf('--format', flags['--format'], ['text', 'json']);
  const [file, name, ...args] = words;
  if (file === undefined || name === undefined) throw new Error('call takes a file and the name of a function');
  const stop = new AbortController();
  for (const signal of STOPS) process.once(signal, () => stop.abort());
  const folder = mkdtempSync(join(tmpdir(), 'asm64-'));
  try {
    const report = await overcoming(() => perform(file, { function: name, args, folder }, flags, stop.signal));
    if (!report) return 2;
    if (format === 'json') printJson(report);
    else {
      process.stdout.write(report.output.replace(/[^\n]$/, '$&\n'));
      printLines(reportLines(report, (path) => relative('', path)).map(printable));
    }
    return report.faults.length ? 1 : 0;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
