// The sources that are no part of an x64 build, as the globs of `exclude`.
import { posix } from 'node:path';
import { readProgram } from '../../dialects/read';
import type { Target } from '../../program/program';
import { append } from '../../source/collections';
import type { Files } from '../../source/files';
import { fileName, type SourceFile } from '../../source/text';
import { includesIn } from '../includes';
import { INCLUDE_NAME, UNIT_NAME } from '../file-names';
import { Project } from '../project';
import type { Builds } from './builds';
import { escaped } from './globs';
import { X64_REGISTER } from './needs';
import { shown } from './wording';

/** A source that is `empty` has nothing to report, so a glob may match it or not. */
type Kind = 'kept' | 'excluded' | 'empty';

/** The part of a file's name that says which processor it is for. */
const PROCESSOR = /[-_](?:aarch64|arm|i[3-6]86|mips|ppc|riscv|s390|sparc|loongarch)|[-_]32(?=\.)/i;

function kindOf(file: SourceFile, project: Project, targets: ReadonlySet<Target>): Kind {
  const names = project.configurationsFor(file.path, {});
  const kinds = (names.length ? names : [undefined]).map((configuration): Kind => {
    const program = readProgram(file, project.settingsFor(file.path, { configuration }));
    const widths = new Set(
      program.sections.flatMap(({ items }) => items.flatMap((item) => (item.kind === 'instruction' ? item.bits : []))),
    );
    const namesX64 = X64_REGISTER.test(file.text);
    // This build's settings say nothing of what another system's source needs.
    if (namesX64 && program.target !== 'none' && !targets.has(program.target)) return 'kept';
    if (program.incomplete || program.problems.length) return 'excluded';
    if (widths.size) return widths.has(64) ? 'kept' : 'excluded';
    return namesX64 ? 'kept' : 'empty';
  });
  return kinds.includes('kept') ? 'kept' : kinds.includes('excluded') ? 'excluded' : 'empty';
}

/** `paths`, and all that they may include at any depth. */
function withIncludes(paths: readonly string[], files: Files): Set<string> {
  const byName = new Map<string, string[]>();
  for (const path of files.list())
    if (UNIT_NAME.test(path) || INCLUDE_NAME.test(path)) append(byName, fileName(path).toLowerCase(), path);
  const found = new Set(paths);
  for (const path of found) {
    const file = files.read(path);
    for (const { name } of file ? includesIn(file) : [])
      for (const each of byName.get(fileName(name).toLowerCase()) ?? []) found.add(each);
  }
  return found;
}

/** Whole folders, then names with another processor's mark, then single files. No wider glob, which could hide a new x64 source. */
function globsOf(excluded: readonly string[], kept: readonly string[]): string[] {
  const groups = new Map<string, string[]>();
  for (const path of excluded) {
    const parts = path.split('/');
    const folders = parts.slice(0, -1).map((_, index) => `${parts.slice(0, index + 1).join('/')}/`);
    const whole = folders.find((folder) => !kept.some((each) => each.startsWith(folder)));
    const [folder, mark] = [folders.at(-1) ?? '', PROCESSOR.exec(posix.basename(path))?.[0]];
    const hasMark = (each: string): boolean =>
      each.startsWith(folder) && each.slice(folder.length).split('/')[0]!.includes(mark!);
    if (whole) groups.set(`${escaped(whole)}**`, []);
    else if (mark && !kept.some(hasMark)) append(groups, `${escaped(folder) || './'}*${mark}*`, path);
    else groups.set(exactly(path), []);
  }
  return [...groups].map(([glob, paths]) => (paths.length === 1 ? exactly(paths[0]!) : glob)).sort();
}

/** A glob with no slash would match in any folder. */
const exactly = (path: string): string => (path.includes('/') ? '' : './') + escaped(path);

/**
 * Excludes what the build neither assembles nor includes, unless it is x64 code that reads without a fault.
 * `config` is the `asm64.json` that is about to be written.
 */
export function exclusionsFor(
  { bySource, targets }: Builds,
  config: SourceFile,
  files: Files,
  root: string,
): { globs: string[]; count: number } {
  const project = new Project({ ...files, read: (path) => (path === config.path ? config : files.read(path)) });
  const units = files.list().filter((path) => UNIT_NAME.test(path));
  const built = withIncludes([...bySource.keys()], files);
  const kinds = new Map(
    units.map((path): [string, Kind] => {
      const isOurs = !built.has(path) && project.configFor(path)?.file === config;
      const file = isOurs ? files.read(path) : undefined;
      // 32-bit code may well read as x64, so the build's choice of its 64-bit twin decides.
      if (file && bySource.has(path.replace(/(?<=[-_])32(?=\.\w+$)/, '64'))) return [path, 'excluded'];
      return [path, file ? kindOf(file, project, targets) : 'kept'];
    }),
  );
  const kept = withIncludes(
    units.filter((path) => kinds.get(path) === 'kept'),
    files,
  );
  const excluded = units.filter((path) => kinds.get(path) === 'excluded' && !kept.has(path));
  const named = (paths: readonly string[]): string[] => paths.map((path) => shown(root, path));
  return { globs: globsOf(named(excluded), named(units.filter((path) => kept.has(path)))), count: excluded.length };
}
