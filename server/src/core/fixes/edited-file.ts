import type { Origin } from '../source/origin';
import { SourceFile } from '../source/text';
import { applied, type Edit, normalised } from './edits';

/** A file with edits that the user has not seen. A message about it names the lines as the user has them. */
export class EditedFile extends SourceFile {
  private readonly edits: readonly Edit[];

  constructor(
    private readonly original: SourceFile,
    edits: readonly Edit[],
  ) {
    super(original.path, applied(original.text, edits));
    this.edits = normalised(edits);
  }

  /** Where a place lies in `base`, of which its file may be an edited form. What an edit wrote lies at that edit. */
  static offsetIn(base: SourceFile, { file, start }: Pick<Origin, 'file' | 'start'>): number {
    if (file === base || !(file instanceof EditedFile)) return start;
    return EditedFile.offsetIn(base, { file: file.original, start: file.offsetBefore(start) });
  }

  override placeName(offset: number): string {
    return this.original.placeName(this.offsetBefore(offset));
  }

  private offsetBefore(offset: number): number {
    let growth = 0;
    for (const { start, end, text } of this.edits) {
      if (offset < start + growth) break;
      if (offset < start + growth + text.length) return start;
      growth += text.length - (end - start);
    }
    return offset - growth;
  }
}
