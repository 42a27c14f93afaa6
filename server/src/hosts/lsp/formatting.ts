import type { Connection, FormattingOptions, Range, ServerCapabilities, TextEdit } from 'vscode-languageserver';
import { detectDialect, dialectOfPath } from '../../core/dialects/detect';
import { format } from '../../editor/features/format/format';
import { indentsFor } from '../../editor/features/format/typing';
import { DIALECTS } from '../../core/program/program';
import type { Checker } from './checker';
import { onRequest } from './messages';
import { textEdits } from './positions';
import { INDENTS, LANGUAGE_PREFIX } from './protocol';

export const FORMATTING_CAPABILITIES: ServerCapabilities = {
  documentFormattingProvider: true,
  documentRangeFormattingProvider: true,
};

export function serveFormatting(connection: Connection, checker: Checker): void {
  const edits = async (uri: string, options: FormattingOptions, range?: Range): Promise<TextEdit[]> => {
    // A selection of whole lines ends at the start of the next one.
    const last = range && range.end.line - Number(range.end.character === 0 && range.end.line > range.start.line);
    const found = await checker.answerSoon(uri, ({ file, analysis: { program } }) =>
      // A header that assembly includes is mostly C.
      /\.h$/i.test(file.path) ? [] : textEdits(file, format(file, program.dialect, options, range?.start.line, last)),
    );
    return found ?? [];
  };
  connection.onDocumentFormatting(({ textDocument, options }) => edits(textDocument.uri, options));
  connection.onDocumentRangeFormatting(({ textDocument, options, range }) => edits(textDocument.uri, options, range));
  onRequest(connection, INDENTS, ({ text, languageId, path, style, typed }) => {
    const named = DIALECTS.find((each) => LANGUAGE_PREFIX + each === languageId);
    return indentsFor(text, named ?? detectDialect(text) ?? dialectOfPath(path), style, typed);
  });
}
