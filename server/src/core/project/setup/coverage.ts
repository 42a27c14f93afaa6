// How much of a project is decided, and what would decide more.
import type { Analysis } from '../../analysis/analyse';
import type { Lack } from '../../program/program';
import { counted } from './wording';

interface Gap {
  readonly advice: string;
  functions: number;
  files: number;
}

const MAX_GAPS = 3;
const ADVICE = {
  file: (name: string): string => `${name} is not found. Generate it, or add its folder to "includePaths"`,
  definition: (name: string): string => `${name} is not defined. Add it to "defines"`,
};

/** For each unchecked function that a file or a definition may decide, which one that is. */
function lacksOf({ program, verdicts }: Analysis): Lack[] {
  return verdicts.flatMap(({ convention, reason }) => {
    if (convention !== 'unchecked') return [];
    return program.lacks ?? (reason?.code === 'undefined-name' ? { kind: 'definition', name: reason.detail! } : []);
  });
}

/** Most of the file is unchecked for want of settings. */
export function needsSetup(analysis: Analysis): boolean {
  const { program, verdicts } = analysis;
  return verdicts.length ? lacksOf(analysis).length * 2 > verdicts.length : !!program.lacks;
}

/** What one file adds to the coverage, in a form that can go to another thread. */
export interface Tally {
  readonly functions: number;
  readonly decided: number;
  readonly lacks: Lack | undefined;
  readonly lacksOfFunctions: readonly Lack[];
}

export function tallyOf(analysis: Analysis): Tally {
  const { program, verdicts } = analysis;
  const decided = verdicts.filter(({ convention }) => convention !== 'unchecked').length;
  return { functions: verdicts.length, decided, lacks: program.lacks, lacksOfFunctions: lacksOf(analysis) };
}

export class Coverage {
  private functions = 0;
  private decided = 0;
  private readonly gaps = new Map<string, Gap>();

  add({ functions, decided, lacks, lacksOfFunctions }: Tally): void {
    this.functions += functions;
    this.decided += decided;
    const gapOf = ({ kind, name }: Lack): Gap => {
      const advice = ADVICE[kind](name);
      return this.gaps.get(advice) ?? this.gaps.set(advice, { advice, functions: 0, files: 0 }).get(advice)!;
    };
    const gaps = lacksOfFunctions.map(gapOf);
    for (const gap of gaps) gap.functions++;
    for (const gap of new Set([...gaps, ...(lacks ? [gapOf(lacks)] : [])])) gap.files++;
  }

  describe(): string[] {
    const { functions, decided } = this;
    // A file that is only partly read may hide its functions, so it counts as one more.
    const gaps = [...this.gaps.values()].sort((a, b) => b.functions + b.files - a.functions - a.files);
    const lines = gaps
      .slice(0, MAX_GAPS)
      .map(
        (gap) =>
          `  ${gap.advice} (${gap.functions ? `${counted(gap.functions, 'function')} in ` : ''}${counted(gap.files, 'file')}).`,
      );
    const total = functions
      ? `The calling convention is decided for ${decided} of ${counted(functions, 'function')} (${Math.floor((decided * 100) / functions)}%).`
      : 'No function was found.';
    if (lines.length) return [total, 'What would decide the most:', ...lines];
    return decided < functions
      ? [total, 'No file or definition is known to be missing. asm64 check gives the reason for each of the rest.']
      : [total];
  }
}
