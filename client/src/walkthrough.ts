import { homedir } from 'node:os';
import { commands, type DiagnosticChangeEvent, languages, Range, Uri, ViewColumn, window, workspace } from 'vscode';
import type { System } from '../../server/src/core/program/program';
import { HOST } from '../../server/src/toolchain/build/tools';

const SAMPLES: Record<System, string> = { windows: 'windows.asm', macos: 'macos.s', linux: 'linux.s' };
const FIRST_CHECK_MS = 5000;

/** The command that each step's button stands for. */
const STEPS: Record<string, string> = {
  finding: 'workbench.panel.markers.view.focus',
  fix: 'asm64.writeUnwindData',
  debug: 'asm64.debug',
};

function checked(uri: Uri): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => (listener.dispose(), resolve());
    const isNews = ({ uris }: DiagnosticChangeEvent): boolean =>
      uris.some((each) => each.toString() === uri.toString());
    const listener = languages.onDidChangeDiagnostics((event) => isNews(event) && done());
    setTimeout(done, FIRST_CHECK_MS);
  });
}

/** The walkthrough's buttons. While one is pressed the walkthrough has the focus, so each first shows the sample again. */
export class Walkthrough {
  private sample: Uri | undefined;

  constructor(private readonly samples: Uri) {
    // The steps differ by the system that builds, which over a remote connection is not the one that VS Code's own keys name.
    void commands.executeCommand('setContext', 'asm64.system', HOST);
  }

  async take(step: string): Promise<void> {
    const uri = (this.sample = await this.created());
    if (!uri) return;
    const isOpen = workspace.textDocuments.some((each) => each.uri.toString() === uri.toString());
    const firstCheck = isOpen ? undefined : checked(uri);
    const editor = await window.showTextDocument(uri, { viewColumn: ViewColumn.Two, preview: false });
    await firstCheck;
    const start = languages.getDiagnostics(uri).find(({ source }) => source === 'asm64')?.range.start;
    if (start)
      await window.showTextDocument(uri, { viewColumn: editor.viewColumn!, selection: new Range(start, start) });
    if (STEPS[step]) await commands.executeCommand(STEPS[step]);
    await commands.executeCommand('setContext', `asm64.walkthrough.${step}`, true);
  }

  /** A file that is there already is left as it is. */
  private async created(): Promise<Uri | undefined> {
    const source = SAMPLES[HOST];
    const name = source.replace(/^\w+/, 'first');
    const folder = workspace.workspaceFolders?.[0]?.uri;
    const uri =
      this.sample ??
      (folder
        ? Uri.joinPath(folder, name)
        : await window.showSaveDialog({ defaultUri: Uri.joinPath(Uri.file(homedir()), name) }));
    if (!uri) return undefined;
    const copy = async (): Promise<void> =>
      workspace.fs.writeFile(uri, await workspace.fs.readFile(Uri.joinPath(this.samples, source)));
    await workspace.fs.stat(uri).then(undefined, copy);
    return uri;
  }
}
