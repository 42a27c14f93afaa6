// The program that calls one function: its file, the files that it needs, and the driver.
import { basename, join } from 'node:path';
import type { Analysis, Verdict } from '../../core/analysis/analyse';
import { prototypesFor } from '../../core/program/declared';
import { isInCLibrary } from '../../core/program/known-functions';
import type { System, Target } from '../../core/program/program';
import type { Prototype } from '../../core/program/prototypes';
import type { Project } from '../../core/project/project';
import { type Members, providersOf } from '../build/members';
import { defines } from '../build/neighbours';
import { describeAssembly, isC, type Source } from '../build/source';
import { HOST, Obstacle } from '../build/tools';
import { type Argument, parseArguments } from './arguments';
import { DRIVER_ENTRY, driverImports, driverText } from './driver/driver';
import { SPELLINGS } from './driver/spelling';
import { reachOf } from './needs';

/** What the user asks for. */
export interface CallRequest {
  readonly function: string;
  readonly args: readonly string[];
  /** Where the program is built. */
  readonly folder: string;
}

export interface Call {
  readonly name: string;
  readonly prototype: Prototype | undefined;
  readonly args: readonly Argument[];
  readonly system: System;
  readonly members: Members;
  /** The files that the driver reads and writes. */
  readonly input: string;
  readonly output: string;
  /** It uses no library and makes no system call, so nothing shows that it is run more than once. */
  readonly isRepeatable: boolean;
}

const MAX_LISTED = 8;

const systemOf = ({ program: { target } }: Analysis): System => (target === 'none' ? HOST : target);

export const prototypeOf = (analysis: Analysis, name: string): Prototype | undefined =>
  prototypesFor(analysis.program, analysis.settings.prototypes)(name, systemOf(analysis), true);

function functionNamed({ verdicts, program }: Analysis, name: string): Verdict {
  const found =
    verdicts.find((each) => each.name === name) ??
    verdicts.find(({ entry }) => entry.node.labels.some(({ symbol }) => symbol.name === name));
  if (found) return found;
  const near = verdicts.filter((each) => each.name.toLowerCase().includes(name.toLowerCase()));
  const names = (near.length ? near : verdicts).map((each) => each.name);
  const listed = `${names.slice(0, MAX_LISTED).join(', ')}${names.length > MAX_LISTED ? ' and more' : ''}`;
  throw new Obstacle(`${basename(program.file.path)} has no function ${name}.${listed && ` It has ${listed}.`}`);
}

/** The names that the sources leave to libraries. */
const fromLibraries = (sources: readonly Source[]): string[] =>
  sources.flatMap((user) =>
    user.imports.map(({ name }) => name).filter((name) => !sources.some((source) => defines(source, name, user))),
  );

/** `assumed` is the system for sources that show none. It throws an `Obstacle`. */
export function callOf(
  analysis: Analysis,
  project: Project,
  { function: wanted, args, folder }: CallRequest,
  assumed: Target = HOST,
): Call {
  const whole = describeAssembly(analysis);
  if (whole.bits !== 64 || whole.isBootSector) throw new Obstacle('asm64 calls only 64-bit functions.');
  const { name, entry } = functionNamed(analysis, wanted);
  const prototype = prototypeOf(analysis, name);
  const parsed = parseArguments(args, prototype);
  const reached = reachOf(analysis, entry.node);
  const imports = whole.imports.filter((each) => reached?.names.has(each.name) ?? true);
  const { sources, analyses, settings } = providersOf({ source: { ...whole, imports }, analysis }, project);
  const system = [...sources.map(({ target }) => target), assumed].find((target) => target !== 'none') ?? HOST;
  if (system === 'macos') throw new Obstacle('asm64 calls functions for Linux and for Windows, and not for macOS.');
  const external = fromLibraries(sources);
  const hasCLibrary = sources.some(isC) || external.some(isInCLibrary);
  const taken = new Set([
    ...driverImports(system, hasCLibrary),
    ...sources.flatMap((source) => [...source.exports, ...source.imports.map((each) => each.name)]),
  ]);
  // A stub would stand in for the C library's own function, also inside that library.
  const isStub = (each: string): boolean =>
    !taken.has(each) && each !== '_GLOBAL_OFFSET_TABLE_' && !(hasCLibrary && isInCLibrary(each));
  const stubs = whole.imports.map((each) => each.name).filter(isStub);
  const { dialect } = analysis.program;
  const [input, output] = [join(folder, 'call.in'), join(folder, 'call.out')];
  const unstubbed = whole.imports.filter((each) => !stubs.includes(each.name));
  const driver: Source = {
    ...whole,
    path: join(folder, `asm64-driver${SPELLINGS[dialect].ending}`),
    text: driverText({ dialect, system, input, output, stubs, hasCLibrary }),
    target: system,
    needsVersion3: false,
    exports: [DRIVER_ENTRY],
    imports: driverImports(system, hasCLibrary).map((each) => ({ name: each, file: whole.path, line: 1 })),
    selfReferenced: [],
    start: undefined,
    includePaths: [],
    includes: new Map(),
    preincludes: [],
    defines: new Map(),
    rewritten: undefined,
  };
  const program = join(folder, system === 'windows' ? 'call.exe' : 'call');
  return {
    name,
    prototype,
    args: parsed,
    system,
    members: {
      sources: [{ ...whole, imports: unstubbed }, ...sources.slice(1), driver],
      analyses: [...analyses, undefined],
      settings: { ...settings, folder, program, entry: DRIVER_ENTRY, tool: undefined },
    },
    input,
    output,
    isRepeatable:
      !external.length &&
      reached?.entersSystem === false &&
      analyses.slice(1).every((each) => each && !each.unit.code.entersSystem),
  };
}
