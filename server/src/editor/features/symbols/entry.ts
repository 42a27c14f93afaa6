import type { Span } from '../../../core/source/spans';
import type { SourceFile } from '../../../core/source/text';
import type { SyntaxTree } from '../../../core/syntax/tree';
import { commentOf } from './comments';
import type { Entry, Scope, SymbolKind } from './model';

/** The text that an index is of at present. */
export interface Indexed {
  readonly file: SourceFile;
  readonly tree: SyntaxTree;
}

/** An entry that stays in its index while the text around it is edited. */
export class KeptEntry implements Entry {
  key: string;
  kind: SymbolKind;
  extent: Span;
  parent: Entry | undefined;

  /** `asRead` is what its own statement or block says, before the functions are told from the other labels. */
  constructor(
    private readonly indexed: Indexed,
    readonly name: string,
    public start: number,
    public end: number,
    readonly scope: Scope,
    readonly asRead: Pick<Entry, 'kind' | 'extent' | 'parent'>,
  ) {
    this.key = name;
    this.kind = asRead.kind;
    this.extent = asRead.extent;
    this.parent = asRead.parent;
  }

  get file(): SourceFile {
    return this.indexed.file;
  }

  get comment(): string | undefined {
    if ((this as Entry).isParameter) return undefined;
    return commentOf(this.file, this.indexed.tree.comments, this, this.kind === 'function' || this.kind === 'data');
  }

  /** Takes back what was concluded from the rest of the file. */
  reset(): void {
    ({ kind: this.kind, extent: this.extent, parent: this.parent } = this.asRead);
  }
}
