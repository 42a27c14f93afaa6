import type { SourceFile } from './text';

/** The user's files, as the editor or the disk has them. Paths are absolute. */
export interface Files {
  /** The text file at `path`, or at the same path in another letter case. */
  read(path: string): SourceFile | undefined;
  /** Why what is at `path` cannot be read, if anything is there. */
  refusal?(path: string): string | undefined;
  /** The same file as the disk has it. */
  bytes?(path: string): Uint8Array | undefined;
  /** What one folder holds, without hidden names. */
  entries?(folder: string): readonly { readonly name: string; readonly isFolder: boolean }[];
  /** The folder of the workspace. */
  readonly root?: string | undefined;
  /** Every file in the workspace. A link to a folder that is not listed ends in a separator. */
  list(): readonly string[];
}

export const NO_FILES: Files = { read: () => undefined, list: () => [] };
