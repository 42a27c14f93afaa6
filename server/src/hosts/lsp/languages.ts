import type { Connection } from 'vscode-languageserver';
import { detectDialect } from '../../core/dialects/detect';
import { Sources } from '../../editor/features/symbols/sources';
import type { Checker } from './checker';
import { onRequest } from './messages';
import { DETECT_DIALECT, INCLUDER } from './protocol';
import { pathOf, type Workspace } from './workspace';

/** Serves what the client needs to give a file its language. */
export function serveLanguages(connection: Connection, checker: Checker, workspace: Workspace): void {
  onRequest(connection, DETECT_DIALECT, async ({ text, uri }) => {
    const configured = uri ? (await checker.projectOf(uri)).settingsFor(pathOf(uri), {}).dialect : undefined;
    return { dialect: configured ?? detectDialect(text) ?? null };
  });
  onRequest(connection, INCLUDER, async ({ uri, candidates }) => {
    const wanted = pathOf(uri);
    for (const candidate of candidates) {
      const includes = await checker.answer(candidate, ({ file, analysis: { program } }) => {
        const unit = [file, program.file, ...program.includes];
        // The text also shows the includes in branches that are not assembled, which have links too.
        const written = new Sources(workspace.filesAround(file.path), unit, program.dialect).withIncludes(file);
        const read = program.file.path === file.path ? program.includes : [];
        return [...written, ...read].some(({ path }) => path === wanted && path !== file.path);
      });
      if (includes) return candidate;
    }
    return null;
  });
}
