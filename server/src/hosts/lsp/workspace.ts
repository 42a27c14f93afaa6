import { dirname, isAbsolute, relative, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { TextDocuments } from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { Disk } from '../disk/disk';
import { CIndex } from '../../core/project/c/c-index';
import type { Includers } from '../../core/project/project';
import type { Files } from '../../core/source/files';
import { SourceFile } from '../../core/source/text';
import { LibraryStore } from '../../core/project/library/store';

/** A document that is not on disk keeps its URI for a path. */
export function pathOf(uri: string): string {
  try {
    return resolve(fileURLToPath(uri)).replace(/^[a-z]:/, (drive) => drive.toUpperCase());
  } catch {
    return uri;
  }
}

/** The user's files: what is open in the editor, over what is on disk. */
export class Workspace {
  folders: string[] = [];
  readonly disk = new Disk();
  private readonly uris = new Map<string, string>();
  private readonly sources = new WeakMap<TextDocument, { version: number; file: SourceFile }>();
  private readonly includers = new Map<string, Includers>();
  private readonly cIndexes = new Map<string | undefined, CIndex>();
  private readonly libraries = new Map<string | undefined, LibraryStore>();

  constructor(private readonly documents: TextDocuments<TextDocument>) {
    // What a document includes has no bearing on what includes it.
    documents.onDidChangeContent(({ document }) => this.forgetIncluders(document.uri));
    documents.onDidChangeContent(({ document }) => this.changed(document.uri));
    documents.onDidClose(({ document }) => this.changed(document.uri));
    documents.onDidSave(() => this.forgetIncluders());
    documents.onDidClose(() => this.forgetIncluders());
    documents.onDidOpen(({ document: { uri } }) => this.uris.set(pathOf(uri), uri));
    documents.onDidClose(({ document: { uri } }) => this.uris.delete(pathOf(uri)));
  }

  sourceOf(document: TextDocument): SourceFile {
    const known = this.sources.get(document);
    if (known?.version === document.version) return known.file;
    const text = document.getText();
    const file = known ? known.file.edited(text) : new SourceFile(pathOf(document.uri), text);
    this.sources.set(document, { version: document.version, file });
    return file;
  }

  includersFor(uri: string): Includers {
    return this.includers.get(uri) ?? this.includers.set(uri, {}).get(uri)!;
  }

  forgetIncluders(except?: string): void {
    for (const uri of this.includers.keys()) if (uri !== except) this.includers.delete(uri);
  }

  /** It is kept between edits, until `forgetC`. */
  cIndexFor(path: string): CIndex {
    const root = this.rootOf(path);
    return this.cIndexes.get(root) ?? this.cIndexes.set(root, new CIndex(this.filesAround(path))).get(root)!;
  }

  libraryFor(path: string): LibraryStore {
    const root = this.rootOf(path);
    return this.libraries.get(root) ?? this.libraries.set(root, new LibraryStore(this.filesAround(path))).get(root)!;
  }

  /** What is kept of the assembly rests on the C, and on the same lists of files. */
  forgetC(): void {
    this.cIndexes.clear();
    this.libraries.clear();
  }

  changed(uri: string): void {
    if (uri.endsWith('.json')) this.libraries.clear();
    for (const { words } of this.libraries.values()) words.changed(pathOf(uri));
  }

  uriOf(path: string): string {
    return this.uris.get(path) ?? pathToFileURL(path).href;
  }

  rootOf(path: string): string | undefined {
    const holds = (folder: string): boolean =>
      !relative(folder, path).startsWith('..') && !isAbsolute(relative(folder, path));
    return isAbsolute(path) ? (this.folders.find(holds) ?? dirname(path)) : this.folders[0];
  }

  /** The files around `path`. Each path that is asked for, found or not, goes into `asked` in lower case. */
  filesAround(path: string, asked?: Set<string>): Files {
    const root = this.rootOf(path);
    const open = (each: string): SourceFile | undefined => {
      const document = this.documents.get(this.uris.get(each) ?? '');
      return document && this.sourceOf(document);
    };
    this.disk.forgetFolders();
    return this.disk.filesAt(root, (each) => (asked?.add(each.toLowerCase()), this.disk.find(each, open)));
  }
}
