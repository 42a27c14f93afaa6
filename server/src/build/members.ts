import type { Analysis } from '../analysis/analyse';
import { type BuildSettings, buildSettings } from '../project/build-settings';
import type { Project } from '../project/project';
import { describeAssembly, describeC, type Source } from './source';
import { Obstacle } from './tools';

/** The sources of a program, the open one first. */
export interface Members {
  readonly sources: readonly Source[];
  /** For each source that is assembly. */
  readonly analyses: readonly (Analysis | undefined)[];
  readonly settings: BuildSettings;
}

export function membersOf(analysis: Analysis, project: Project): Members {
  const { path } = analysis.program.file;
  const settings = project.configFor(path)?.buildFor(path) ?? buildSettings({});
  const others = [...new Set(settings.sources)]
    .filter((other) => other !== path)
    .map((other) => {
      const file = analysis.settings.files?.read(other);
      if (!file) throw new Obstacle(`${other} is among the sources in asm64.json, and cannot be read.`);
      if (/\.c$/i.test(other)) return { source: describeC(other, file.text, project.settingsFor(other, {})) };
      const own = project.analyse(file, { keepsFlows: analysis.settings.keepsFlows });
      return { source: describeAssembly(own), analysis: own };
    });
  return {
    sources: [describeAssembly(analysis), ...others.map(({ source }) => source)],
    analyses: [analysis, ...others.map((other) => other.analysis)],
    settings,
  };
}
