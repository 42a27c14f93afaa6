import { readSource, unreadable } from '../disk/disk';
import { rewrite } from '../disk/rewrite';
import { fixAll } from '../../core/fixes/unwind-data';
import type { Options } from '../../core/project/options';
import type { Project } from '../../core/project/project';
import type { SourceFile } from '../../core/source/text';

export interface Fixed {
  /** The file as it now is. */
  readonly source: SourceFile;
  readonly fixed: readonly string[];
  readonly unfixed: readonly { readonly name: string; readonly reason: string }[];
  /** Why the file could not be written. */
  readonly failure?: string;
}

/** Applies the safe fixes to a file on disk. */
export function fixFile(source: SourceFile, project: Project, given: Options): Fixed {
  const { edits, fixed, refused } = fixAll(project.analyse(source, { ...given, keepsFlows: true }), source);
  const unfixed = refused.map(({ verdict, reason }) => ({ name: verdict.name, reason }));
  if (!edits.length) return { source, fixed: [], unfixed };
  try {
    rewrite(source, edits);
  } catch (error) {
    return { source, fixed: [], unfixed, failure: unreadable(source.path, error).reason };
  }
  const fresh = readSource(source.path);
  return { source: 'reason' in fresh ? source : fresh, fixed: fixed.map(({ name }) => name), unfixed };
}
