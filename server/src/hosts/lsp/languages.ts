import type { Connection } from 'vscode-languageserver';
import { detectDialect } from '../../core/dialects/detect';
import { Sources } from '../../editor/features/symbols/sources';
import type { Checker } from './checker';
import {
  DETECT_DIALECT,
  type DetectDialectParams,
  type DetectDialectResult,
  INCLUDER,
  type IncluderParams,
} from './protocol';
import { pathOf, type Workspace } from './workspace';

/** Serves what the client needs to give a file its language. */
export function serveLanguages(connection: Connection, checker: Checker, workspace: Workspace): void {
  connection.onRequest(DETECT_DIALECT, async ({ text, uri }: DetectDialectParams): Promise<DetectDialectResult> => {
    const configured = uri ? (await checker.projectOf(uri)).settingsFor(pathOf(uri), {}).dialect : undefined;
    return { dialect: configured ?? detectDialect(text) ?? null };
  });
  connection.onRequest(INCLUDER, async ({ uri, candidates }: IncluderParams): Promise<string | null> => {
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
