import { basename, join } from 'node:path';
import { ProcessExecution, Task, type TaskExecution, tasks, TaskScope, window, type WorkspaceFolder } from 'vscode';
import { exceptionEnding } from '../../../server/src/toolchain/build/outcome';
import type { Print } from '../../../server/src/hosts/disk/runner';
import type { Command, Launch, Plan } from '../../../server/src/hosts/lsp/protocol';

export type Scope = WorkspaceFolder | TaskScope;

/** Gives a command a real terminal of its own, named after the program, so that it can read input. */
export async function runInTerminal(
  command: Command,
  { program, cwd, env }: Pick<Launch, 'program' | 'cwd' | 'env'>,
  scope: Scope = TaskScope.Workspace,
): Promise<TaskExecution> {
  const execution = new ProcessExecution(command.program, [...command.args], { cwd, env });
  const task = new Task({ type: 'process' }, scope, basename(program), 'asm64', execution, []);
  task.presentationOptions = { focus: true, clear: true, echo: false };
  return tasks.executeTask(task);
}

/**
 * VS Code takes a process that a signal ends for one that passed, so the command line stands between them and names it.
 * On Windows the exit code tells of an exception, and the editor's own executable is no console program.
 */
function watched({ program, args }: Command, isUnderWine: boolean): Command & Pick<Launch, 'env'> {
  if (process.platform === 'win32') return { program, args, env: {} };
  return {
    program: process.execPath,
    args: [join(__dirname, 'asm64.js'), '--start', isUnderWine ? 'wine' : 'native', program, ...args],
    env: { ELECTRON_RUN_AS_NODE: '1' },
  };
}

/** Runs what a plan has built, and gives its exit code. */
export async function runProgram(
  { run, product, cwd, isUnderWine }: Plan,
  args: readonly string[],
  scope: Scope,
  print: Print,
  signal: AbortSignal,
): Promise<number> {
  if (typeof run === 'string') throw new Error(run);
  const name = basename(product!);
  const command = watched({ ...run, args: [...run.args, ...args] }, isUnderWine);
  const listeners: { dispose(): void }[] = [];
  const isIt = ({ task }: TaskExecution): boolean =>
    task.source === 'asm64' && task.name === name && task.definition.type !== 'asm64';
  try {
    // A task that could not start ends with no word of a process.
    const ended = new Promise<number | undefined>((resolve) =>
      listeners.push(
        tasks.onDidEndTaskProcess(({ execution, exitCode }) => isIt(execution) && resolve(exitCode)),
        tasks.onDidEndTask(({ execution }) => isIt(execution) && resolve(undefined)),
      ),
    );
    const execution = await runInTerminal(command, { program: name, cwd, env: command.env }, scope);
    signal.addEventListener('abort', () => execution.terminate());
    const exitCode = await ended;
    const crash = process.platform === 'win32' && exitCode ? exceptionEnding(exitCode) : undefined;
    if (crash) void window.showErrorMessage(crash);
    print(
      `${crash ?? (exitCode === undefined ? `${name} was stopped.` : `${name} ended with exit code ${exitCode}.`)}\n`,
    );
    return exitCode ?? 1;
  } finally {
    for (const listener of listeners) listener.dispose();
  }
}
