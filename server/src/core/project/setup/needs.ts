// What asm64.json has to say of each source.
import { posix } from 'node:path';
import { readProgram, skimProgram } from '../../dialects/read';
import type { Files } from '../../source/files';
import { fileName } from '../../source/text';
import { includesIn } from '../includes';
import { UNIT_NAME } from '../file-names';
import type { Build } from './builds';
import type { Need, Setting } from './layout';
import { shown } from './wording';

export const X64_REGISTER = /\br(?:[a-d]x|[sd]i|[sb]p)\b/i;

function valueOf(text: string | undefined): string | number | true {
  return text === undefined ? true : /^(?:0|-?[1-9]\d{0,14})$/.test(text) ? Number(text) : text;
}

/** The sources that look like x64 and that no other includes. */
export function unitsForX64(files: Files): string[] {
  const units = files.list().flatMap((path) => (UNIT_NAME.test(path) ? (files.read(path) ?? []) : []));
  const included = new Set(units.flatMap((file) => includesIn(file).map(({ name }) => fileName(name))));
  return files
    .list()
    .filter(
      (path) =>
        UNIT_NAME.test(path) && !included.has(fileName(path)) && X64_REGISTER.test(files.read(path)?.text ?? ''),
    );
}

export function needsOf(builds: ReadonlyMap<string, Build>, files: Files, root: string): Need[] {
  const dialects = new Set([...builds.values()].map(({ dialect }) => dialect));
  const targets = new Set([...builds.values()].map(({ target }) => target));
  return files.list().flatMap((absolute): Need | [] => {
    const file = UNIT_NAME.test(absolute) ? files.read(absolute) : undefined;
    if (!file) return [];
    const [path, build, glance] = [shown(root, absolute), builds.get(absolute), skimProgram(file, {})];
    if (build) {
      const { dialect, target, unwindVersion, includePaths, defines } = build;
      const settings: Setting[] = [
        ...(dialect && dialect !== glance.dialect ? [{ key: 'dialect', value: dialect } as const] : []),
        { key: 'target', value: target },
        ...(unwindVersion ? [{ key: 'unwindVersion', value: unwindVersion } as const] : []),
        ...includePaths.map((name) => ({ key: 'includePaths', name }) as const),
        ...defines.map(([name, value]) => ({ key: 'defines', name, value: valueOf(value) }) as const),
      ];
      return { path, settings, tolerates: ({ key, name }) => key === 'includePaths' && name === posix.dirname(path) };
    }
    if (!X64_REGISTER.test(file.text)) return [];
    // A source that this build leaves out may be another system's, and must not get this one's target.
    const tolerates = ({ key }: Setting): boolean => key !== 'target' && key !== 'dialect';
    const isAlike = (target: Build['target']): boolean => target === 'none' || targets.has(target);
    // The definitions that will reach it may select this system's branches.
    const defines = new Map([...builds.values()].find(({ dialect }) => dialect === glance.dialect)?.defines);
    const target = isAlike(glance.target) ? glance.target : readProgram(file, { files, defines }).target;
    if (!isAlike(target)) return { path, settings: [{ key: 'target', value: target }], tolerates };
    return dialects.has(glance.dialect) || targets.has(target) ? [] : { path, settings: [], tolerates };
  });
}
