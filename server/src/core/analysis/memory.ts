import { Passes } from '../dialects/pass';
import { Kept } from '../flow/kept/kept';
import type { SourceFile } from '../source/text';
import type { Program } from '../program/program';

const MAX_INSTRUCTIONS = 20_000;

/**
 * What one analysis leaves for the next, of the same file after an edit or of a file with the same includes. The next takes
 * parts of it over, so only the latest may be used.
 */
export class Memory {
  passes: Passes;
  /** Absent where the next file is another, with other functions. */
  functions: Kept | undefined;
  private instructions = 0;

  constructor(
    isEdited: boolean,
    private readonly stepsInChunk?: number,
  ) {
    this.passes = new Passes(stepsInChunk);
    this.functions = isEdited ? new Kept() : undefined;
  }

  /** Macros can make much of a short file. Where the next file is another, that is only a load, and is dropped. */
  noteRead({ sections }: Program): void {
    if (this.functions) return;
    for (const { items } of sections) for (const { kind } of items) if (kind === 'instruction') this.instructions++;
    if (this.instructions > MAX_INSTRUCTIONS) this.clear();
  }

  clear(): void {
    this.instructions = 0;
    this.passes = new Passes(this.stepsInChunk);
    this.functions &&= new Kept();
  }
}

/** A memory keeps every word that it has seen, so it is replaced after this many characters of checked files. */
const MAX_SEEN = 2 ** 20;
const MAX_SHARING = 2 ** 15;

/** Lets files that are checked one after another share the reading of their includes. */
export class SharedIncludes {
  private memory: Memory | undefined;
  private seen = 0;

  /** A file that includes nothing, or is mostly its own text, is quicker to read with none. */
  memoryFor(file: SourceFile): Memory | undefined {
    if (file.text.length > MAX_SHARING || !mayInclude(file)) return undefined;
    if (this.seen > MAX_SEEN) [this.memory, this.seen] = [undefined, 0];
    this.seen += file.text.length;
    return (this.memory ??= new Memory(false, Infinity));
  }
}

const mayInclude = ({ text }: SourceFile): boolean => /^[ \t]*(?:[%.]|#[ \t]*)?include\b/im.test(text);
