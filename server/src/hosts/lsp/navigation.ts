import {
  type Connection,
  DocumentHighlightKind,
  type DocumentSymbol,
  type Location,
  LSPErrorCodes,
  MessageType,
  type Position,
  type Range,
  ResponseError,
  SemanticTokensBuilder,
  type ServerCapabilities,
  ShowMessageNotification,
  SymbolKind,
  type TextEdit,
} from 'vscode-languageserver';
import { coloursOf, TOKEN_TYPES } from '../../editor/features/symbols/colours';
import { foldsOf } from '../../editor/features/symbols/folding';
import { definitionsInAssembly, InC } from '../../editor/features/symbols/in-c';
import type { Definition } from '../../editor/features/symbols/model';
import { type OutlineItem, outlineOf, workspaceSymbols } from '../../editor/features/symbols/outline';
import { definitionPlacesAt, highlightsAt, type Place, referencesAt } from '../../editor/features/symbols/references';
import { prepareRename, rename } from '../../editor/features/symbols/rename';
import { Sources } from '../../editor/features/symbols/sources';
import { Symbols } from '../../editor/features/symbols/symbols';
import { Refusal } from '../../core/fixes/edits';
import { checkCancelled } from '../../core/source/cancellation';
import { inert } from '../../core/source/inert';
import { SourceFile } from '../../core/source/text';
import type { Checker } from './checker';
import { retryOnEdit } from './interruption';
import { onRequest } from './messages';
import { rangeIn } from './positions';
import { DEFINITION_FROM_C } from './protocol';
import { pathOf, type Workspace } from './workspace';
import type { Program } from '../../core/program/program';

export const NAVIGATION_CAPABILITIES: ServerCapabilities = {
  definitionProvider: true,
  referencesProvider: true,
  documentHighlightProvider: true,
  renameProvider: { prepareProvider: true },
  documentSymbolProvider: true,
  workspaceSymbolProvider: true,
  foldingRangeProvider: true,
  documentLinkProvider: {},
  semanticTokensProvider: {
    legend: { tokenTypes: [...TOKEN_TYPES], tokenModifiers: ['declaration', 'readonly'] },
    full: true,
    range: true,
  },
};

const KINDS: Record<Definition['kind'], SymbolKind> = {
  function: SymbolKind.Function,
  label: SymbolKind.Key,
  data: SymbolKind.Variable,
  constant: SymbolKind.Constant,
  macro: SymbolKind.Operator,
  type: SymbolKind.Struct,
  field: SymbolKind.Field,
  variable: SymbolKind.Variable,
  external: SymbolKind.Interface,
};

interface Request {
  readonly textDocument: { readonly uri: string };
  readonly position?: Position;
}

interface Subject {
  readonly symbols: Symbols;
  readonly sources: Sources;
  readonly offset: number;
  readonly program: Program;
  readonly inC: () => InC;
}

function documentSymbol({ definition, children }: OutlineItem): DocumentSymbol {
  const { name, kind, file, extent, parameters } = definition;
  return {
    name,
    kind: KINDS[kind],
    detail: parameters?.join(', ') ?? '',
    range: rangeIn(file, extent),
    selectionRange: rangeIn(file, definition),
    children: children.map(documentSymbol),
  };
}

function refused({ message }: Refusal): ResponseError<void> {
  return new ResponseError(LSPErrorCodes.RequestFailed, message.replaceAll('`', "'"));
}

