// Puts together the functions of a file that is analysed in several configurations.
import type { Analysis, Verdict } from '../../core/analysis/analyse';
import { placeIn } from '../../core/analysis/report';
import { append } from '../../core/source/collections';
import type { SourceFile } from '../../core/source/text';
import { type Standing, standingAcross, type Variant } from './verdicts';

/** A file with its analyses, of which the chosen configuration's is the first. */
export interface Analyses {
  readonly file: SourceFile;
  readonly analyses: readonly Analysis[];
  /** How many configurations the file has. One may have no analysis. */
  readonly count: number;
}

/** A function, with its verdict in the first analysis that has it, and its standing in all. */
export interface JudgedFunction extends Variant {
  /** From 0. */
  readonly line: number;
  readonly standing: Standing;
}

function verdictsByLine({ verdicts }: Analysis, file: SourceFile): Map<number, Verdict[]> {
  const byLine = new Map<number, Verdict[]>();
  for (const verdict of verdicts) {
    const { origin } = verdict;
    const place = origin.file === file && !origin.via ? origin : placeIn(file, origin);
    if (place) append(byLine, file.position(place.start).line, verdict);
  }
  return byLine;
}

/** Functions are matched by their line, since a configuration may change a name. Where a line starts several, the name decides. */
export function functionsAcross({ file, analyses, count }: Analyses): JudgedFunction[] {
  const matched = new Map<string, (Variant & { readonly line: number })[]>();
  for (const analysis of analyses) {
    for (const [line, verdicts] of verdictsByLine(analysis, file)) {
      const seen = new Map<string, number>();
      for (const verdict of verdicts) {
        const name = verdicts.length > 1 ? verdict.name.replace(/^_/, '') : '';
        seen.set(name, (seen.get(name) ?? 0) + 1);
        append(matched, `${line} ${name} ${seen.get(name)}`, { line, verdict, analysis });
      }
    }
  }
  return [...matched.values()]
    .map((variants) => ({ ...variants[0]!, standing: standingAcross(variants, count) }))
    .sort((a, b) => a.line - b.line);
}
