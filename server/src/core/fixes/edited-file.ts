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

  override placeName(offset: number): string {
    let growth = 0;
    for (const { start, end, text } of this.edits) {
      if (offset < start + growth) break;
      if (offset < start + growth + text.length) return this.original.placeName(start);
      growth += text.length - (end - start);
    }
    return this.original.placeName(offset - growth);
  }
}
