import { basename } from 'node:path';
import {
  type ClientCapabilities,
  CodeLensRefreshRequest,
  type Connection,
  DiagnosticTag,
  DidChangeConfigurationNotification,
  DidChangeWatchedFilesNotification,
  FileChangeType,
  SemanticTokensRefreshRequest,
  TextDocuments,
  TextDocumentSyncKind,
} from 'vscode-languageserver/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { version } from '../../../../package.json';
import { isBuildFile } from '../../core/project/c/build-values';
import { C_FILE } from '../../core/project/c/tokens';
import { ACTION_CAPABILITIES, serveActions } from './actions';
import { ASSISTANCE_CAPABILITIES, serveAssistance } from './assistance';
import { serveBuilding } from './building';
import { Checker } from './checker';
import { FORMATTING_CAPABILITIES, serveFormatting } from './formatting';
import { FRAME_CAPABILITIES, serveFrames } from './frames';
import { serveLanguages } from './languages';
import { onNotification } from './messages';
import { INCLUDE_GLOB, type InitializationOptions, SELECT_CONFIGURATIONS } from './protocol';
import { NAVIGATION_CAPABILITIES, serveNavigation } from './navigation';
import { SettingsStore } from './settings';
import { SetupOffers } from './setup';
import { TargetOffers } from './targets';
import { pathOf, Workspace } from './workspace';
import { serveWorkspaceCheck } from './workspace-check';
import { UNIT_NAME } from '../../core/project/file-names';

/** A makefile or a project file can show a source's target. */
const BUILD_FILES = [
  '**/{Makefile,makefile,GNUmakefile,Makefile.*,CMakeLists.txt,meson.build,justfile,Justfile,SConstruct,build.rs,build.zig,build.ninja}',
  '**/*.{mk,mak,vcxproj,sh,bat,cmd,ps1}',
];
const WATCHED = [
  INCLUDE_GLOB,
  ...BUILD_FILES,
  '**/*.{asm,ASM,masm,nasm,yasm,s,S,sx}',
  '**/*.{c,cc,cpp,cxx,hh,hpp,hxx}',
  '**/{asm64,compile_commands}.json',
];

const ignore = (): undefined => undefined;

