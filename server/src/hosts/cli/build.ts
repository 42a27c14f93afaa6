import { resolve } from 'node:path';
import { createInterface } from 'node:readline/promises';
import { C_NAME } from '../../toolchain/build/c-source';
import { type Question, Undecided } from '../../toolchain/build/choices';
import type { Command } from '../../toolchain/build/command';
import { membersOf } from '../../toolchain/build/members';
import { type Plan, plan } from '../../toolchain/build/plan';
import { Obstacle } from '../../toolchain/build/tools';
import { readSource } from '../disk/disk';
import { build, remember } from '../disk/runner';
import { startProgram } from '../disk/start-program';
import { findToolchain } from '../disk/toolchain';
import { Workspaces } from './files';
import { theFile } from './options';
import { complain, printable } from './output';
import { chooseConfiguration } from '../../toolchain/build/configuration';

/** Says whether the user chose. */
async function ask(question: Question): Promise<boolean> {
  if (!process.stdin.isTTY || !process.stderr.isTTY) return false;
  const lines = [question.prompt, ...question.options.map(({ label }, index) => `  ${index + 1}  ${label}`)];
  process.stderr.write(`${lines.map(printable).join('\n')}\n`);
  const terminal = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
  const closed = new Promise<string>((done) => terminal.on('close', () => done('')));
  const chosen = question.options[Number(await Promise.race([terminal.question('Its number: '), closed])) - 1];
  terminal.close();
  if (chosen) await remember(question, chosen);
  return !!chosen;
}

/** Does `work`, and again once the user has answered its question. Undefined, with a complaint, after another obstacle. */
export async function overcoming<T>(work: () => Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (thrown) {
    if (!(thrown instanceof Obstacle)) throw thrown;
    if (!(thrown instanceof Undecided)) return void complain(thrown.message);
    if (await ask(thrown.question)) return overcoming(work);
    return void complain(
      `${thrown.message} Run this in a terminal to choose, or list the program's files as "sources" under "build" in asm64.json.`,
    );
  }
}

function planFor(given: string): Promise<Plan | undefined> {
  return overcoming(async () => {
    const path = resolve(given);
    const file = readSource(path);
    if ('reason' in file) throw new Obstacle(`cannot build ${given}: ${file.reason}`);
    const project = new Workspaces([path]).projectOf({ path, argument: path });
    const configuration = chooseConfiguration(project, path, {});
    const { sources, settings } = membersOf(
      C_NAME.test(path) ? path : project.analyse(file, { configuration }),
      project,
    );
    return plan(sources, settings, await findToolchain(sources[0]!.bits === 32));
  });
}

/** Runs `asm64 build`, and returns its exit code. */
export async function buildCommand(args: readonly string[]): Promise<number> {
  const planned = await planFor(theFile('build', args));
  if (!planned) return 2;
  const { passed } = await build(planned, (text, isEcho) => (isEcho ? process.stdout : process.stderr).write(text));
  return passed ? 0 : 1;
}

/** Runs a program that is built, names its crash, and returns its exit code. The editor's run task starts this too. */
export async function start(command: Command, isWine: boolean): Promise<number> {
  // The editor sets this to run asm64, and the user's program is not to inherit it.
  delete process.env.ELECTRON_RUN_AS_NODE;
  try {
    const { exitCode, crash } = await startProgram(command, isWine);
    if (crash) complain(crash);
    return exitCode;
  } catch (error) {
    complain(`cannot start the program: ${(error as Error).message}`);
    return 2;
  }
}

/** Runs `asm64 run`. Standard output is left to the program. */
export async function runCommand([file, ...args]: readonly string[]): Promise<number> {
  const planned = await planFor(theFile('run', file === undefined ? [] : [file]));
  if (!planned) return 2;
  if (!(await build(planned, (text, isEcho) => isEcho || process.stderr.write(text))).passed) return 1;
  if (typeof planned.run !== 'string')
    return start({ ...planned.run, args: [...planned.run.args, ...args] }, planned.isUnderWine);
  complain(planned.run);
  return 2;
}
