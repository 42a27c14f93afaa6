import {
  CodeLens,
  type CodeLensProvider,
  commands,
  debug,
  type DebugConfiguration,
  Disposable,
  EventEmitter,
  languages,
  type Memento,
  Range,
  type TextDocument,
  Uri,
  window,
  workspace,
} from 'vscode';
import { inert } from '../../../server/src/core/source/inert';
import type { Callable, Declaration } from '../../../server/src/hosts/lsp/protocol';
import { Obstacle } from '../../../server/src/toolchain/build/tools';
import { parseArguments, signatureOf, suggestedWords, wordsOf } from '../../../server/src/toolchain/call/arguments';
import { type BuildTasks, UNTRUSTED } from '../build/tasks';
import { isAssembly, SELECTOR } from '../language/assembly';

const [RUN, DEBUG] = ['asm64.runFunction', 'asm64.debugFunction'];
const FORMS = 'Each is 42, 1.5, "text", i32[1,2,3], f32[0*16], buffer:64, hex:00ff or null.';

/** What a task or a launch entry needs to call a function. */
interface Invocation {
  readonly function: string;
  readonly args: readonly string[];
}

interface FunctionSource {
  functions(document: TextDocument): Promise<Callable[]>;
  declaration(document: TextDocument, name: string): Promise<Declaration>;
}

/** Run and Debug above each function, and the questions that a call asks. */
export class Functions implements CodeLensProvider, Disposable {
  private readonly changed = new EventEmitter<void>();
  readonly onDidChangeCodeLenses = this.changed.event;
  private readonly registrations: Disposable;

  constructor(
    private readonly source: FunctionSource,
    private readonly builds: BuildTasks,
    private readonly remembered: Memento,
  ) {
    this.registrations = Disposable.from(
      languages.registerCodeLensProvider(SELECTOR, this),
      workspace.onDidGrantWorkspaceTrust(() => this.changed.fire()),
      workspace.onDidChangeConfiguration((event) => event.affectsConfiguration('asm64') && this.changed.fire()),
      ...[RUN, DEBUG].map((command) =>
        commands.registerCommand(command, (uri?: unknown, line?: number) => this.start(command === DEBUG, uri, line)),
      ),
    );
  }

  dispose(): void {
    this.registrations.dispose();
  }

  async provideCodeLenses(document: TextDocument): Promise<CodeLens[]> {
    const settings = workspace.getConfiguration('asm64', document);
    if (!workspace.isTrusted || document.isUntitled || !settings.get('codeLens') || !settings.get('runLens')) return [];
    const lines = new Set((await this.source.functions(document)).map(({ line }) => line));
    return [...lines].flatMap((line) =>
      Object.entries({ Run: RUN, Debug: DEBUG }).map(
        ([title, command]) =>
          new CodeLens(new Range(line, 0, line, 0), { title, command, arguments: [document.uri.toString(), line] }),
      ),
    );
  }

  /** F5 in a file that belongs to no program calls the function at the cursor. Undefined if the user declines. */
  async completed(entry: DebugConfiguration, document: TextDocument): Promise<DebugConfiguration | undefined> {
    if (entry.function !== undefined || !isAssembly(document) || !(await this.builds.isLibrary(document))) return entry;
    const chosen = await this.choose(document);
    if (chosen === null || chosen?.isEntry) return entry;
    const invocation = chosen && (await this.askArguments(document, chosen.name));
    return invocation && { ...entry, ...invocation };
  }

  private async start(isDebugging: boolean, uri: unknown, line: number | undefined): Promise<unknown> {
    if (!workspace.isTrusted) return void window.showWarningMessage(UNTRUSTED);
    const document =
      typeof uri === 'string' ? await workspace.openTextDocument(Uri.parse(uri)) : window.activeTextEditor?.document;
    const chosen = document && (await this.choose(document, line));
    if (chosen === null) return void window.showInformationMessage('This file has no function that asm64 can call.');
    if (!document || !chosen) return undefined;
    const invocation = chosen.isEntry ? {} : await this.askArguments(document, chosen.name);
    if (!invocation) return undefined;
    const given = { file: document.uri.fsPath, ...invocation };
    if (!isDebugging) return this.builds.start('run', given);
    const launch = { type: 'asm64', request: 'launch', name: `asm64: Debug ${chosen.name}`, ...given };
    return debug.startDebugging(workspace.getWorkspaceFolder(document.uri), launch);
  }

  /** The function at or above a line. The user picks where a line starts several, or is above them all. */
  private async choose(document: TextDocument, given?: number): Promise<Callable | null | undefined> {
    const all = await this.source.functions(document);
    const line = given ?? window.visibleTextEditors.find((each) => each.document === document)?.selection.active.line;
    const start = all.findLast((each) => each.line <= (line ?? -1))?.line;
    const left = all.filter((each) => start === undefined || each.line === start);
    if (left.length < 2) return left[0] ?? null;
    const items = left.map((each) => ({ label: inert(each.name), each }));
    return (await window.showQuickPick(items, { title: 'Which function is to be called?' }))?.each;
  }

  private async askArguments(document: TextDocument, name: string): Promise<Invocation | undefined> {
    const { prototype } = await this.source.declaration(document, name);
    if (prototype && !prototype.parameters.length && !prototype.isVariadic) return { function: name, args: [] };
    const key = `arguments ${document.uri.toString()} ${name}`;
    const line = await window.showInputBox({
      title: inert(`Arguments of ${prototype ? signatureOf(prototype) : name}`),
      prompt: FORMS,
      value: this.remembered.get<string>(key) ?? (prototype ? suggestedWords(prototype).join(', ') : ''),
      placeHolder: 'None',
      ignoreFocusOut: true,
      validateInput(text) {
        try {
          return void parseArguments(wordsOf(text), prototype);
        } catch (thrown) {
          if (thrown instanceof Obstacle) return inert(thrown.message);
          throw thrown;
        }
      },
    });
    if (line === undefined) return undefined;
    await this.remembered.update(key, line);
    return { function: name, args: wordsOf(line) };
  }
}
