import { spawn } from 'node:child_process';
import { mkdir, rm, rmdir } from 'node:fs/promises';
import { basename, dirname, sep } from 'node:path';
import type { Command } from '../build/command';
import type { Plan } from '../build/plan';

export type Print = (text: string) => void;

const shortened = (text: string, cwd: string): string => text.replace(cwd + sep, `.${sep}`);

/** A command as it is echoed. No shell reads it. */
function echoOf({ program, args }: Command, cwd: string): string {
  const words = [basename(program), ...args.map((word) => shortened(word, cwd))];
  return words.map((word) => (/^[\w./\\:=,+-]+$/.test(word) ? word : JSON.stringify(word))).join(' ');
}

function execute(command: Command, { cwd, environment }: Plan, print: Print, signal?: AbortSignal): Promise<boolean> {
  print(`> ${echoOf(command, cwd)}\n`);
  return new Promise((resolve) => {
    // The problem matchers read English.
    const child = spawn(command.program, command.args, {
      cwd,
      env: { ...process.env, ...environment, LANGUAGE: 'en' },
      stdio: ['ignore', 'pipe', 'pipe'],
      signal,
    });
    for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', print);
    child.on('error', ({ message }) => (print(`${message}\n`), resolve(false)));
    child.on('close', (code) => resolve(code === 0));
  });
}

/** Runs a plan's steps until one fails, and says whether all passed. */
export async function build(plan: Plan, print: Print, signal?: AbortSignal): Promise<boolean> {
  for (const folder of new Set(plan.outputs.map((path) => dirname(path)))) await mkdir(folder, { recursive: true });
  for (const step of plan.steps) if (!(await execute(step, plan, print, signal))) return false;
  print(plan.product ? `Built ${shortened(plan.product, plan.cwd)}\n` : 'Built.\n');
  return true;
}

/** Removes only what the plan makes, and the build folder if that empties it. */
export async function clean(plan: Plan, print: Print, signal?: AbortSignal): Promise<boolean> {
  for (const step of plan.cleaning) if (!(await execute(step, plan, print, signal))) return false;
  for (const path of plan.outputs) await rm(path, { force: true });
  await rmdir(plan.folder).catch(() => undefined);
  print('Cleaned.\n');
  return true;
}
