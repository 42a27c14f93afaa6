import {
  type CompletionItem,
  CompletionItemKind,
  type Connection,
  MarkupKind,
  type ServerCapabilities,
  type SignatureInformation,
  type TextDocumentPositionParams,
} from 'vscode-languageserver';
import { type Candidate, completionAt, documentationOf } from '../../editor/features/completion';
import type { Document } from '../../editor/features/document';
import { hoverAt } from '../../editor/features/hover/hover';
import { type Signature, signatureAt } from '../../editor/features/signature';
import type { Checker } from './checker';
import { rangeIn } from './positions';
import type { Workspace } from './workspace';

export const ASSISTANCE_CAPABILITIES: ServerCapabilities = {
  hoverProvider: true,
  completionProvider: { triggerCharacters: ['.', '%'], resolveProvider: true },
  signatureHelpProvider: { triggerCharacters: [' ', ',', '('] },
};

const KINDS: Record<Candidate['kind'], CompletionItemKind> = {
  instruction: CompletionItemKind.Operator,
  directive: CompletionItemKind.Keyword,
  register: CompletionItemKind.Variable,
  file: CompletionItemKind.File,
  'new-name': CompletionItemKind.Text,
  function: CompletionItemKind.Function,
  external: CompletionItemKind.Interface,
  label: CompletionItemKind.Reference,
  data: CompletionItemKind.Value,
  variable: CompletionItemKind.Variable,
  constant: CompletionItemKind.Constant,
  macro: CompletionItemKind.Method,
  type: CompletionItemKind.Struct,
  field: CompletionItemKind.Field,
};

const markdown = (value: string): { kind: MarkupKind; value: string } => ({ kind: MarkupKind.Markdown, value });

function toInformation({ lead, parameters, documentation }: Signature): SignatureInformation {
  let end = lead.length - 2;
  return {
    label: lead + parameters.join(', '),
    parameters: parameters.map(({ length }) => ({ label: [end + 2, (end += length + 2)] })),
    documentation: documentation && markdown(documentation),
  };
}

/** Serves hovers, completion and signature help. */
export function serveAssistance(connection: Connection, checker: Checker, workspace: Workspace): void {
  let completed: { uri: string; offset: number; candidates: readonly Candidate[] } | undefined;
  const atCursor =
    <Result>(answer: (document: Document, offset: number, uri: string) => Result) =>
    ({ textDocument, position }: TextDocumentPositionParams): Promise<Result | null> =>
      checker.answerSoon(textDocument.uri, (document) =>
        answer(document, document.file.offset(position.line, position.character), textDocument.uri),
      );

  connection.onHover(
    atCursor((document, offset) => {
      const hover = hoverAt(document, offset, workspace.filesAround(document.file.path));
      return hover ? { contents: markdown(hover.markdown), range: rangeIn(document.file, hover) } : null;
    }),
  );
  connection.onCompletion(
    atCursor((document, offset, uri) => {
      const { start, candidates, isIncomplete } = completionAt(document, offset);
      const range = rangeIn(document.file, { start, end: offset });
      completed = { uri, offset, candidates };
      const items = candidates.map(({ label, kind }, index): CompletionItem => ({
        label,
        kind: KINDS[kind],
        sortText: String(index).padStart(5, '0'),
        textEdit: { range, newText: label },
        data: index,
      }));
      return isIncomplete ? { isIncomplete, items } : items;
    }),
  );
  connection.onCompletionResolve(async (item) => {
    const candidate = completed?.candidates[Number(item.data)];
    if (candidate?.label !== item.label) return item;
    const { uri, offset } = completed!;
    const text = await checker.answerSoon(uri, (document) => documentationOf(document, candidate, offset));
    return text ? { ...item, documentation: markdown(text) } : item;
  });
  connection.onSignatureHelp(
    atCursor((document, offset) => {
      const help = signatureAt(document, offset);
      if (!help) return null;
      const { signatures, active, parameter } = help;
      return { signatures: signatures.map(toInformation), activeSignature: active, activeParameter: parameter };
    }),
  );
}
