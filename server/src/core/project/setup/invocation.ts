import type { SourceFile } from '../../source/text';

/** One run of an assembler, with its paths as the machine that built spelled them. */
export interface Invocation {
  /** The tool and its flags, without wrappers and sources. */
  readonly args: readonly string[];
  readonly sources: readonly string[];
  /** Where it ran, if that is known. A relative path starts where the build did. */
  readonly directory: string | undefined;
}

/** What keeps `asm64.json` from being written. */
export class SetupFault extends Error {
  static at(file: SourceFile, offset: number, message: string): SetupFault {
    return new SetupFault(`${file.path}:${file.position(offset).line + 1}: ${message}`);
  }
}
