import type { Connection, FormattingOptions, Range, ServerCapabilities, TextEdit } from 'vscode-languageserver';
import { format } from '../features/format/format';
import type { Checker } from './checker';
import { textEdits } from './positions';

export const FORMATTING_CAPABILITIES: ServerCapabilities = {
  documentFormattingProvider: true,
  documentRangeFormattingProvider: true,
};

export function serveFormatting(connection: Connection, checker: Checker): void {
  const edits = async (uri: string, options: FormattingOptions, range?: Range): Promise<TextEdit[]> => {
    // A selection of whole lines ends at the start of the next one.
    const last = range && range.end.line - Number(range.end.character === 0 && range.end.line > range.start.line);
    const found = await checker.answer(uri, ({ file, analysis: { program } }) =>
      // A header that assembly includes is mostly C.
      /\.h$/i.test(file.path) ? [] : textEdits(file, format(file, program.dialect, options, range?.start.line, last)),
    );
    return found ?? [];
  };
  connection.onDocumentFormatting(({ textDocument, options }) => edits(textDocument.uri, options));
  connection.onDocumentRangeFormatting(({ textDocument, options, range }) => edits(textDocument.uri, options, range));
}
