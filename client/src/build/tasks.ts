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
  tasks,
  TaskScope,
  type TextDocument,
  window,
  workspace,
  type WorkspaceFolder,
} from 'vscode';
import type { Plan, PlanResult } from '../../../server/src/lsp/protocol';
import { build, clean, type Print } from './runner';

export const ACTIONS = ['build', 'run', 'clean'] as const;
type Action = (typeof ACTIONS)[number];
type Scope = WorkspaceFolder | TaskScope;

interface Definition extends TaskDefinition {
  readonly action: Action;
  readonly file?: string;
  readonly args?: readonly string[];
}

const MATCHERS = ['$asm64-gnu', '$asm64-ld', '$asm64-ld-symbol', '$asm64-ml', '$asm64-link'];
const UNTRUSTED = 'asm64 runs no tool in a workspace that is not trusted.';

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

/** Builds, runs and cleans the program of an assembly file, by the plan that the server gives. */
export class BuildTasks implements TaskProvider {
  constructor(
    private readonly isAssembly: (document: TextDocument) => boolean,
    private readonly planFor: (document: TextDocument) => Promise<PlanResult>,
  ) {}

  provideTasks(): Task[] {
    const document = window.activeTextEditor?.document;
    return document && this.isAssembly(document)
      ? ACTIONS.map((action) => this.taskFor({ type: 'asm64', action }))
      : [];
  }

  resolveTask({ definition, scope, name }: Task): Task | undefined {
    return ACTIONS.includes(definition.action as Action)
      ? this.taskFor(definition as Definition, scope, name)
      : undefined;
  }

  async start(action: Action): Promise<void> {
    if (!workspace.isTrusted) return void window.showWarningMessage(UNTRUSTED);
    await tasks.executeTask(this.taskFor({ type: 'asm64', action }));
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
    if (action === 'run') await this.launch(plan, args, scope);
    return true;
  }

  /** The program gets a real terminal of its own, so that it can read input. */
  private async launch({ run, cwd, product }: Plan, args: readonly string[], scope: Scope): Promise<void> {
    if (typeof run === 'string') throw new Error(run);
    const execution = new ProcessExecution(run.program, [...run.args, ...args], {
      cwd,
      env: { WINEDEBUG: process.env.WINEDEBUG ?? '-all' },
    });
    const task = new Task({ type: 'process' }, scope, basename(product ?? run.program), 'asm64', execution, []);
    task.presentationOptions = { focus: true, clear: true, echo: false };
    await tasks.executeTask(task);
  }
}
