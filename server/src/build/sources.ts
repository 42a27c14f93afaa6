import type { Analysis } from '../analysis/analyse';
import { type BuildSettings, buildSettings } from '../project/build-settings';
import type { Project } from '../project/project';
import { describeAssembly, describeC, type Source } from './source';
import { Obstacle } from './tools';

/** The sources of the program that an analysed file belongs to, that file first. */
export function programOf(analysis: Analysis, project: Project): { sources: Source[]; settings: BuildSettings } {
  const { path } = analysis.program.file;
  const settings = project.configFor(path)?.buildFor(path) ?? buildSettings({});
  const others = [...new Set(settings.sources)]
    .filter((other) => other !== path)
    .map((other) => {
      const file = analysis.settings.files?.read(other);
      if (!file) throw new Obstacle(`${other} is among the sources in asm64.json, and cannot be read.`);
      return /\.c$/i.test(other)
        ? describeC(other, file.text, project.settingsFor(other, {}))
        : describeAssembly(project.analyse(file, {}));
    });
  return { sources: [describeAssembly(analysis), ...others], settings };
}
