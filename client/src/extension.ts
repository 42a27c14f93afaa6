import {
  commands,
  debug,
  type Diagnostic,
  type ExtensionContext,
  tasks,
  type TextDocument,
  Uri,
  window,
  workspace,
} from 'vscode';
import { LanguageClient, type RequestParam, type RequestType, TransportKind } from 'vscode-languageclient/node';
import {
  CALL,
  DEBUG,
  DECLARATION,
  DETECT_DIALECT,
  type DiagnosticData,
  FRAME,
  FUNCTIONS,
  INCLUDE_GLOB,
  INCLUDER,
  INDENTS,
  type InitializationOptions,
  PLAN,
  type PlanResult,
  SELECT_CONFIGURATIONS,
  SET_TARGET,
  SHOW_FRAME,
  TARGET_CHANGE,
  TOOLCHAIN,
  VERDICTS,
  WRITE_UNWIND_DATA,
} from '../../server/src/hosts/lsp/protocol';
import type { System } from '../../server/src/core/program/program';
import { Reports } from './binaries/reports';
import { watchCFiles } from './build/c-files';
import { AssembleOnSave } from './build/on-save';
import { ACTIONS, BuildTasks, UNTRUSTED } from './build/tasks';
import { showToolchain } from './build/toolchain';
import { Calls } from './call/calls';
import { Functions } from './call/functions';
import { DEFAULT_LAUNCH, Launcher } from './debug/launcher';
import { FrameView } from './frame/view';
import { isAssembly, SELECTOR } from './language/assembly';
import { provideDefinitionsForC, refusingUnsavedC } from './language/c-navigation';
import { registerPairs } from './language/configuration';
import { ConfigurationStatus } from './language/configuration-status';
import { DialectPicker } from './language/dialect-picker';
import { Indenter } from './language/indenter';
import { setTarget } from './language/set-target';
import { keepingWholeWords } from './language/tab-completion';
import { VerdictStatus } from './language/verdict-status';
import { WorkspaceCheck } from './language/workspace-check';
import { Walkthrough } from './walkthrough';

let client: LanguageClient | undefined;

/** The document's language changed while these were on their way. */
function isOutdated(uri: Uri, [first]: readonly Diagnostic[]): boolean {
  const data = (first as { data?: DiagnosticData } | undefined)?.data;
  const document = workspace.textDocuments.find((each) => each.uri.toString() === uri.toString());
  return !!data && data.languageId !== document?.languageId;
}

