// What is kept of a project's files from one check to the next. An entry holds while all that it rests on is the same.
import type { Export, OtherFiles } from '../../flow/other-files';
import type { Files } from '../../source/files';
import type { SourceFile } from '../../source/text';
import type { CIndex } from '../c/c-index';
import type { Linking } from '../../flow/linking';
import { WordIndex } from './word-index';
import type { SharedIncludes } from '../../analysis/memory';
import type { Search } from './search';

export interface Stored<T> {
  readonly value: T;
  /** What each path that was asked for gave. */
  readonly reads: ReadonlyMap<string, SourceFile | undefined>;
}

export interface Question {
  readonly kind: Exclude<keyof OtherFiles, 'isNearC'>;
  readonly name: string;
  /** As JSON. */
  readonly answer: string | undefined;
}

export interface StoredExports extends Stored<ReadonlyMap<string, Export>> {
  readonly questions: readonly Question[];
  readonly c: CIndex;
}

/** A server makes a new one when a file is made or deleted, and tells `words` of each file that changes. */
export class LibraryStore {
  readonly words: WordIndex;
  /** By a file's path and settings. */
  readonly linkings = new Map<string, Stored<Linking>>();
  readonly exports = new Map<string, StoredExports>();
  /** The last search of each file that is being edited. */
  readonly searches = new Map<string, Search>();
  /** One file may be read while another is being judged, so there is one for each depth. */
  readonly includes: SharedIncludes[] = [];

  constructor(files: Files) {
    this.words = new WordIndex(files);
  }
}
