import {
  createConnection,
  DidChangeConfigurationNotification,
  TextDocuments,
  TextDocumentSyncKind,
} from 'vscode-languageserver/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { version } from '../../../package.json';
import { analyse } from '../analysis/analyse';
import { toReport } from '../analysis/report';
import { detectDialect } from '../dialects/detect';
import { DIALECTS, TARGETS } from '../program/program';
import { isBinary } from '../source/decode';
import { SourceFile } from '../source/text';
import { notChecked, toDiagnostics } from './diagnostics';
import {
  DETECT_DIALECT,
  type DetectDialectParams,
  type DetectDialectResult,
  LANGUAGE_PREFIX,
  VERDICTS,
  type Verdicts,
} from './protocol';

interface Settings {
  readonly check?: { readonly run?: string };
  readonly target?: string;
}

/** Long enough to gather the edits that arrive together. */
const TYPING_PAUSE_MS = 15;

const connection = createConnection(process.stdin, process.stdout);
const documents = new TextDocuments(TextDocument);
const settings = new Map<string, Promise<Settings>>();
const timers = new Map<string, NodeJS.Timeout>();
let canPullSettings = false;
let canRegister = false;
let pushedSettings: Settings = {};

function settingsFor(uri: string): Promise<Settings> {
  if (!canPullSettings) return Promise.resolve(pushedSettings);
  let pending = settings.get(uri);
  if (!pending) {
    pending = connection.workspace.getConfiguration({ scopeUri: uri, section: 'asm64' }).then(
      (found?: Settings) => found ?? {},
      () => ({}),
    );
    settings.set(uri, pending);
  }
  return pending;
}

async function check(uri: string): Promise<void> {
  const { target } = await settingsFor(uri);
  const document = documents.get(uri);
  if (!document) return;
  const text = document.getText();
  let diagnostics = [notChecked('it is binary, not assembly source.')];
  let verdicts: Verdicts = { uri, dialect: 'nasm', target: 'none', functions: [] };
  try {
    if (!isBinary(text)) {
      const dialect = DIALECTS.find((each) => LANGUAGE_PREFIX + each === document.languageId);
      const report = toReport(
        analyse(new SourceFile(uri, text), { dialect, target: TARGETS.find((each) => each === target) }),
      );
      diagnostics = toDiagnostics(uri, report);
      verdicts = { uri, dialect: report.dialect, target: report.target, functions: report.functions };
    }
  } catch (error) {
    diagnostics = [notChecked(`internal error: ${(error as Error).message}`)];
  }
  await connection.sendDiagnostics({ uri, version: document.version, diagnostics });
  await connection.sendNotification(VERDICTS, verdicts);
}

function schedule(uri: string): void {
  clearTimeout(timers.get(uri));
  timers.set(
    uri,
    setTimeout(() => void check(uri), TYPING_PAUSE_MS),
  );
}

connection.onInitialize(({ capabilities }) => {
  canPullSettings = capabilities.workspace?.configuration === true;
  canRegister = capabilities.workspace?.didChangeConfiguration?.dynamicRegistration === true;
  return {
    capabilities: { textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true } },
    serverInfo: { name: 'asm64', version },
  };
});
connection.onInitialized(() => {
  if (canRegister)
    connection.client.register(DidChangeConfigurationNotification.type, { section: 'asm64' }).catch(() => undefined);
});
connection.onDidChangeConfiguration((change) => {
  pushedSettings = (change.settings as { asm64?: Settings } | null)?.asm64 ?? {};
  settings.clear();
  documents.keys().forEach(schedule);
});
connection.onRequest(DETECT_DIALECT, ({ text }: DetectDialectParams): DetectDialectResult => ({
  dialect: detectDialect(text) ?? null,
}));

documents.onDidOpen(({ document }) => schedule(document.uri));
documents.onDidSave(({ document }) => schedule(document.uri));
documents.onDidChangeContent(async ({ document: { uri } }) => {
  if ((await settingsFor(uri)).check?.run !== 'onSave') schedule(uri);
});
documents.onDidClose(({ document: { uri } }) => {
  clearTimeout(timers.get(uri));
  timers.delete(uri);
  settings.delete(uri);
  void connection.sendDiagnostics({ uri, diagnostics: [] });
});

documents.listen(connection);
connection.listen();