/** The language server, on one connection. */
export function serve(connection: Connection): void {
  const documents = new TextDocuments(TextDocument);
  const workspace = new Workspace(documents);
  const settings = new SettingsStore(connection);
  const checker = new Checker(connection, documents, workspace, settings);
  let client: ClientCapabilities = {};
  let options: InitializationOptions = {};

  const schedule = (uris: readonly string[]): void => uris.forEach((uri) => checker.schedule(uri));
  /** A source that is saved may have begun to call or to define a function of any other. */
  const affectedBy = (uri: string): string[] =>
    UNIT_NAME.test(uri) ? documents.keys().filter((other) => other !== uri) : checker.dependents(uri);
  /** Any open file may rest on a prototype in a C file that has changed, or on a name that the build gives it. */
  const rereadC = (uris: readonly string[]): void => {
    if (!uris.some((uri) => C_FILE.test(uri) || isBuildFile(pathOf(uri)))) return;
    workspace.forgetC();
    schedule(documents.keys());
  };

  connection.onInitialize(({ capabilities, workspaceFolders, rootUri, initializationOptions }) => {
    client = capabilities;
    options = (initializationOptions as InitializationOptions | null) ?? {};
    settings.select(options.configurations);
    settings.canPull = client.workspace?.configuration === true;
    checker.canDim = !!client.textDocument?.publishDiagnostics?.tagSupport?.valueSet.includes(
      DiagnosticTag.Unnecessary,
    );
    workspace.folders = (workspaceFolders?.map(({ uri }) => uri) ?? (rootUri ? [rootUri] : [])).map(pathOf);
    return {
      capabilities: {
        textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
        workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
        ...ACTION_CAPABILITIES,
        ...ASSISTANCE_CAPABILITIES,
        ...FORMATTING_CAPABILITIES,
        ...FRAME_CAPABILITIES,
        ...NAVIGATION_CAPABILITIES,
      },
      serverInfo: { name: 'asm64', version },
    };
  });
  connection.onInitialized(() => {
    if (client.workspace?.didChangeConfiguration?.dynamicRegistration)
      connection.client.register(DidChangeConfigurationNotification.type, { section: 'asm64' }).catch(ignore);
    if (client.workspace?.didChangeWatchedFiles?.dynamicRegistration)
      connection.client
        .register(DidChangeWatchedFilesNotification.type, { watchers: WATCHED.map((globPattern) => ({ globPattern })) })
        .catch(ignore);
    if (!client.workspace?.workspaceFolders) return;
    connection.workspace.onDidChangeWorkspaceFolders(({ added, removed }) => {
      const kept = workspace.folders.filter((folder) => !removed.some(({ uri }) => pathOf(uri) === folder));
      workspace.folders = [...kept, ...added.map(({ uri }) => pathOf(uri))];
      workspace.forgetIncluders();
      schedule(documents.keys());
    });
  });
  connection.onDidChangeConfiguration((change) => {
    settings.changed(change.settings);
    checker.forgetSystems();
    schedule(documents.keys());
  });
  onNotification(connection, SELECT_CONFIGURATIONS, ({ configurations }) => {
    settings.select(configurations);
    schedule(documents.keys());
  });
  connection.onDidChangeWatchedFiles(({ changes }) => {
    workspace.forgetIncluders();
    rereadC(changes.map(({ uri }) => uri));
    schedule(checker.forgetSystems());
    for (const { uri, type } of changes) if (type === FileChangeType.Deleted) checker.deleted(uri);
    for (const { uri } of changes) workspace.changed(uri);
    if (changes.every(({ type }) => type === FileChangeType.Changed))
      return schedule(changes.flatMap(({ uri }) => affectedBy(uri)));
    workspace.disk.forgetLists();
    workspace.forgetC();
    schedule(documents.keys());
  });

  serveLanguages(connection, checker, workspace);
  const targets = new TargetOffers(connection, checker, workspace, () => options.setTarget === true);
  serveActions(connection, checker, targets, new SetupOffers(connection, workspace, () => schedule(documents.keys())));
  serveBuilding(connection, checker);
  serveAssistance(connection, checker, workspace);
  serveNavigation(connection, checker, workspace);
  serveFormatting(connection, checker);
  serveFrames(connection, checker, settings, () => options);
  serveWorkspaceCheck(connection, checker, workspace);
  const watchedBaselines = new Set<string>();
  checker.onBaseline = (path) => {
    const globPattern = `**/${basename(path).replace(/[[\]{}*?]/g, '[$&]')}`;
    if (watchedBaselines.has(globPattern) || !client.workspace?.didChangeWatchedFiles?.dynamicRegistration) return;
    watchedBaselines.add(globPattern);
    connection.client.register(DidChangeWatchedFilesNotification.type, { watchers: [{ globPattern }] }).catch(ignore);
  };
  checker.onRefresh = () => {
    if (client.workspace?.inlayHint?.refreshSupport) connection.languages.inlayHint.refresh().catch(ignore);
    if (client.workspace?.semanticTokens?.refreshSupport)
      connection.sendRequest(SemanticTokensRefreshRequest.type).catch(ignore);
    if (client.workspace?.codeLens?.refreshSupport) connection.sendRequest(CodeLensRefreshRequest.type).catch(ignore);
  };

  documents.onDidOpen(({ document: { uri } }) => {
    // An editor that watches no files gives no other sign that there are new ones.
    if (!client.workspace?.didChangeWatchedFiles) {
      workspace.disk.forgetLists();
      workspace.forgetC();
    }
    schedule([uri]);
  });
  documents.onDidSave(({ document: { uri } }) => {
    if (!client.workspace?.didChangeWatchedFiles) workspace.forgetC();
    rereadC([uri]);
    schedule([uri, ...affectedBy(uri), ...checker.forgetSystems()]);
  });
  documents.onDidChangeContent(async ({ document: { uri } }) => {
    if ((await settings.get(uri)).check?.run !== 'onSave') schedule([uri, ...checker.dependents(uri)]);
  });
  documents.onDidClose(({ document: { uri } }) => {
    settings.forget(uri);
    checker.closed(uri);
    rereadC([uri]);
    schedule(checker.dependents(uri));
  });

  documents.listen(connection);
  connection.listen();
}
