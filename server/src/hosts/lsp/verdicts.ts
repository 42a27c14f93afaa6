import { type FileReport, verdictFields } from '../../core/analysis/report';
import { assumedSystem } from '../../editor/features/assumption';
import { functionsAcross } from '../../editor/features/configurations';
import { totalsOf } from '../../editor/features/verdicts';
import type { ConfigurationSummary, Verdicts } from './protocol';
import type { Reading } from './reading';

function configurationsOf(reading: Reading, reports: readonly FileReport[]): ConfigurationSummary[] {
  return reading.all().flatMap(({ configuration: name, analysis }) => {
    if (name === undefined) return [];
    const { target, defines = [] } = analysis?.settings ?? reading.settingsIn(name);
    return {
      name,
      target: analysis?.program.target ?? target ?? 'none',
      defines: [...defines].map(([macro, value]) => (value === undefined ? macro : `${macro}=${value}`)),
      findings: reports.find(({ configuration }) => configuration === name)?.diagnostics.length,
    };
  });
}

/** What the status bar shows of a document. */
export function verdictsOf(uri: string, reading: Reading, reports: readonly FileReport[]): Verdicts {
  const analyses = reading.analyses();
  const { analysis = analyses.analyses[0], configuration } = reading.chosen;
  if (!analysis) return { uri, dialect: 'nasm', target: 'none', functions: [], totals: '' };
  const functions = functionsAcross(analyses).map(({ verdict, line, standing }) => ({
    name: verdict.name,
    line: line + 1,
    ...verdictFields(verdict),
    standing,
  }));
  return {
    uri,
    dialect: analysis.program.dialect,
    target: analysis.program.target,
    assumedTarget: assumedSystem(analysis),
    functions,
    totals: totalsOf(functions.map(({ standing }) => standing)),
    configuration,
    configurations: configurationsOf(reading, reports),
  };
}
