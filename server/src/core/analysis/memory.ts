import { Passes } from '../dialects/pass';
import { Kept } from '../flow/kept/kept';

/**
 * What one analysis leaves for the next, of the same file after an edit or of a file with the same includes. The next takes
 * parts of it over, so only the latest may be used.
 */
export class Memory {
  readonly passes: Passes;
  /** Absent where the next file is another, with other functions. */
  readonly functions: Kept | undefined;

  constructor(isEdited: boolean, stepsInChunk?: number) {
    this.passes = new Passes(stepsInChunk);
    this.functions = isEdited ? new Kept() : undefined;
  }
}
