import { sep } from 'node:path';
import type { Command, Job } from './command';
import type { Source } from './source';
import { choose, Obstacle, type ToolName } from './tools';

/** ml64 takes no more `/I` than this, so the plan puts the rest in `INCLUDE`. */
export const MAX_MASM_INCLUDES = 10;
const FORMATS = { windows: 'win', linux: 'elf', macos: 'macho' };

function preprocessing({ includePaths, defines }: Source, sign: string, ending = ''): string[] {
  return [
    ...includePaths.map((path) => `${sign}I${path}${ending}`),
    ...[...defines].map(([name, value]) => `${sign}D${name}${value === undefined ? '' : `=${value}`}`),
  ];
}

/** The C compiler that also assembles GAS and links for a system, with the flags that pick the machine. */
export function driver({ system, is32, tools }: Job, purpose: string): Command {
  const names: Record<Job['system'], ToolName[]> = {
    windows: is32 ? ['mingw32'] : tools.host === 'windows' ? ['mingw', 'gcc'] : ['mingw'],
    linux: ['gcc', 'clang'],
    macos: ['clang'],
  };
  const args = system === 'macos' ? ['-target', 'x86_64-apple-macos11'] : system === 'linux' && is32 ? ['-m32'] : [];
  return { program: choose(tools, names[system], purpose).program, args };
}

function masm(source: Source, object: string, { is32, tools, settings }: Job): Command {
  const { name, program } = choose(tools, [is32 ? 'ml' : 'ml64', 'llvm-ml'], 'assemble MASM');
  if (name === 'llvm-ml' && source.needsVersion3)
    throw new Obstacle('This file has version 3 unwind directives, which only ml64 from Visual Studio assembles.');
  const own =
    name === 'llvm-ml' ? [is32 ? '-m32' : '-m64'] : ['/nologo', '/Zi', ...(source.needsVersion3 ? ['/unwindv3'] : [])];
  // llvm-ml would take a path that starts with a slash for an option.
  const input = name === 'llvm-ml' ? ['--', source.path] : ['/Ta', source.path];
  const includePaths = name === 'llvm-ml' ? source.includePaths : source.includePaths.slice(0, MAX_MASM_INCLUDES);
  return {
    program,
    args: [
      ...own,
      ...preprocessing({ ...source, includePaths }, '/'),
      ...settings.assemblerFlags,
      '/c',
      `/Fo${object}`,
      ...input,
    ],
  };
}

function nasm(source: Source, object: string, { system, is32, tools, settings }: Job): Command {
  const { name, program } = choose(
    tools,
    source.needsYasm ? ['yasm'] : ['nasm', 'yasm'],
    source.needsYasm ? "assemble Yasm's directives" : 'assemble NASM',
  );
  const [dwarf, native] = name === 'nasm' ? [['-g', '-F', 'dwarf'], ['-g']] : [['-g', 'dwarf2'], []];
  const lines = system === 'linux' ? dwarf : native;
  const format = source.isBootSector ? ['-f', 'bin'] : ['-f', FORMATS[system] + (is32 ? 32 : 64), ...lines];
  const first = source.preincludes.flatMap((path) => ['-P', path]);
  return {
    program,
    args: [
      ...format,
      ...preprocessing(source, '-', sep),
      ...first,
      ...settings.assemblerFlags,
      '-o',
      object,
      source.path,
    ],
  };
}

function gas(source: Source, object: string, job: Job): Command {
  const isPreprocessed = /\.(?:S|sx)$/.test(source.path);
  const files = [...job.settings.assemblerFlags, '-o', object, source.path];
  const symbols = [...source.defines].flatMap(([name, value]) => ['--defsym', `${name}=${value ?? 1}`]);
  const includes = source.includePaths.map((path) => `-I${path}`);
  if (!isPreprocessed && job.system === 'linux' && job.tools.paths.as)
    return { program: job.tools.paths.as, args: [job.is32 ? '--32' : '--64', '-g', ...includes, ...symbols, ...files] };
  const { program, args } = driver(job, 'assemble GAS');
  const input = isPreprocessed
    ? [
        '-x',
        'assembler-with-cpp',
        ...preprocessing(source, '-'),
        ...source.preincludes.flatMap((path) => ['-include', path]),
      ]
    : ['-x', 'assembler', ...includes, ...symbols.flatMap((argument) => ['-Xassembler', argument])];
  return { program, args: [...args, '-c', '-g', ...input, ...files] };
}

function c(source: Source, object: string, job: Job): Command {
  const { cl, link } = job.tools.paths;
  const flags = job.settings.compilerFlags;
  if (job.system === 'windows' && cl && link)
    return {
      program: cl,
      args: [
        '/nologo',
        '/Z7',
        '/MD',
        ...preprocessing(source, '/'),
        ...flags,
        '/c',
        `/Fo${object}`,
        `/Tc${source.path}`,
      ],
    };
  const { program, args } = driver(job, 'compile C');
  return { program, args: [...args, '-c', '-g', ...preprocessing(source, '-'), ...flags, '-o', object, source.path] };
}

/** The command that makes an object of a source. Both paths are absolute, so neither can be taken for an option. */
export function assemble(source: Source, object: string, job: Job): Command {
  return { masm, nasm, gas, c }[source.language](source, object, job);
}
