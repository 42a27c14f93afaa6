import { commands, type Disposable, RelativePattern, type TextDocument, Uri, window, workspace } from 'vscode';

/** The manifest's conditions read this. */
const CONTEXT_KEY = 'asm64.isBesideAssembly';
const ENDINGS = ['asm', 'ASM', 'masm', 'nasm', 'yasm', 's', 'S', 'sx'];
const ASSEMBLY = `{${['', '*/', '*/*/'].flatMap((folders) => ENDINGS.map((ending) => `${folders}*.${ending}`)).join()}}`;

export const isC = ({ languageId, uri }: TextDocument): boolean =>
  uri.scheme === 'file' && /^c(?:pp)?$/.test(languageId);

/** As far as the search for a program's files goes: two folders down, from the one above. */
async function isBesideAssembly({ uri }: TextDocument): Promise<boolean> {
  const folder = Uri.joinPath(uri, '..');
  const isAtRoot = (workspace.getWorkspaceFolder(uri)?.uri ?? folder).path === folder.path;
  const pattern = new RelativePattern(isAtRoot ? folder : Uri.joinPath(folder, '..'), ASSEMBLY);
  return (await workspace.findFiles(pattern, undefined, 1)).length > 0;
}

/** Gives a C or C++ file the build key and the buttons only where there is assembly near it. */
export function watchCFiles(): Disposable {
  async function update(): Promise<void> {
    const document = window.activeTextEditor?.document;
    const isBeside = !!document && isC(document) && (await isBesideAssembly(document));
    if (document === window.activeTextEditor?.document)
      await commands.executeCommand('setContext', CONTEXT_KEY, isBeside);
  }
  void update();
  return window.onDidChangeActiveTextEditor(() => void update());
}
