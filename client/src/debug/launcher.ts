import { mkdtemp, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import {
  commands,
  debug,
  type DebugAdapterDescriptorFactory,
  DebugAdapterExecutable,
  type DebugConfiguration,
  type DebugConfigurationProvider,
  type DebugSession,
  extensions,
  SourceBreakpoint,
  type TextDocument,
  window,
  workspace,
  type WorkspaceFolder,
} from 'vscode';
import type { DebugParams, DebugResult, Launch } from '../../../server/src/hosts/lsp/protocol';
import { CPP_TOOLS } from '../../../server/src/toolchain/debug/cpp-tools';
import type { Debugger } from '../../../server/src/toolchain/debug/debuggers';
import { needsNoBuild } from '../../../server/src/toolchain/debug/entry-properties';
import { inert } from '../../../server/src/core/source/inert';
import { runInTerminal } from '../build/program';
import { type BuildTasks, UNTRUSTED } from '../build/tasks';
import { isAssembly } from '../language/assembly';
import { checkedEntry, commandFor } from './built-entry';
import { ForeignEntries } from './foreign-entries';
import { Keyboard } from './keyboard';
import { takeOffer } from './offer';
import type { MayCall } from '../call/calls';
import type { Functions } from '../call/functions';

export const DEFAULT_LAUNCH = { type: 'asm64', request: 'launch', name: 'asm64: Debug' };

type Prepared = Exclude<DebugResult, { obstacle: string } | { kind: 'offer' }>;

const isC = ({ languageId }: TextDocument): boolean => languageId === 'c' || languageId === 'cpp';

/** F5: builds the program, and starts the debugger that the server picks. */
export class Launcher implements DebugConfigurationProvider, DebugAdapterDescriptorFactory {
  /** By file. A restart finds none here, and so builds again. */
  private readonly pending = new Map<string, Launch>();
  /** What the user took from an offer, by file and by the debugger that the entry names. It lasts as long as the window. */
  private readonly chosen = new Map<string, Debugger>();

  constructor(
    private readonly adapter: string,
    private readonly builds: BuildTasks,
    private readonly functions: Functions,
    private readonly ask: (document: TextDocument, params: Omit<DebugParams, 'uri'>) => Promise<DebugResult>,
  ) {
    debug.registerDebugConfigurationProvider('*', new ForeignEntries());
    debug.registerDebugAdapterTrackerFactory(DEFAULT_LAUNCH.type, { createDebugAdapterTracker: () => new Keyboard() });
  }

  provideDebugConfigurations(): DebugConfiguration[] {
    return [{ ...DEFAULT_LAUNCH, file: '${file}', args: [] }];
  }

  resolveDebugConfiguration(_folder: WorkspaceFolder | undefined, given: DebugConfiguration): DebugConfiguration {
    return { ...DEFAULT_LAUNCH, ...given };
  }

  async resolveDebugConfigurationWithSubstitutedVariables(
    folder: WorkspaceFolder | undefined,
    entry: DebugConfiguration,
  ): Promise<DebugConfiguration | undefined> {
    try {
      if (!workspace.isTrusted) throw new Error(UNTRUSTED);
      const checked = checkedEntry(entry, folder);
      const document = await this.documentFor(folder, checked.file as string | undefined);
      const file = document.uri.fsPath;
      const given = needsNoBuild(checked as DebugParams['wishes'])
        ? checked
        : await this.functions.completed(checked, document);
      if (!given) return undefined;
      if (given.noDebug && !given.program)
        return void (await this.builds.start('run', {
          file,
          args: given.args as string[],
          function: given.function as string,
        }));
      const prepared = await this.prepare(document, given);
      if (prepared?.kind === 'adapter') {
        if (given.noDebug) return void (await runInTerminal(commandFor(prepared.launch), prepared.launch, folder));
        this.pending.set(file, prepared.launch);
        return { ...given, file, internalConsoleOptions: given.internalConsoleOptions ?? 'neverOpen' };
      }
      if (prepared?.kind === 'delegate')
        void debug.startDebugging(folder, {
          ...DEFAULT_LAUNCH,
          name: given.name,
          noDebug: given.noDebug,
          ...prepared.configuration,
        });
      if (prepared?.kind === 'external') {
        await writeFile(prepared.script.path, prepared.script.text);
        await runInTerminal(prepared.command, prepared.debuggee, folder);
      }
    } catch (error) {
      void window.showErrorMessage(inert((error as Error).message));
    }
    return undefined;
  }

  async createDebugAdapterDescriptor({ configuration }: DebugSession): Promise<DebugAdapterExecutable> {
    const file = configuration.file as string;
    let launch = this.pending.get(file);
    this.pending.delete(file);
    if (!launch) {
      const prepared = await this.prepare(await workspace.openTextDocument(file), configuration);
      if (prepared?.kind !== 'adapter') throw new Error('The build failed.');
      launch = prepared.launch;
    }
    // VS Code opens the view at a breakpoint, but not at the entry point.
    if (workspace.getConfiguration('debug').get('openDebug') !== 'neverOpen')
      void commands.executeCommand('workbench.view.debug');
    const scratch = await mkdtemp(join(tmpdir(), 'asm64-'));
    await writeFile(join(scratch, 'launch.json'), JSON.stringify(launch));
    return new DebugAdapterExecutable(process.execPath, [this.adapter, scratch], {
      env: { ELECTRON_RUN_AS_NODE: '1' },
    });
  }

  private async documentFor(folder: WorkspaceFolder | undefined, file: string | undefined): Promise<TextDocument> {
    const active = window.activeTextEditor?.document;
    const visible = window.visibleTextEditors.map((editor) => editor.document);
    const document = file
      ? await workspace.openTextDocument(resolve(folder?.uri.fsPath ?? '', file))
      : active && (isAssembly(active) || isC(active))
        ? active
        : (visible.find(isAssembly) ?? visible.find(isC));
    if (!document) throw new Error('Open an assembly file, or give the launch entry a "file".');
    return document;
  }

  /** Undefined when the build fails, whose terminal then says why, or when the user declines an offer. */
  private async prepare(document: TextDocument, given: DebugConfiguration): Promise<Prepared | undefined> {
    const wishes = given as DebugParams['wishes'];
    const name = wishes.debugger;
    const breakpoints = debug.breakpoints
      .filter((each): each is SourceBreakpoint => each.enabled && each instanceof SourceBreakpoint)
      .map(({ location }) => ({ path: location.uri.fsPath, line: location.range.start.line + 1 }));
    const call = this.builds.calls.requestFor(given as MayCall);
    // The build's own errors come first, since they often are why there is nothing to debug.
    if (!needsNoBuild(wishes) && !(await this.builds.buildAndWait(document.uri.fsPath, call))) return undefined;
    const plan = async (wished: typeof name): Promise<Exclude<DebugResult, { obstacle: string }>> => {
      const hasCppTools = !!extensions.getExtension(CPP_TOOLS);
      const result = await this.ask(document, {
        wishes: { ...wishes, debugger: wished, breakpoints, hasCppTools },
        call,
      });
      if ('obstacle' in result) throw new Error(result.obstacle);
      return result;
    };
    const planned = await plan(name);
    if (planned.kind !== 'offer') return planned;
    const key = `${name} ${document.uri.toString()}`;
    const choice =
      planned.choices.find((each) => each.kind === 'installed' && each.debugger === this.chosen.get(key)) ??
      (await takeOffer(planned));
    if (!choice) return undefined;
    this.chosen.set(key, choice.debugger);
    const again = await plan(choice.debugger);
    if (again.kind !== 'offer') return again;
    // A running editor keeps the path that it started with.
    void window.showInformationMessage(
      'Once the debugger is installed, press F5. If it is not found, start VS Code again.',
    );
    return undefined;
  }
}
