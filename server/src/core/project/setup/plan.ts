// What `asm64 init` writes, and what it has to say of it.
import { dirname, join } from 'node:path';
import type { System } from '../../program/program';
import type { Files } from '../../source/files';
import { fileName, SourceFile } from '../../source/text';
import { Config, CONFIG_NAME } from '../config';
import { DATABASES, foldersAbove } from '../project';
import { stackAlignmentIn } from './alignment';
import { arrange } from './arrange';
import { Builds } from './builds';
import { type Fields, type Insertion, insertionsFor, withInsertions } from './config-text';
import { readDatabase } from './database';
import { type Invocation, SetupFault } from './invocation';
import { readLog } from './log';
import { localPath } from './places';
import type { Responses } from './shell';
import { exclusionsFor } from './unbuilt';
import { readProject } from './visual-studio';
import { counted, listed, shown } from './wording';

export interface Plan {
  readonly path: string;
  readonly existing: SourceFile | undefined;
  /** Into the existing text, or into none. */
  readonly insertions: readonly Insertion[];
  /** What the commands were read from. */
  readonly origin: string;
  /** The files that the build assembles for x64. */
  readonly sources: readonly string[];
  readonly notes: readonly string[];
  /** What a check of the folder will skip. */
  readonly skipped: readonly string[];
}

const LOG_ADVICE = 'Give the commands of a build from a clean tree, as in: make -n | asm64 init --log -';

function readable(path: string, files: Files): SourceFile | undefined {
  const refusal = files.refusal?.(path);
  if (refusal) throw new SetupFault(`cannot read ${path}: ${refusal}`);
  return files.read(path);
}

/** The first of the project's own descriptions of its build that assembles anything. */
function describedBuild(files: Files, root: string, responses: Responses): [origin: string, Invocation[]] {
  const isDatabase = (path: string): boolean => fileName(path) === 'compile_commands.json';
  for (const path of new Set([...DATABASES.map((name) => join(root, name)), ...files.list().filter(isDatabase)])) {
    const file = readable(path, files);
    const found = file ? readDatabase(file, responses) : [];
    if (found.length) return [shown(root, path), found];
  }
  const projects = files.list().flatMap((path) => {
    const file = /\.vcxproj$/i.test(path) ? readable(path, files) : undefined;
    const found = file ? readProject(file, files, responses) : [];
    return found.length ? { path, found } : [];
  });
  if (!projects.length)
    throw new SetupFault(
      `no compile_commands.json or Visual Studio project here assembles anything for x64. ${LOG_ADVICE}`,
    );
  const origin =
    projects.length > 1 ? counted(projects.length, 'Visual Studio project') : shown(root, projects[0]!.path);
  return [origin, projects.flatMap(({ found }) => found)];
}

/** Only the nearest `asm64.json` serves a file. */
function shadowNotes(files: Files, root: string, sources: readonly string[], isNew: boolean): string[] {
  const nearest = (path: string): string | undefined =>
    [...foldersAbove(path)].map((folder) => join(folder, CONFIG_NAME)).find((each) => files.read(each));
  const outer = isNew && nearest(root);
  const inner = [...new Set(sources.flatMap((path) => nearest(path) ?? []))].filter(
    (path) => dirname(path).length > root.length,
  );
  return [
    ...(outer ? [`${shown(root, outer)} no longer applies to this folder.`] : []),
    ...(inner.length
      ? [`It does not apply under a nearer one: ${listed(inner.map((path) => shown(root, path)))}.`]
      : []),
  ];
}

/** The settings must not promise a build more alignment than its C keeps. */
function alignmentNotes(config: Config, { bySource, targets }: Builds, kept: number): string[] {
  const promised = [...bySource.keys()].flatMap((path) => {
    const names = config.configurationNames(path);
    return (names.length ? names : [undefined]).flatMap((name) => {
      const { target, convention } = config.optionsFor(path, name);
      return convention && (!target || targets.has(target)) ? convention.stackAlignment : [];
    });
  });
  const most = promised.find((each) => each > kept);
  return most
    ? [`"stackAlignment" is ${most}, and this log shows only ${kept}. Keep it to the configurations in which it holds.`]
    : [];
}

/** It throws `SetupFault`. `host` is the system of a compiler that names none. */
export function planSetup(files: Files, root: string, host: System, log?: SourceFile): Plan {
  const path = join(root, CONFIG_NAME);
  const existing = readable(path, files);
  const config = existing && new Config(existing);
  const fault = config?.faults[0];
  if (fault) throw SetupFault.at(fault.origin.file, fault.origin.start, fault.message);
  const unread = new Set<string>();
  const responses: Responses = (name, directory = '.') => {
    const starts = [root, ...(log ? [dirname(log.path)] : [])];
    const file = starts.map((start) => files.read(localPath(localPath(start, directory), name))).find((each) => each);
    if (!file) unread.add(name);
    return file?.text;
  };
  const [origin, invocations] = log
    ? ['the log of a build', readLog(log, responses)]
    : describedBuild(files, root, responses);
  const builds = new Builds(invocations, files, root, host);
  const notes = [
    ...builds.notes,
    ...(unread.size ? [`Response files that were not found: ${listed([...unread])}.`] : []),
  ];
  if (!builds.bySource.size)
    throw new SetupFault(
      [
        `${log?.path ?? origin} has no command that assembles a file of this folder for x64.`,
        ...notes,
        LOG_ADVICE,
      ].join(' '),
    );
  const sources = [...builds.bySource.keys()];
  const { layout, conflicts, notes: remarks } = arrange(builds, files, root, config);
  const added = layout.configurations
    .map(({ name }) => name)
    .filter((name) => !config?.configurationNames().includes(name));
  notes.unshift(...(added.length ? [`New configurations: ${added.join(', ')}.`] : []), ...remarks);
  if (conflicts.length)
    notes.push(`${CONFIG_NAME} keeps its own value of ${listed(conflicts)}, where the build has another.`);
  notes.push(...shadowNotes(files, root, sources, !existing));
  const written = (more?: Fields): Insertion[] =>
    insertionsFor(existing?.text ?? '', layout, `Written by asm64 init, from ${origin}.`, more);
  const plan = { path, existing, origin, sources, notes };
  const stackAlignment = log && stackAlignmentIn(log);
  // An existing file may describe other builds too, for which this one cannot speak.
  if (config) {
    const insertions = written();
    const merged = new Config(new SourceFile(path, withInsertions(existing.text, insertions)));
    if (stackAlignment) notes.push(...alignmentNotes(merged, builds, stackAlignment));
    const hidden = sources.filter((each) => config.excludes(each)).map((each) => shown(root, each));
    const skipped = hidden.length ? [`"exclude" skips what this build assembles: ${listed(hidden)}.`] : [];
    return { ...plan, insertions, skipped };
  }
  const { globs, count } = exclusionsFor(builds, new SourceFile(path, withInsertions('', written())), files, root);
  // A log of several systems' builds does not say whose C a command compiles.
  const isAligned = !!stackAlignment && stackAlignment > 16 && builds.targets.size === 1;
  return {
    ...plan,
    insertions: written({ ...(isAligned && { convention: { stackAlignment } }), ...(count > 0 && { exclude: globs }) }),
    skipped: count
      ? [`"exclude" skips ${counted(count, 'source')} that the build does not assemble for x64: ${listed(globs)}.`]
      : [],
  };
}
