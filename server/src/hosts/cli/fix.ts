import { readSource, unreadable } from '../disk/disk';
import { rewrite } from '../disk/rewrite';
import { fixConfigurations, type Unfixed } from '../../core/fixes/configurations';
import type { Options } from '../../core/project/options';
import type { Project } from '../../core/project/project';
import type { SourceFile } from '../../core/source/text';

export interface Fixed {
  /** The file as it now is. */
  readonly source: SourceFile;
  readonly fixed: readonly string[];
  /** The configurations in which a function was fixed, where those are not all that have it. */
  readonly fixedIn?: Readonly<Record<string, readonly string[]>>;
  readonly unfixed: readonly Unfixed[];
  /** Why the file could not be written. */
  readonly failure?: string;
}

/** Applies the safe fixes to a file on disk. */
export function fixFile(source: SourceFile, project: Project, given: Options): Fixed {
  const { edits, fixed, unfixed, fixedIn } = fixConfigurations(project, source, given);
  if (!edits.length) return { source, fixed: [], unfixed };
  // An includer must still find the old text on disk.
  const partly = fixedIn();
  try {
    rewrite(source, edits);
  } catch (error) {
    return { source, fixed: [], unfixed, failure: unreadable(source.path, error).reason };
  }
  const fresh = readSource(source.path);
  return {
    source: 'reason' in fresh ? source : fresh,
    fixed,
    ...(Object.keys(partly).length > 0 && { fixedIn: partly }),
    unfixed,
  };
}
