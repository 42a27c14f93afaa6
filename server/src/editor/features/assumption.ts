// What the editor does with a file for which nothing shows a target. The command line leaves such a file unchecked.
import { READING_RULES } from '../../core/rules/reading';
import { analyse, type Analysis } from '../../core/analysis/analyse';
import { type Diagnostic, toReport } from '../../core/analysis/report';
import { type System, SYSTEM_NAMES } from '../../core/program/program';
import type { Project } from '../../core/project/project';
import type { SourceFile } from '../../core/source/text';
import { membersOf } from '../../toolchain/build/members';
import { describeAssembly } from '../../toolchain/build/source';
import { HOST, Obstacle } from '../../toolchain/build/tools';
import type { Memory } from '../../core/analysis/memory';

/** A target of `none` that was set stands. A boot sector runs on no system, and only 64-bit code is checked. */
export function lacksTarget(analysis: Analysis): boolean {
  const { program, settings, verdicts } = analysis;
  if (program.target !== 'none' || settings.target || !verdicts.length) return false;
  const { bits, isBootSector } = describeAssembly(analysis);
  return bits === 64 && !isBootSector;
}

/** The system that the file would be built for: one that another file of its program shows, or else this machine's. */
export function systemToBuildFor(analysis: Analysis, project: Project): System {
  try {
    const targets = membersOf(analysis, project, false).sources.map(({ target }) => target);
    return targets.find((target) => target !== 'none') ?? HOST;
  } catch (thrown) {
    if (thrown instanceof Obstacle) return HOST;
    throw thrown;
  }
}

export const assuming = ({ program, settings }: Analysis, system: System, memory?: Memory): Analysis =>
  analyse(program.file, { ...settings, assumedTarget: system }, memory);

export function assumedSystem({ program: { isTargetAssumed, target } }: Analysis): System | undefined {
  return isTargetAssumed && target !== 'none' ? target : undefined;
}

const keyOf = ({ line, column, message }: Diagnostic): string => `${line}:${column} ${message}`;

/** Says so in each finding that `unassumed`, the analysis with no target, does not have. */
export function notingAssumption(
  diagnostics: readonly Diagnostic[],
  system: System,
  unassumed: Analysis,
  file: SourceFile,
): Diagnostic[] {
  const certain = new Set(toReport(unassumed, file).diagnostics.map(keyOf));
  const note = `This assumes ${SYSTEM_NAMES[system]}, since nothing shows which system the file is for.`;
  return diagnostics.map((each) => (certain.has(keyOf(each)) ? each : { ...each, message: `${each.message} ${note}` }));
}

/** A fault in the text itself is one on every system. */
export const restsOnTarget = (rule: string): boolean => !READING_RULES.some(({ name }) => name === rule);
