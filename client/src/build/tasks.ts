import { resolve } from 'node:path';
import {
  commands,
  CustomExecution,
  type Disposable,
  EventEmitter,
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
} from 'vscode';
import type { CallRequest, Plan, PlanResult } from '../../../server/src/hosts/lsp/protocol';
import { inert } from '../../../server/src/core/source/inert';
import { isAssembly } from '../language/assembly';
import { build, clean, type Print, remember } from '../../../server/src/hosts/disk/runner';
import { isC } from './c-files';
import { BuildProblems } from './problems';
import { runProgram, type Scope } from './program';
import type { Calls } from '../call/calls';

export const ACTIONS = ['build', 'run', 'clean'] as const;
type Action = (typeof ACTIONS)[number];

interface Definition extends TaskDefinition {
  readonly action: Action;
  readonly file?: string;
  readonly args?: readonly string[];
  readonly function?: string;
}

const CTRL_C = '\x03';
export const UNTRUSTED = 'asm64 runs no tool in a workspace that is not trusted.';

/** A terminal that shows what `work` prints, and closes with its exit code. */
function terminalFor(work: (print: Print, signal: AbortSignal) => Promise<number>): Pseudoterminal {
  const [written, closed, stop] = [new EventEmitter<string>(), new EventEmitter<number>(), new AbortController()];
  const print: Print = (text) => written.fire(text.replace(/\r?\n/g, '\r\n'));
  return {
    onDidWrite: written.event,
    onDidClose: closed.event,
    open: () =>
      void work(print, stop.signal)
        .catch(({ message }: Error) => (print(`${message}\n`), 1))
        .then((exitCode) => closed.fire(exitCode)),
    close: () => stop.abort(),
    handleInput: (keys) => keys.includes(CTRL_C) && stop.abort(),
  };
}

/** Builds, runs and cleans the program of an assembly file, by the plan that the server gives. */
export class BuildTasks implements TaskProvider, Disposable {
  private readonly problems = new BuildProblems();

  constructor(
    private readonly planFor: (document: TextDocument, call?: CallRequest) => Promise<PlanResult>,
    readonly calls: Calls,
  ) {}

  dispose(): void {
    this.problems.dispose();
  }

  provideTasks(): Task[] {
    const document = window.activeTextEditor?.document;
    return document && isAssembly(document) ? ACTIONS.map((action) => this.taskFor({ type: 'asm64', action })) : [];
  }

  resolveTask({ definition, scope, name }: Task): Task | undefined {
    return ACTIONS.includes(definition.action as Action)
      ? this.taskFor(definition as Definition, scope, name)
      : undefined;
  }

  async start(action: Action, rest?: Pick<Definition, 'file' | 'args' | 'function'>): Promise<void> {
    if (!workspace.isTrusted) return void window.showWarningMessage(UNTRUSTED);
    await tasks.executeTask(this.taskFor({ type: 'asm64', action, ...rest }));
  }

  /** Says whether the build passed. */
  async buildAndWait(file: string, call?: CallRequest): Promise<boolean> {
    const task = this.taskFor({
      type: 'asm64',
      action: 'build',
      file,
      ...(call && { function: call.function, args: call.args }),
    });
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

  /** Whether the file belongs to no program, so that only its functions can be run. */
  async isLibrary(document: TextDocument): Promise<boolean> {
    const result = await this.planFor(document);
    return 'plan' in result && !!result.plan.isLibrary;
  }

  /** The build key stays with the user's own build task, where there is one, and with C that uses no assembly. */
  async onBuildKey(): Promise<void> {
    const own =
      workspace
        .getConfiguration('tasks', window.activeTextEditor?.document.uri)
        .get<{ group?: string | { kind?: string } }[]>('tasks') ?? [];
    const hasOwn = own.some(({ group }) => (typeof group === 'string' ? group : group?.kind) === 'build');
    const document = window.activeTextEditor?.document;
    const result =
      !hasOwn && document && isC(document) && workspace.isTrusted ? await this.planFor(document) : undefined;
    const isUnrelated = result && 'obstacle' in result && result.isUnrelated;
    await (hasOwn || isUnrelated ? commands.executeCommand('workbench.action.tasks.build') : this.start('build'));
  }

  private taskFor(definition: Definition, given?: Scope, name: string = definition.action): Task {
    const active = window.activeTextEditor?.document.uri;
    const scope = given ?? (active && workspace.getWorkspaceFolder(active)) ?? TaskScope.Workspace;
    const execution = new CustomExecution((resolved) =>
      Promise.resolve(terminalFor((print, signal) => this.perform(resolved as Definition, scope, print, signal))),
    );
    const task = new Task(definition, scope, name, 'asm64', execution, []);
    if (definition.action !== 'run') task.group = definition.action === 'build' ? TaskGroup.Build : TaskGroup.Clean;
    task.presentationOptions = { clear: true, showReuseMessage: false };
    return task;
  }

  private async perform(definition: Definition, scope: Scope, print: Print, signal: AbortSignal): Promise<number> {
    if (!workspace.isTrusted) throw new Error(UNTRUSTED);
    const { action, file, args = [] } = definition;
    const call = this.calls.requestFor(definition, action === 'run');
    const folder = typeof scope === 'object' ? scope : workspace.workspaceFolders?.[0];
    const document = file
      ? await workspace.openTextDocument(resolve(folder?.uri.fsPath ?? '', file))
      : window.activeTextEditor?.document;
    if (!document) throw new Error('Open an assembly file, or give the task a "file".');
    this.problems.clear();
    const plan = await this.settledPlan(document, action, call);
    if (action === 'clean') return (await clean(plan, print, signal)) ? 0 : 1;
    const { passed, problems } = await build(plan, call ? (text, isEcho) => isEcho || print(text) : print, signal);
    await this.problems.show(problems);
    if (!passed || action !== 'run') return passed ? 0 : 1;
    if (!call) return runProgram(plan, args, scope, print, signal);
    const { faults } = await this.calls.perform(document, call, print, signal);
    await this.problems.show(
      faults.flatMap(({ file: path, line, message }) =>
        path && line ? { file: path, line, message, isWarning: false, tool: 'asm64 call' } : [],
      ),
    );
    return faults.length ? 1 : 0;
  }

  /** Asks what only the user can say, and keeps the answer. */
  private async settledPlan(document: TextDocument, action: Action, call: CallRequest | undefined): Promise<Plan> {
    for (;;) {
      const result = await this.planFor(document, call);
      if ('plan' in result) return result.plan;
      const { obstacle, question } = result;
      if (question && action === 'clean') throw new Error('There is nothing to clean.');
      const chosen =
        question &&
        (await window.showQuickPick(
          question.options.map((option) => ({ label: inert(option.label), option })),
          {
            title: question.prompt.replaceAll('`', ''),
            placeHolder: 'This is remembered until you run asm64: Clean',
            ignoreFocusOut: true,
          },
        ));
      if (!chosen) throw new Error(obstacle);
      await remember(question, chosen.option);
    }
  }
}
