import { basename, resolve } from 'node:path';
import {
  commands,
  CustomExecution,
  EventEmitter,
  ProcessExecution,
  type Pseudoterminal,
  Task,
  type TaskDefinition,
  TaskGroup,
  type TaskProvider,
  TaskRevealKind,
  tasks,
  TaskScope,
  type TextDocument,
  window,
  workspace,
  type WorkspaceFolder,
} from 'vscode';
import type { Command, Launch, PlanResult } from '../../../server/src/lsp/protocol';
import { isAssembly } from '../language/assembly';
import { build, clean, type Print } from '../../../server/src/disk/runner';

export const ACTIONS = ['build', 'run', 'clean'] as const;
type Action = (typeof ACTIONS)[number];
type Scope = WorkspaceFolder | TaskScope;

interface Definition extends TaskDefinition {
  readonly action: Action;
  readonly file?: string;
  readonly args?: readonly string[];
}

const MATCHERS = ['$asm64-gnu', '$asm64-ld', '$asm64-ld-symbol', '$asm64-ml', '$asm64-link'];
export const UNTRUSTED = 'asm64 runs no tool in a workspace that is not trusted.';

/** A terminal that shows what `work` prints, and closes with its outcome. */
function terminalFor(work: (print: Print, signal: AbortSignal) => Promise<boolean>): Pseudoterminal {
  const [written, closed, stop] = [new EventEmitter<string>(), new EventEmitter<number>(), new AbortController()];
  const print: Print = (text) => written.fire(text.replace(/\r?\n/g, '\r\n'));
  return {
    onDidWrite: written.event,
    onDidClose: closed.event,
    open: () =>
      void work(print, stop.signal)
        .catch(({ message }: Error) => (print(`${message}\n`), false))
        .then((passed) => closed.fire(passed ? 0 : 1)),
    close: () => stop.abort(),
  };
}

/** Gives a command a real terminal of its own, named after the program, so that it can read input. */
export async function runInTerminal(
  command: Command,
  { program, cwd, env }: Pick<Launch, 'program' | 'cwd' | 'env'>,
  scope: Scope = TaskScope.Workspace,
): Promise<void> {
  const execution = new ProcessExecution(command.program, [...command.args], { cwd, env });
  const task = new Task({ type: 'process' }, scope, basename(program), 'asm64', execution, []);
  task.presentationOptions = { focus: true, clear: true, echo: false };
  await tasks.executeTask(task);
}

/** Builds, runs and cleans the program of an assembly file, by the plan that the server gives. */
export class BuildTasks implements TaskProvider {
  constructor(private readonly planFor: (document: TextDocument) => Promise<PlanResult>) {}

  provideTasks(): Task[] {
    const document = window.activeTextEditor?.document;
    return document && isAssembly(document) ? ACTIONS.map((action) => this.taskFor({ type: 'asm64', action })) : [];
  }

  resolveTask({ definition, scope, name }: Task): Task | undefined {
    return ACTIONS.includes(definition.action as Action)
      ? this.taskFor(definition as Definition, scope, name)
      : undefined;
  }

  async start(action: Action, rest?: Pick<Definition, 'file' | 'args'>): Promise<void> {
    if (!workspace.isTrusted) return void window.showWarningMessage(UNTRUSTED);
    await tasks.executeTask(this.taskFor({ type: 'asm64', action, ...rest }));
  }

  /** Says whether the build passed. */
  async buildAndWait(file: string): Promise<boolean> {
    const task = this.taskFor({ type: 'asm64', action: 'build', file });
    task.presentationOptions = { ...task.presentationOptions, reveal: TaskRevealKind.Silent };
    const ended = new Promise<boolean>((resolve) => {
      const listener = tasks.onDidEndTaskProcess(({ execution, exitCode }) => {
        if (execution.task.source !== 'asm64' || execution.task.definition.action !== 'build') return;
        listener.dispose();
        resolve(exitCode === 0);
      });
    });
    await tasks.executeTask(task);
    return ended;
  }

  /** The build key stays with the user's own build task, where there is one. */
  async onBuildKey(): Promise<void> {
    const own =
      workspace
        .getConfiguration('tasks', window.activeTextEditor?.document.uri)
        .get<{ group?: string | { kind?: string } }[]>('tasks') ?? [];
    const hasOwn = own.some(({ group }) => (typeof group === 'string' ? group : group?.kind) === 'build');
    await (hasOwn ? commands.executeCommand('workbench.action.tasks.build') : this.start('build'));
  }

  private taskFor(definition: Definition, given?: Scope, name: string = definition.action): Task {
    const active = window.activeTextEditor?.document.uri;
    const scope = given ?? (active && workspace.getWorkspaceFolder(active)) ?? TaskScope.Workspace;
    const execution = new CustomExecution((resolved) =>
      Promise.resolve(terminalFor((print, signal) => this.perform(resolved as Definition, scope, print, signal))),
    );
    const task = new Task(definition, scope, name, 'asm64', execution, MATCHERS);
    if (definition.action !== 'run') task.group = definition.action === 'build' ? TaskGroup.Build : TaskGroup.Clean;
    task.presentationOptions = { clear: true, showReuseMessage: false };
    return task;
  }

  private async perform(
    { action, file, args = [] }: Definition,
    scope: Scope,
    print: Print,
    signal: AbortSignal,
  ): Promise<boolean> {
    if (!workspace.isTrusted) throw new Error(UNTRUSTED);
    const folder = typeof scope === 'object' ? scope : workspace.workspaceFolders?.[0];
    const document = file
      ? await workspace.openTextDocument(resolve(folder?.uri.fsPath ?? '', file))
      : window.activeTextEditor?.document;
    if (!document) throw new Error('Open an assembly file, or give the task a "file".');
    const result = await this.planFor(document);
    if ('obstacle' in result) throw new Error(result.obstacle);
    const { plan } = result;
    if (action === 'clean') return clean(plan, print, signal);
    if (!(await build(plan, print, signal))) return false;
    if (action !== 'run') return true;
    if (typeof plan.run === 'string') throw new Error(plan.run);
    const env = { WINEDEBUG: process.env.WINEDEBUG ?? '-all' };
    await runInTerminal(
      { ...plan.run, args: [...plan.run.args, ...args] },
      { program: plan.product!, cwd: plan.cwd, env },
      scope,
    );
    return true;
  }
}