/** Serves whatever rests on the symbol index. */
export function serveNavigation(connection: Connection, checker: Checker, workspace: Workspace): void {
  const handling =
    <Params extends Request, Result>(answer: (subject: Subject, params: Params) => Result, needsAnalysis = false) =>
    (params: Params): Promise<Result | null> =>
      checker[needsAnalysis ? 'answer' : 'answerSoon'](params.textDocument.uri, ({ file, analysis: { program } }) => {
        const unit = [file, program.file, ...program.includes];
        const files = workspace.filesAround(file.path);
        const sources = new Sources(files, unit, program.dialect);
        const symbols = new Symbols(file, program.dialect, [...unit, ...sources.withIncludes(file)]);
        const offset = params.position ? file.offset(params.position.line, params.position.character) : 0;
        return answer(
          { symbols, sources, offset, program, inC: () => new InC(symbols, offset, sources, files, program) },
          params,
        );
      });
  const location = (place: Place): Location => ({
    uri: workspace.uriOf(place.file.path),
    range: rangeIn(place.file, place),
  });

  connection.onDefinition(
    handling(({ symbols, offset, sources, program, inC }) =>
      inC()
        .definitions(definitionPlacesAt(symbols, offset, sources, program))
        .map(location),
    ),
  );
  onRequest(connection, DEFINITION_FROM_C, ({ uri, text, offset }) =>
    retryOnEdit(() => {
      const file = new SourceFile(pathOf(uri), text);
      return definitionsInAssembly(file, offset, new Sources(workspace.filesAround(file.path))).map(location);
    }),
  );
  connection.onReferences(
    handling(({ symbols, offset, sources, inC }, { context }) => [
      ...referencesAt(symbols, offset, sources)
        .filter(({ isDefinition }) => context.includeDeclaration || !isDefinition)
        .map(({ symbols: { file }, start, end }) => location({ file, start, end })),
      ...inC()
        .references()
        .filter(({ kind }) => context.includeDeclaration || kind === 'use')
        .map(location),
    ]),
  );
  connection.onDocumentHighlight(
    handling(({ symbols, offset }) =>
      highlightsAt(symbols, offset).map((use) => ({
        range: rangeIn(symbols.file, use),
        kind: use.isDefinition ? DocumentHighlightKind.Write : DocumentHighlightKind.Read,
      })),
    ),
  );
  connection.onPrepareRename(
    handling(({ symbols, offset, sources }) => {
      const prepared = prepareRename(symbols, offset, sources);
      if (prepared instanceof Refusal) throw refused(prepared);
      return rangeIn(symbols.file, prepared.use);
    }),
  );
  connection.onRenameRequest(
    handling(({ symbols, offset, sources, inC }, { newName }) => {
      const renaming = rename(symbols, offset, newName, sources);
      if (renaming instanceof Refusal) throw refused(renaming);
      const ofC = inC().rename(renaming.name);
      if (ofC instanceof Refusal) throw refused(ofC);
      if (ofC.warning)
        void connection.sendNotification(ShowMessageNotification.type, {
          type: MessageType.Warning,
          message: inert(ofC.warning.replaceAll('`', "'")),
        });
      const changes: Record<string, TextEdit[]> = {};
      for (const { name, places } of [renaming, ofC])
        for (const { uri, range } of places.map(location)) (changes[uri] ??= []).push({ range, newText: name });
      return { changes };
    }, true),
  );
  connection.onDocumentSymbol(handling(({ symbols }) => outlineOf(symbols).map(documentSymbol)));
  connection.onWorkspaceSymbol(({ query }) =>
    retryOnEdit(() => {
      const folders = workspace.folders.map((folder) => workspace.filesAround(folder));
      const sources = new Sources({
        read: (path) => folders[0]?.read(path),
        list: () => folders.flatMap((files) => files.list()),
      });
      return workspaceSymbols(query, sources).map((entry) => ({
        name: entry.name,
        kind: KINDS[entry.kind],
        containerName: entry.parent?.name ?? '',
        location: location(entry),
      }));
    }),
  );
  connection.onFoldingRanges(
    handling(({ symbols }) =>
      foldsOf(symbols).map(({ first, last, kind }) => ({ startLine: first, endLine: last, ...(kind && { kind }) })),
    ),
  );
  connection.onDocumentLinks(
    handling(({ symbols, sources }) =>
      sources
        .linksIn(symbols)
        .map((link) => ({ range: rangeIn(symbols.file, link), target: workspace.uriOf(link.target.path) })),
    ),
  );
  const colours = handling(({ symbols }, { range }: Request & { readonly range?: Range }) => {
    const offsetOf = ({ line, character }: Position): number => symbols.file.offset(line, character);
    const part = range && { start: offsetOf(range.start), end: offsetOf(range.end) };
    const builder = new SemanticTokensBuilder();
    for (const { start, end, type, isDefinition, isConstant } of coloursOf(symbols, part)) {
      checkCancelled();
      const { line, column } = symbols.file.position(start);
      builder.push(
        line,
        column,
        end - start,
        TOKEN_TYPES.indexOf(type),
        Number(isDefinition) | (Number(isConstant) << 1),
      );
    }
    return builder.build();
  });
  connection.languages.semanticTokens.on(async (params) => (await colours(params)) ?? { data: [] });
  connection.languages.semanticTokens.onRange(async (params) => (await colours(params)) ?? { data: [] });
}
