import { spawn } from 'node:child_process';
import { statSync } from 'node:fs';
import { mkdir, rm, rmdir, writeFile } from 'node:fs/promises';
import { basename, dirname, sep } from 'node:path';
import type { Question } from '../../toolchain/build/choices';
import type { Command, Step } from '../../toolchain/build/command';
import type { Plan } from '../../toolchain/build/plan';
import { placedProblems, type Problem } from '../../toolchain/build/problems';

/** Takes what a tool prints, and with `isEcho` what only tells of progress. */
export type Print = (text: string, isEcho?: boolean) => void;

export interface Built {
  readonly passed: boolean;
  readonly problems: readonly Problem[];
}

interface Attempt {
  readonly output: string;
  /** How it failed, if it did. */
  readonly failure: string | undefined;
}

const shortened = (text: string, cwd: string): string => text.replace(cwd + sep, `.${sep}`);

/** A command as it is echoed. No shell reads it. */
function echoOf({ program, args }: Command, cwd: string): string {
  const words = [basename(program), ...args.map((word) => shortened(word, cwd))];
  return `> ${words.map((word) => (/^[\w./\\:=,+-]+$/.test(word) ? word : JSON.stringify(word))).join(' ')}\n`;
}

/** Windows names a variable in any letter case, and would keep either of two spellings. */
function environmentWith(added: Readonly<Record<string, string>>): NodeJS.ProcessEnv {
  const replaced = new Set(Object.keys(added).map((name) => name.toLowerCase()));
  const kept = Object.entries(process.env).filter(([name]) => !replaced.has(name.toLowerCase()));
  return { ...Object.fromEntries(kept), ...added };
}

function attempt(step: Step, plan: Plan, print: Print | undefined, signal?: AbortSignal): Promise<Attempt> {
  return new Promise((resolve) => {
    const name = basename(step.program);
    let output = '';
    const child = spawn(step.program, step.args, {
      cwd: plan.cwd,
      // The problem matchers read English.
      env: environmentWith({ ...plan.environment, ...step.environment, LANGUAGE: 'en' }),
      stdio: ['ignore', 'pipe', 'pipe'],
      signal,
    });
    for (const stream of [child.stdout, child.stderr])
      stream?.setEncoding('utf8').on('data', (text: string) => ((output += text), print?.(text)));
    child.on('error', ({ message }) => resolve({ output, failure: `${name} did not run: ${message}.` }));
    child.on('close', (code, ending) =>
      resolve({
        output,
        failure: code === 0 ? undefined : `${name} ${ending ? `crashed with ${ending}` : `failed with code ${code}`}.`,
      }),
    );
  });
}

/** The output of a step that may be tried again is held back, so that no error is shown twice or in vain. */
async function execute(step: Step, plan: Plan, print: Print, signal?: AbortSignal): Promise<Attempt> {
  const { retry } = step;
  print(echoOf(step, plan.cwd), true);
  let result = await attempt(step, plan, retry ? undefined : print, signal);
  if (retry && result.failure && !signal?.aborted && new RegExp(retry.after ?? '').test(result.output)) {
    const again = { ...step, args: retry.args };
    result = await attempt(again, plan, undefined, signal);
    if (!result.failure) print(echoOf(again, plan.cwd), true);
    if (!result.failure && retry.note) print(`${retry.note}\n`);
  }
  if (retry && result.output) print(result.output);
  if (result.failure) print(`${result.failure}\n`);
  return result;
}

async function write(path: string, text: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, text);
}

/** Runs a plan's steps until one fails. */
export async function build(plan: Plan, print: Print, signal?: AbortSignal): Promise<Built> {
  const refusals = plan.steps.flatMap((step) => step.refusals ?? []);
  for (const { file, line, message } of refusals) print(`${file}:${line}: error: ${message}\n`);
  if (refusals.length) return { passed: false, problems: refusals };
  const problems: Problem[] = [];
  const isSource = (path: string): boolean => {
    try {
      return !plan.outputs.includes(path) && statSync(path).isFile();
    } catch {
      return false;
    }
  };
  for (const folder of new Set(plan.outputs.map((path) => dirname(path)))) await mkdir(folder, { recursive: true });
  for (const step of plan.steps) {
    for (const { path, text } of step.files ?? []) await write(path, text);
    const { output, failure } = await execute(step, plan, print, signal);
    const found = placedProblems(output, failure, { ...plan, source: step.source ?? plan.source, isSource });
    if (!signal?.aborted) problems.push(...found.map((problem) => ({ ...problem, tool: basename(step.program) })));
    if (failure) return { passed: false, problems };
  }
  print(plan.product ? `Built ${shortened(plan.product, plan.cwd)}\n` : 'Built.\n', true);
  return { passed: true, problems };
}

/** Removes only what the plan makes, and the build folder if that empties it. */
export async function clean(plan: Plan, print: Print, signal?: AbortSignal): Promise<boolean> {
  for (const step of plan.cleaning) if ((await execute(step, plan, print, signal)).failure) return false;
  for (const path of plan.outputs) await rm(path, { force: true });
  for (const path of plan.scratchFolders) await rm(path, { force: true, recursive: true });
  await rmdir(plan.folder).catch(() => undefined);
  print('Cleaned.\n', true);
  return true;
}

/** Keeps the answer to a question, so that it is not asked again. */
export function remember({ record }: Question, { text }: Question['options'][number]): Promise<void> {
  return write(record, text);
}
