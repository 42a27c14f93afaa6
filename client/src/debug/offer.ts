import { commands, ShellExecution, Task, tasks, TaskScope, window } from 'vscode';
import type { Choice, Offer } from '../../../server/src/toolchain/debug/debuggers';

/** Runs a line in a terminal, where it can ask for a password, and says whether it passed. */
async function passes(title: string, line: string): Promise<boolean> {
  const task = new Task({ type: 'shell' }, TaskScope.Workspace, title, 'asm64', new ShellExecution(line), []);
  task.presentationOptions = { focus: true };
  let exitCode: number | undefined;
  const isOurs = ({ source, name }: Task): boolean => source === 'asm64' && name === title;
  const exited = tasks.onDidEndTaskProcess((event) => isOurs(event.execution.task) && (exitCode = event.exitCode));
  let ended: { dispose(): void } | undefined;
  try {
    await new Promise<void>((resolve, reject) => {
      ended = tasks.onDidEndTask(({ execution }) => isOurs(execution.task) && resolve());
      tasks.executeTask(task).then(undefined, reject);
    });
    return exitCode === 0;
  } finally {
    exited.dispose();
    ended?.dispose();
  }
}

/** Shows an offer, and installs what is chosen. Undefined when the user declines. */
export async function takeOffer({ message, detail, choices }: Offer): Promise<Choice | undefined> {
  const choice = await window.showInformationMessage(message, { modal: true, detail }, ...choices);
  if (choice?.kind === 'extension') await commands.executeCommand('workbench.extensions.installExtension', choice.id);
  for (const line of choice?.kind === 'commands' ? choice.commands : [])
    if (!(await passes(choice!.title, line))) throw new Error(`"${line}" failed. Its terminal says why.`);
  return choice;
}
