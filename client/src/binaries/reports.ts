import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute } from 'node:path';
import {
  commands,
  type Disposable,
  DocumentLink,
  EventEmitter,
  languages,
  Range,
  type TextDocument,
  Uri,
  window,
  workspace,
} from 'vscode';

const SCHEME = 'asm64-report';

async function pick(title: string): Promise<Uri | undefined> {
  return (await window.showOpenDialog({ title, openLabel: 'Open' }))?.[0];
}

/** Shows what `asm64 inspect` and `asm64 crash` print. It is plain text, so a name from a binary can be nothing else. */
export class Reports implements Disposable {
  private readonly changed = new EventEmitter<Uri>();
  /** The arguments behind each report. A URI may come from anywhere, so it holds none. */
  private readonly known = new Map<string, readonly string[]>();
  private readonly parts = [
    this.changed,
    workspace.registerTextDocumentContentProvider(SCHEME, {
      onDidChange: this.changed.event,
      provideTextDocumentContent: (uri) => this.print(uri),
    }),
    languages.registerDocumentLinkProvider(
      { scheme: SCHEME },
      { provideDocumentLinks: (document) => linksIn(document) },
    ),
    commands.registerCommand('asm64.showUnwindData', (file?: Uri) => this.showUnwindData(file)),
    commands.registerCommand('asm64.openCrashDump', (file?: Uri) => this.openCrashDump(file)),
  ];

  /** `built` gives the product of an assembly file, after building it. It gives null for any other file. */
  constructor(
    private readonly commandLine: string,
    private readonly built: (file: Uri) => Promise<string | undefined | null>,
  ) {}

  dispose(): void {
    for (const part of this.parts) part.dispose();
  }

  private async showUnwindData(given?: Uri): Promise<void> {
    const open = given ?? window.activeTextEditor?.document.uri;
    const product = open ? await this.built(open) : null;
    const path = product === null ? (given ?? (await pick('An object, an image, a PDB or a .sym')))?.fsPath : product;
    if (path) await this.show(`${basename(path)} unwind data`, ['inspect', path]);
  }

  private async openCrashDump(given?: Uri): Promise<void> {
    const dump = given ?? (await pick('A minidump or a core file'));
    if (!dump) return;
    const root = workspace.getWorkspaceFolder(dump) ?? workspace.workspaceFolders?.[0];
    const more = workspace.getConfiguration('asm64', root).get<string[]>('symbolPaths') ?? [];
    const folders = new Set([
      ...(workspace.getWorkspaceFolder(dump) ? [] : [dirname(dump.fsPath)]),
      ...(workspace.workspaceFolders ?? []).map(({ uri }) => uri.fsPath),
      ...more.map((path) => (isAbsolute(path) || !root ? path : Uri.joinPath(root.uri, path).fsPath)),
    ]);
    await this.show(`${basename(dump.fsPath)} crash`, [
      'crash',
      ...[...folders].map((folder) => `--symbols=${folder}`),
      dump.fsPath,
    ]);
  }

  private async show(title: string, args: readonly string[]): Promise<void> {
    const uri = Uri.from({ scheme: SCHEME, path: `/${title}` });
    this.known.set(uri.toString(), args);
    this.changed.fire(uri);
    await window.showTextDocument(uri, { preview: false });
  }

  private print(uri: Uri): Promise<string> {
    const args = this.known.get(uri.toString());
    if (!args) return Promise.resolve('Run the command again to see this report.');
    // With no path it finds no tool to run.
    const env = { ...(workspace.isTrusted ? process.env : { PATH: '' }), ELECTRON_RUN_AS_NODE: '1', NO_COLOR: '1' };
    return new Promise((resolve) =>
      execFile(process.execPath, [this.commandLine, ...args], { env, maxBuffer: 2 ** 26 }, (_error, stdout, stderr) =>
        resolve([stderr, stdout].filter((part) => part).join('\n')),
      ),
    );
  }
}

/** A path from another machine is looked for in the workspace, by its name. A network path is never touched. */
async function sourceFor(path: string): Promise<Uri | undefined> {
  if (isAbsolute(path) && !/^[\\/]{2}/.test(path) && existsSync(path)) return Uri.file(path);
  const parts = path.split(/[\\/]/).reverse();
  const shared = ({ path: other }: Uri): number =>
    other
      .split('/')
      .reverse()
      .findIndex((part, index) => part !== parts[index]);
  const found = await workspace.findFiles(`**/${parts[0]!.replace(/[[\]{}*?]/g, '[$&]')}`, undefined, 50);
  return found.sort((a, b) => shared(b) - shared(a))[0];
}

async function linksIn(document: TextDocument): Promise<DocumentLink[]> {
  const sources = new Map<string, Uri | undefined>();
  const links: DocumentLink[] = [];
  for (const { 0: whole, 1: path, 2: line, index } of document.getText().matchAll(/(?<=^ +at )(.+):(\d+)$/gm)) {
    if (!sources.has(path!)) sources.set(path!, await sourceFor(path!));
    const range = new Range(document.positionAt(index), document.positionAt(index + whole.length));
    if (sources.get(path!)) links.push(new DocumentLink(range, sources.get(path!)!.with({ fragment: `L${line}` })));
  }
  return links;
}
