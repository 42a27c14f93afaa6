/** Why what has been read may differ from what the assembler reads. Each field is a clause of a reason, if there is one. */
export interface Uncertainty {
  /** The file may hold definitions that were not read, though the code is all there. */
  definitions: string | undefined;
  /** The branch being read may be the wrong one. Whatever it defines carries this to each use. */
  branch: string | undefined;
  /** The current statement has used such a definition. */
  statement: string | undefined;
  /** That of the statement which was last marked as not understood. */
  lastMarked: string | undefined;
}