export function activate(context: ExtensionContext): void {
  const status = new VerdictStatus();
  const configurations = new ConfigurationStatus(
    context.workspaceState,
    () => status.active(),
    (selection) => client?.sendNotification(SELECT_CONFIGURATIONS, selection),
  );
  /** A document's findings wait for its language, so that none from the wrong dialect is shown. */
  const settling = new Map<string, Promise<boolean>>();
  const picker = new DialectPicker(
    (document) =>
      client!.sendRequest(DETECT_DIALECT, {
        text: document.getText(),
        uri: document.uri.toString(),
      }),
    ({ uri }, candidates) =>
      client!.sendRequest(INCLUDER, {
        uri: uri.toString(),
        candidates: candidates.map((each) => each.uri.toString()),
      }),
    context.workspaceState,
  );
  const indenter = new Indenter(
    (params) => (client ??= start()).sendRequest(INDENTS, params),
    (document) => picker.settled(document),
  );

  const frames = new FrameView(Uri.joinPath(context.extensionUri, 'dist'), ({ uri }, line) =>
    client!.sendRequest(FRAME, { uri: uri.toString(), line }),
  );

  /** Asks about a document once its language is settled. */
  async function ask<Params extends { readonly uri: string }, Result>(
    type: RequestType<Params, Result, void>,
    params: RequestParam<Params> & { readonly uri: string },
  ): Promise<Result> {
    await settling.get(params.uri);
    return (client ??= start()).sendRequest(type, params);
  }
  const planFor = ({ uri }: TextDocument, scratch?: string): Promise<PlanResult> =>
    ask(PLAN, { uri: uri.toString(), scratch });
  const calls = new Calls((params, token) => (client ??= start()).sendRequest(CALL, params, token));
  const builds = new BuildTasks(({ uri }, call) => ask(PLAN, { uri: uri.toString(), call }), calls);
  const functions = new Functions(
    {
      functions: ({ uri }) => ask(FUNCTIONS, { uri: uri.toString() }),
      declaration: ({ uri }, name) => ask(DECLARATION, { uri: uri.toString(), name }),
    },
    builds,
    context.workspaceState,
  );
  const launcher = new Launcher(context.asAbsolutePath('dist/debug.js'), builds, functions, ({ uri }, params) =>
    ask(DEBUG, { uri: uri.toString(), ...params }),
  );

  async function productOf(uri: Uri): Promise<string | undefined | null> {
    const document = await workspace.openTextDocument(uri).then(undefined, () => undefined);
    if (!document || !isAssembly(document)) return null;
    if (!workspace.isTrusted) return void window.showWarningMessage(UNTRUSTED);
    const result = (await builds.buildAndWait(uri.fsPath)) ? await planFor(document) : undefined;
    return result && 'plan' in result ? (result.plan.product ?? null) : undefined;
  }

  async function writeUnwindData(): Promise<unknown> {
    const editor = window.activeTextEditor;
    if (!editor || !client) return undefined;
    await client.start();
    return commands.executeCommand(WRITE_UNWIND_DATA, editor.document.uri.toString(), editor.selection.active.line);
  }

  function start(): LanguageClient {
    const server = { module: context.asAbsolutePath('dist/asm64.js'), args: ['lsp'], transport: TransportKind.stdio };
    const started = new LanguageClient('asm64', 'asm64', server, {
      documentSelector: [
        ...SELECTOR,
        ...[INCLUDE_GLOB, '**/asm64.json'].map((pattern) => ({ scheme: 'file', pattern })),
      ],
      // A function, so that a server that is started again gets the latest selection.
      initializationOptions: (): InitializationOptions => ({
        frameView: true,
        setTarget: true,
        ...configurations.selection,
      }),
      middleware: {
        async provideCompletionItem(document, position, context, token, next) {
          return keepingWholeWords(document, await next(document, position, context, token));
        },
        async provideRenameEdits(document, position, newName, token, next) {
          return refusingUnsavedC(await next(document, position, newName, token));
        },
        async handleDiagnostics(uri, diagnostics, next) {
          if ((await (settling.get(uri.toString()) ?? true)) && !isOutdated(uri, diagnostics)) next(uri, diagnostics);
        },
      },
    });
    started.onNotification(VERDICTS, (verdicts) => {
      status.update(verdicts);
      configurations.render();
      void frames.refresh();
    });
    context.subscriptions.push(provideDefinitionsForC(started));
    void started.start();
    return started;
  }

  function opened(document: TextDocument): void {
    if (isAssembly(document)) client ??= start();
    settling.set(
      document.uri.toString(),
      picker.opened(document).catch(() => true),
    );
  }

  const walkthrough = new Walkthrough(Uri.joinPath(context.extensionUri, 'walkthrough'));
  context.subscriptions.push(
    status,
    configurations,
    frames,
    builds,
    calls,
    functions,
    watchCFiles(),
    indenter,
    ...registerPairs(),
    commands.registerCommand(SHOW_FRAME, (line: unknown) => frames.show(typeof line === 'number' ? line : undefined)),
    commands.registerCommand('asm64.writeUnwindData', writeUnwindData),
    new Reports(context.asAbsolutePath('dist/asm64.js'), productOf),
    new WorkspaceCheck(() => (client ??= start())),
    new AssembleOnSave(planFor),
    tasks.registerTaskProvider('asm64', builds),
    ...ACTIONS.map((action) => commands.registerCommand(`asm64.${action}`, () => builds.start(action))),
    debug.registerDebugConfigurationProvider('asm64', launcher),
    debug.registerDebugAdapterDescriptorFactory('asm64', launcher),
    commands.registerCommand('asm64.debug', () => {
      const uri = window.activeTextEditor?.document.uri;
      return debug.startDebugging(uri && workspace.getWorkspaceFolder(uri), DEFAULT_LAUNCH);
    }),
    commands.registerCommand('asm64.buildKey', () => builds.onBuildKey()),
    commands.registerCommand('asm64.checkToolchain', () =>
      showToolchain(() => (client ??= start()).sendRequest(TOOLCHAIN)),
    ),
    commands.registerCommand('asm64.showVerdicts', () => status.pick()),
    commands.registerCommand(SET_TARGET, (given?: string, system?: System) => {
      const uri = given ? Uri.parse(given) : window.activeTextEditor?.document.uri;
      return uri && setTarget(uri, system, status.assumedFor(uri), (params) => ask(TARGET_CHANGE, params));
    }),
    commands.registerCommand('asm64.walkthroughStep', (step: string) => walkthrough.take(step)),
    workspace.onDidOpenTextDocument(opened),
    workspace.onDidChangeTextDocument(({ document }) => picker.changed(document)),
    window.onDidChangeActiveTextEditor((editor) => editor && picker.shown(editor.document)),
    workspace.onDidCloseTextDocument((document) => {
      settling.delete(document.uri.toString());
      status.forget(document.uri);
    }),
  );
  workspace.textDocuments.forEach(opened);
}

export function deactivate(): Promise<void> | undefined {
  return client?.stop();
}
