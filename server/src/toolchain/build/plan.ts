import { basename, dirname, join, parse } from 'node:path';
import { SYSTEM_NAMES } from '../../core/program/program';
import type { BuildSettings } from '../../core/project/build-settings';
import { assemble } from './assemble';
import { choicesIn } from './choices';
import type { Command, Job, Step } from './command';
import { entryOf } from './entry';
import { scratchOf } from './includes';
import { link } from './link';
import type { Source, Use } from './source';
import { choose, Obstacle, type Toolchain } from './tools';

export interface Plan {
  /** Where every command runs. */
  readonly cwd: string;
  readonly environment: Readonly<Record<string, string>>;
  /** The build folder, which cleaning removes if that empties it. */
  readonly folder: string;
  readonly steps: readonly Step[];
  /** The first source, and the first use of each import: the places for a linker's errors. */
  readonly source: string;
  readonly uses: readonly Use[];
  /** What the last step makes, where that is known. */
  readonly product: string | undefined;
  /** For each source, where asm64 does the build itself. */
  readonly objects: readonly string[];
  /** Cleaning runs these commands, and removes these files. */
  readonly cleaning: readonly Command[];
  readonly outputs: readonly string[];
  readonly scratchFolders: readonly string[];
  /** How to start the program, or why it cannot be. */
  readonly run: Command | string;
  readonly isUnderWine: boolean;
  /** It has no entry point, so only its functions can be run. */
  readonly isLibrary?: boolean;
}

/** The first source that shows a system decides, and otherwise the program is for this machine. */
export function jobFor(sources: readonly Source[], settings: BuildSettings, tools: Toolchain): Job {
  const target = sources.find((source) => source.target !== 'none')?.target ?? 'none';
  const { bits, language } = sources[0]!;
  // The 32-bit MASM also writes 16-bit code.
  const is32 = bits === 32 || (bits === 16 && language === 'masm');
  return { system: target === 'none' ? tools.host : target, is32, tools, settings };
}

// QEMU reads a doubled comma as a comma.
const qemuDrive = (image: string): string[] => ['-drive', `format=raw,file=${image.replaceAll(',', ',,')}`];

/** The command that runs a program, or why there is none. */
export function starting(product: string, isBootSector: boolean, { system, tools }: Job): Command | string {
  try {
    if (isBootSector)
      return {
        program: choose(tools, ['qemu'], 'run a boot sector').program,
        args: qemuDrive(product),
      };
    if (system === tools.host) return { program: product, args: [] };
    if (system === 'windows')
      return { program: choose(tools, ['wine'], 'run a Windows program').program, args: [product] };
    return `This program is for ${SYSTEM_NAMES[system]}, and cannot run on ${SYSTEM_NAMES[tools.host]}.`;
  } catch (thrown) {
    if (thrown instanceof Obstacle) return thrown.message;
    throw thrown;
  }
}

type Recipe = Pick<Plan, 'steps' | 'product' | 'objects' | 'cleaning' | 'outputs' | 'run' | 'isLibrary'>;

function handedOver(tool: 'make' | 'cmake', cwd: string, folder: string, first: Source, job: Job): Recipe {
  const { program } = choose(job.tools, [tool], 'build this project');
  const command = (...args: string[]): Command => ({ program, args });
  const product = job.settings.program;
  return {
    steps:
      tool === 'make'
        ? [command()]
        : [command('-S', cwd, '-B', folder, '-DCMAKE_BUILD_TYPE=Debug'), command('--build', folder)],
    cleaning: [tool === 'make' ? command('clean') : command('--build', folder, '--target', 'clean')],
    objects: [],
    outputs: [],
    product,
    run: product
      ? starting(product, first.isBootSector, job)
      : 'Name the program that the build makes, as "program" under "build" in asm64.json.',
  };
}

function direct(sources: readonly Source[], folder: string, job: Job): Recipe {
  const [first] = sources as [Source];
  const { system, tools, settings } = job;
  const entry = entryOf(sources, job);
  const main = sources.find(({ exports }) => exports.includes(entry ?? '')) ?? first;
  const named = (ending: string): string => settings.program ?? join(folder, parse(main.path).name + ending);
  if (first.isBootSector) {
    const product = named('.img');
    return {
      steps: [assemble(first, product, job)],
      product,
      cleaning: [],
      objects: [],
      outputs: [product],
      run: starting(product, true, job),
    };
  }
  const objects = sources.map(({ path }, index) => {
    const isRepeated = sources.slice(0, index).some((other) => basename(other.path) === basename(path));
    return join(folder, `${basename(path)}${isRepeated ? `.${index}` : ''}${system === 'windows' ? '.obj' : '.o'}`);
  });
  const steps = sources.map((source, index) => assemble(source, objects[index]!, job));
  const unlinked = { steps, product: objects[0], cleaning: [], objects, outputs: objects };
  if (!entry)
    return {
      ...unlinked,
      isLibrary: true,
      run: 'There is no entry point, here or in a file nearby that calls this one. To run one function, use Run above it, or `asm64 call`. For a program, define a global `main` or `_start`.',
    };
  const product = named(system === 'windows' ? '.exe' : '');
  const run = starting(product, false, job);
  // Only Windows programs can be linked on another system.
  if (system !== 'windows' && system !== tools.host) return { ...unlinked, run };
  const symbols = system === 'windows' ? [product.replace(/(?:\.exe)?$/i, '.pdb'), `${product}.windbg`] : [];
  return {
    steps: [...steps, link(sources, objects, product, entry, job)],
    product,
    cleaning: [],
    objects,
    outputs: [...objects, product, ...symbols],
    run,
  };
}

/** How to build, run and clean a program. The first source is the one that the user has open. It throws an `Obstacle`. */
export function plan(sources: readonly Source[], settings: BuildSettings, tools: Toolchain): Plan {
  const job = jobFor(sources, settings, tools);
  const cwd = settings.root ?? dirname(sources[0]!.path);
  const folder = settings.folder ?? join(cwd, 'build');
  const recipe = settings.tool
    ? handedOver(settings.tool, cwd, folder, sources[0]!, job)
    : direct(sources, folder, job);
  return {
    ...recipe,
    cwd,
    folder,
    environment: tools.environment,
    source: sources[0]!.path,
    uses: sources.flatMap(({ imports }) => imports),
    outputs: [...recipe.outputs, ...(settings.tool ? [] : [choicesIn(folder)])],
    scratchFolders: recipe.outputs.map(scratchOf),
    isUnderWine: typeof recipe.run !== 'string' && recipe.run.program === tools.paths.wine,
  };
}
