import type { Analysis } from '../../core/analysis/analyse';
import { isEntryPoint } from '../../core/flow/convention';
import { placeIn } from '../../core/analysis/report';
import type { SourceFile } from '../../core/source/text';

export interface Callable {
  readonly name: string;
  /** From 0. */
  readonly line: number;
  /** A program starts here, so it is run and not called. */
  readonly isEntry: boolean;
}

/** The functions of a file that can be run, in the order of the text. */
export function callablesIn({ verdicts, program }: Analysis, file: SourceFile): Callable[] {
  return verdicts.flatMap(({ name, origin, entry }): Callable | [] => {
    const place = placeIn(file, origin);
    const isEntry = (isEntryPoint(name) && name !== 'DllMain') || name === program.start;
    const isCode = !entry.node.obstacle || isEntry;
    return place && isCode ? { name, line: file.position(place.start).line, isEntry } : [];
  });
}
