import { type Disposable, languages, workspace, type WorkspaceEdit } from 'vscode';
import type { LanguageClient } from 'vscode-languageclient/node';
import { DEFINITION_FROM_C } from '../../../server/src/hosts/lsp/protocol';
import { isC } from '../build/c-files';

/** Adds the assembly's definitions to those that other extensions give for a name in C. */
export function provideDefinitionsForC(client: LanguageClient): Disposable {
  const selector = ['c', 'cpp'].map((language) => ({ language, scheme: 'file' }));
  return languages.registerDefinitionProvider(selector, {
    async provideDefinition(document, position, token) {
      const params = { uri: document.uri.toString(), text: document.getText(), offset: document.offsetAt(position) };
      return client.protocol2CodeConverter.asDefinitionResult(
        await client.sendRequest(DEFINITION_FROM_C, params, token),
      );
    },
  });
}

/** The server reads C sources from the disk, so its edits do not fit one with unsaved changes. It does get those of a `.h` file. */
export function refusingUnsavedC(edit: WorkspaceEdit | null | undefined): WorkspaceEdit | null | undefined {
  const unsaved = workspace.textDocuments.find(
    (document) => isC(document) && document.isDirty && !document.fileName.endsWith('.h') && edit?.has(document.uri),
  );
  if (unsaved) throw new Error(`Save ${workspace.asRelativePath(unsaved.uri)} first, since the rename changes it too.`);
  return edit;
}
