import type { Analysis } from '../../core/analysis/analyse';
import type { System } from '../../core/program/program';
import type { Options } from '../../core/project/options';
import { INCLUDE_NAME } from '../../core/project/file-names';
import { type Memories, type Project } from '../../core/project/project';
import { Interrupted } from '../../core/source/cancellation';
import type { SourceFile } from '../../core/source/text';
import { assuming, lacksTarget, systemToBuildFor } from '../../editor/features/assumption';
import type { Analyses } from '../../editor/features/configurations';
import { chooseConfiguration } from '../../toolchain/build/configuration';
import type { NamedBaseline } from './baselines';
import { givingWay } from './interruption';
import { Memory } from '../../core/analysis/memory';

/** What came of reading a file in one configuration, or with none. */
export interface Result {
  readonly configuration?: string | undefined;
  readonly analysis?: Analysis | undefined;
  /** Where the target is assumed: the analysis that has none. */
  readonly unassumed?: Analysis | undefined;
  /** Why there is no analysis, where the user would expect one. */
  readonly failure?: string | undefined;
}

/** How a file is to be read. */
export interface Method {
  readonly project: Project;
  readonly given: Options;
  /** The configurations that the user asked for, the strongest first. */
  readonly wanted: readonly (string | undefined)[];
  /** The systems that were assumed before, by configuration. New ones are added. */
  readonly systems: () => Map<string | undefined, System>;
  /** What the last text left, by configuration and file. New ones are added. */
  readonly memories?: Map<string, Memory>;
  readonly analyse: (given: Options, memoryFor: Memories) => Analysis | undefined;
}

function resultIn(configuration: string | undefined, { project, given, systems, memories, analyse }: Method): Result {
  const memoryAt = (name: string): Memory | undefined => {
    const key = `${configuration} ${name}`;
    return memories?.get(key) ?? memories?.set(key, new Memory(true)).get(key);
  };
  try {
    const analysis = analyse({ ...given, configuration }, ({ path }) => memoryAt(path));
    if (!analysis || !lacksTarget(analysis)) return { configuration, analysis };
    const system = systems().get(configuration) ?? systemToBuildFor(analysis, project);
    systems().set(configuration, system);
    return { configuration, analysis: assuming(analysis, system, memoryAt('assumed')), unassumed: analysis };
  } catch (error) {
    if (error instanceof Interrupted) throw error;
    memories?.clear();
    return { configuration, failure: `internal error: ${(error as Error).message}` };
  }
}

/** One text of a file. It is analysed in the chosen configuration at once, and in the others when they are asked for. */
export class Reading {
  baseline: NamedBaseline | undefined;
  private readonly others = new Map<string, Result>();

  constructor(
    readonly file: SourceFile,
    readonly chosen: Result = {},
    private readonly names: readonly string[] = [],
    private readonly method?: Method,
  ) {}

  static of(file: SourceFile, method: Method): Reading {
    const { project, given, wanted } = method;
    let chosen = resultIn(chooseConfiguration(project, file.path, given, wanted), method);
    // A file that is judged through its includer has the includer's configurations.
    const unit = chosen.analysis?.program.file.path ?? file.path;
    const configuration = chooseConfiguration(project, unit, given, wanted);
    if (configuration !== chosen.configuration) chosen = resultIn(configuration, method);
    return new Reading(file, chosen, project.configurationsFor(unit, given), method);
  }

  /** The result of each configuration, in the order of `asm64.json`. It throws `Interrupted`, and keeps those that are done. */
  all(): Result[] {
    const { file, chosen, names, others, method } = this;
    if (!method || names.length < 2) return [chosen];
    const results = names.map((name) => {
      if (name === chosen.configuration) return chosen;
      return (
        others.get(name) ??
        others
          .set(
            name,
            givingWay(() => resultIn(name, method)),
          )
          .get(name)!
      );
    });
    const isAlone = ({ program }: Analysis): boolean => program.file === file;
    const isIncluded = INCLUDE_NAME.test(file.path) && results.some(({ analysis }) => analysis && !isAlone(analysis));
    // A header is no part of a configuration in which nothing includes it, or only a file that is not built there.
    return results.map((result) => {
      const { analysis, configuration } = result;
      const isStray =
        analysis && (analysis.settings.configuration !== configuration || (isIncluded && isAlone(analysis)));
      return isStray ? { configuration } : result;
    });
  }

  analyses(): Analyses {
    const all = this.all();
    const analyses = all
      .toSorted((a, b) => Number(b === this.chosen) - Number(a === this.chosen))
      .flatMap(({ analysis }) => (analysis && !analysis.program.isRefused ? analysis : []));
    return { file: this.file, analyses, count: all.length };
  }

  /** What a configuration sets, whether or not the file could be analysed in it. */
  settingsIn(configuration: string): Options {
    return this.method?.project.settingsFor(this.file.path, { ...this.method.given, configuration }) ?? {};
  }
}
