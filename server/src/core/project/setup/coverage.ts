// How much of a project is decided, and what would decide more.
import type { Analysis } from '../../analysis/analyse';
import { sameFunctions, worstOf } from '../../analysis/configurations';
import type { Status, Verdict } from '../../analysis/verdict';
import type { Lack, Program } from '../../program/program';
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

/** The file or the definition that may decide a function, if it is unchecked. */
function lackOf({ convention, reason }: Verdict, { lacks }: Program): Lack | undefined {
  if (convention !== 'unchecked') return undefined;
  return lacks ?? (reason?.code === 'undefined-name' ? { kind: 'definition', name: reason.detail! } : undefined);
}

/** Most of the file is unchecked for want of settings. */
export function needsSetup({ program, verdicts }: Analysis): boolean {
  if (!verdicts.length) return !!program.lacks;
  return verdicts.filter((each) => lackOf(each, program)).length * 2 > verdicts.length;
}

/** What one file adds to the coverage in one configuration, in a form that can go to another thread. */
export interface Tally {
  readonly configuration: string | undefined;
  readonly functions: readonly {
    readonly name: string;
    readonly convention: Status;
    readonly lack: Lack | undefined;
  }[];
  readonly lacks: Lack | undefined;
}

export function tallyOf({ program, settings, verdicts }: Analysis): Tally {
  const functions = verdicts.map((each) => ({
    name: each.name,
    convention: each.convention,
    lack: lackOf(each, program),
  }));
  return { configuration: settings.configuration, functions, lacks: program.lacks };
}

export class Coverage {
  private functions = 0;
  private decided = 0;
  private readonly gaps = new Map<string, Gap>();
  private readonly configurations = new Set<string>();

  /** Takes one file's. A function counts once, by its worst verdict. */
  add(...tallies: readonly Tally[]): void {
    const all = sameFunctions(tallies.map(({ functions }) => functions));
    const unchecked = all.filter((forms) => worstOf(forms.map(({ convention }) => convention)) === 'unchecked');
    this.functions += all.length;
    this.decided += all.length - unchecked.length;
    for (const { configuration } of tallies) if (configuration !== undefined) this.configurations.add(configuration);
    const gapOf = ({ kind, name }: Lack): Gap => {
      const advice = ADVICE[kind](name);
      return this.gaps.get(advice) ?? this.gaps.set(advice, { advice, functions: 0, files: 0 }).get(advice)!;
    };
    const gaps = unchecked.flatMap((forms) => [...new Set(forms.flatMap(({ lack }) => (lack ? gapOf(lack) : [])))]);
    for (const gap of gaps) gap.functions++;
    for (const gap of new Set([...gaps, ...tallies.flatMap(({ lacks }) => (lacks ? gapOf(lacks) : []))])) gap.files++;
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
    const scope = this.configurations.size ? `, in ${counted(this.configurations.size, 'configuration')}` : '';
    const total = functions
      ? `The calling convention is decided for ${decided} of ${counted(functions, 'function')} (${Math.floor((decided * 100) / functions)}%)${scope}.`
      : 'No function was found.';
    if (lines.length) return [total, 'What would decide the most:', ...lines];
    return decided < functions
      ? [total, 'No file or definition is known to be missing. asm64 check gives the reason for each of the rest.']
      : [total];
  }
}
