import {
  type DebugConfiguration,
  type DebugConfigurationProvider,
  extensions,
  type TextDocument,
  window,
  workspace,
  type WorkspaceFolder,
} from 'vscode';
import { isAssembly } from '../language/assembly';

/** The types that tutorials on assembly give. */
const NATIVE = /cppdbg|cppvsdbg|gdb|lldb|windbg|asm/i;
const [USE, LEAVE] = ['Debug with asm64', 'Use the entry as it is'];

interface Manifest {
  readonly contributes?: { readonly debuggers?: readonly { readonly type?: string }[] };
}

const isInstalled = (type: string): boolean =>
  extensions.all.some(({ packageJSON }) =>
    (packageJSON as Manifest).contributes?.debuggers?.some((each) => each.type?.toLowerCase() === type.toLowerCase()),
  );

/** F5 is often pressed in the launch.json that was just pasted, with the assembly in another tab. */
function assemblyFor(type: string): TextDocument | undefined {
  const active = window.activeTextEditor?.document;
  if (active && isAssembly(active)) return active;
  const open = [...window.visibleTextEditors.map(({ document }) => document), ...workspace.textDocuments.toReversed()];
  return NATIVE.test(type) ? open.find(isAssembly) : undefined;
}

/** What the entry says of how the program runs. Its `program` and its `preLaunchTask` give way to asm64's build. */
function translated({ args, cwd, env, environment, stopAtEntry, stopOnEntry, noDebug }: DebugConfiguration): object {
  const listed = Array.isArray(environment) ? (environment as { name: string; value: string }[]) : [];
  return {
    noDebug,
    cwd,
    args: Array.isArray(args) ? args : undefined,
    env: { ...Object.fromEntries(listed.map((each) => [each.name, each.value])), ...(typeof env === 'object' && env) },
    // Templates have `false` there, which would run a first program to its end with nothing to see.
    stopOnEntry: stopAtEntry || stopOnEntry ? true : undefined,
  };
}

/** Offers asm64's debugger for a launch entry whose own is not installed. It sees the entries of every type. */
export class ForeignEntries implements DebugConfigurationProvider {
  /** The types for which the offer was taken. It is not made again in this window. */
  private readonly taken = new Set<string>();

  async resolveDebugConfiguration(
    _folder: WorkspaceFolder | undefined,
    given: DebugConfiguration,
  ): Promise<DebugConfiguration | undefined> {
    const { type, request, name } = given;
    const document = type && request === 'launch' && !isInstalled(type) ? assemblyFor(type) : undefined;
    if (!document) return given;
    if (!this.taken.has(type)) {
      const file = workspace.asRelativePath(document.uri);
      const answer = await window.showInformationMessage(
        `launch.json asks for the debugger "${type}", which is not installed.`,
        {
          modal: true,
          detail: `asm64 can build and debug ${file} itself, and needs no launch.json. To stop this question, delete the entry "${name}".`,
        },
        USE,
        LEAVE,
      );
      if (answer !== USE) return answer ? given : undefined;
      this.taken.add(type);
    }
    return { ...translated(given), type: 'asm64', request, name, file: document.uri.fsPath };
  }
}
