import { type FileReport, placeIn } from '../../core/analysis/report';
import { assumedSystem } from '../../editor/features/assumption';
import type { Document } from '../../editor/features/document';
import { standingOf, totalsOf } from '../../editor/features/verdicts';
import type { Verdicts } from './protocol';

/** What the status bar shows of a document, whose `report` lists its functions in the order of their verdicts. */
export function verdictsOf(uri: string, report: FileReport, { file, analysis }: Document): Verdicts {
  const standings = analysis.verdicts
    .filter(({ origin }) => placeIn(file, origin))
    .map((verdict) => standingOf(verdict, analysis));
  return {
    uri,
    dialect: report.dialect,
    target: report.target,
    assumedTarget: assumedSystem(analysis),
    functions: report.functions.map((each, index) => ({ ...each, standing: standings[index]! })),
    totals: totalsOf(standings),
  };
}
