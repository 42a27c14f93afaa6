import {
  type CompletionItem,
  CompletionItemKind,
  type Connection,
  MarkupKind,
  type ServerCapabilities,
  type SignatureInformation,
} from 'vscode-languageserver';
import { type Candidate, completionAt, documentationOf } from '../features/completion';
import { hoverAt } from '../features/hover/hover';
import { type Signature, signatureAt } from '../features/signature';
import type { Checked, Checker } from './checker';
import { rangeIn } from './positions';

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
export function serveAssistance(connection: Connection, checker: Checker): void {
  let completed: { checked: Checked; offset: number; candidates: readonly Candidate[] } | undefined;

  connection.onHover(async ({ textDocument: { uri }, position: { line, character } }) => {
    const checked = await checker.current(uri);
    const hover = checked && hoverAt(checked, checked.file.offset(line, character));
    return hover ? { contents: markdown(hover.markdown), range: rangeIn(checked.file, hover) } : null;
  });
  connection.onCompletion(async ({ textDocument: { uri }, position: { line, character } }) => {
    const checked = await checker.current(uri);
    if (!checked) return null;
    const offset = checked.file.offset(line, character);
    const { start, candidates } = completionAt(checked, offset);
    const range = rangeIn(checked.file, { start, end: offset });
    completed = { checked, offset, candidates };
    return candidates.map(({ label, kind }, index): CompletionItem => ({
      label,
      kind: KINDS[kind],
      sortText: String(index).padStart(5, '0'),
      textEdit: { range, newText: label },
      data: index,
    }));
  });
  connection.onCompletionResolve((item) => {
    const candidate = completed?.candidates[Number(item.data)];
    const text = candidate?.label === item.label && documentationOf(completed!.checked, candidate, completed!.offset);
    return text ? { ...item, documentation: markdown(text) } : item;
  });
  connection.onSignatureHelp(async ({ textDocument: { uri }, position: { line, character } }) => {
    const checked = await checker.current(uri);
    const help = checked && signatureAt(checked, checked.file.offset(line, character));
    return help
      ? {
          signatures: help.signatures.map(toInformation),
          activeSignature: help.active,
          activeParameter: help.parameter,
        }
      : null;
  });
}
