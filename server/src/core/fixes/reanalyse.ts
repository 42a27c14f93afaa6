import { analyse, type Analysis, type Settings } from '../analysis/analyse';
import type { SourceFile } from '../source/text';

/** Analyses `root` with other text for one file, which may be one that it includes. */
export function analyseWith(root: SourceFile, settings: Settings, changed: SourceFile): Analysis {
  if (changed.path === root.path) return analyse(changed, settings);
  const read = (path: string): SourceFile | undefined => {
    const found = settings.files?.read(path);
    return found?.path === changed.path ? changed : found;
  };
  return analyse(root, { ...settings, files: { read, list: () => settings.files?.list() ?? [] } });
}

/** Analyses the same build again. */
export function reanalyse({ program: { file, dialect, target }, settings }: Analysis, changed: SourceFile): Analysis {
  return analyseWith(file, { ...settings, dialect, target, keepsFlows: true }, changed);
}
