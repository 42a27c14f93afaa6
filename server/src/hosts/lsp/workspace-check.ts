import type { Connection } from 'vscode-languageserver';
import { sourcesUnder } from '../disk/sources';
import type { Checker } from './checker';
import { onRequest } from './messages';
import { CHECK_FILE, SOURCES } from './protocol';
import type { Workspace } from './workspace';

/** The editor asks for one file at a time, so that it can show progress and stop, and typing is answered in between. */
export function serveWorkspaceCheck(connection: Connection, checker: Checker, workspace: Workspace): void {
  onRequest(connection, SOURCES, () => {
    const paths = workspace.folders
      .flatMap((folder) => sourcesUnder(folder).found)
      .filter((each) => typeof each === 'string');
    return [...new Set(paths)].map((path) => workspace.uriOf(path));
  });
  onRequest(connection, CHECK_FILE, ({ uri }) => checker.checkClosed(uri));
}
