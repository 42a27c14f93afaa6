import { join, resolve, sep } from 'node:path';
import { parseDefine } from '../../core/project/options';
import type { Command, Job, Retry, Step } from './command';
import { scratchOf, includeSearch, isPreprocessed } from './includes';
import type { Source } from './source';
import { choose, Obstacle, type ToolName } from './tools';

/** ml64 takes no more `/I` than this, so the rest go in `INCLUDE`. */
const MAX_MASM_INCLUDES = 10;
const FORMATS = { windows: 'win', linux: 'elf', macos: 'macho' };

function preprocessing({ includePaths, defines }: Source, sign: string, ending = ''): string[] {
  return [
    ...includePaths.map((path) => `${sign}I${path}${ending}`),
    ...[...defines].map(([name, value]) => `${sign}D${name}${value === undefined ? '' : `=${value}`}`),
  ];
}

/** The compiler that also assembles GAS and links for a system, with the flags that pick the machine. */
export function driver({ system, is32, tools }: Job, purpose: string, isCpp = false): Command {
  const native: ToolName[] = isCpp ? ['g++', 'clang++'] : ['gcc', 'clang'];
  const cross: ToolName = isCpp ? (is32 ? 'mingw32++' : 'mingw++') : is32 ? 'mingw32' : 'mingw';
  const names: Record<Job['system'], ToolName[]> = {
    windows: tools.host === 'windows' && !is32 ? [cross, native[0]!] : [cross],
    linux: native,
    macos: [native[1]!],
  };
  const args = system === 'macos' ? ['-target', 'x86_64-apple-macos11'] : system === 'linux' && is32 ? ['-m32'] : [];
  return { program: choose(tools, names[system], purpose).program, args };
}

/** Some sources crash an assembler, or clash with it, only when it writes line numbers. */
function withLines(program: string, before: string[], lines: string[], after: string[]): Step {
  const note = `It failed with ${lines.join(' ')}, so it was assembled without. A debugger may find no lines in it.`;
  return {
    program,
    args: [...before, ...lines, ...after],
    retry: lines.length ? { args: [...before, ...after], note } : undefined,
  };
}

function llvmMl(program: string, source: Source, object: string, { is32, settings }: Job): Step {
  if (source.needsVersion3)
    throw new Obstacle('This file has version 3 unwind directives, which only ml64 from Visual Studio assembles.');
  // A path that starts with a slash would be taken for an option.
  const rest = (input: string): string[] => [...settings.assemblerFlags, '/c', `/Fo${object}`, '--', input];
  if (is32 || !source.rewritten)
    return { program, args: [is32 ? '-m32' : '-m64', ...preprocessing(source, '/'), ...rest(source.path)] };
  // asm64 does the expanding, so these flags are for it.
  const valuesOf = (letter: string): string[] =>
    settings.assemblerFlags.flatMap((flag, position, flags) =>
      /^[-/]/.test(flag) && flag[1] === letter ? flag.slice(2) || (flags[position + 1] ?? '') : [],
    );
  const { text, refusals } = source.rewritten({
    defines: new Map(valuesOf('D').map(parseDefine)),
    includePaths: valuesOf('I').map((folder) => resolve(settings.root ?? '', folder)),
  });
  // Old versions take no other ending.
  const path = join(scratchOf(object), 'expanded.asm');
  return { program, args: ['-m64', ...rest(path)], files: [{ path, text }], refusals };
}

function masm(source: Source, object: string, job: Job): Step {
  const { name, program } = choose(job.tools, [job.is32 ? 'ml' : 'ml64', 'llvm-ml'], 'assemble MASM');
  if (name === 'llvm-ml') return llvmMl(program, source, object, job);
  const later = source.includePaths.slice(MAX_MASM_INCLUDES);
  return {
    program,
    args: [
      '/nologo',
      '/Zi',
      ...(source.needsVersion3 ? ['/unwindv3'] : []),
      ...preprocessing({ ...source, includePaths: source.includePaths.slice(0, MAX_MASM_INCLUDES) }, '/'),
      ...job.settings.assemblerFlags,
      '/c',
      `/Fo${object}`,
      '/Ta',
      source.path,
    ],
    environment: later.length ? { INCLUDE: [...later, job.tools.environment.INCLUDE ?? ''].join(';') } : {},
  };
}

function nasm(source: Source, object: string, { system, is32, tools, settings }: Job): Step {
  const { name, program } = choose(
    tools,
    source.needsYasm ? ['yasm'] : ['nasm', 'yasm'],
    source.needsYasm ? "assemble Yasm's directives" : 'assemble NASM',
  );
  const lines =
    name === 'nasm'
      ? { linux: ['-g', '-F', 'dwarf'], windows: ['-g'], macos: ['-g'] }
      : { linux: ['-g', 'dwarf2'], windows: ['-g', 'cv8'], macos: [] };
  return withLines(
    program,
    ['-f', source.isBootSector ? 'bin' : FORMATS[system] + (is32 ? 32 : 64)],
    source.isBootSector ? [] : lines[system],
    [
      ...preprocessing(source, '-', sep),
      ...source.preincludes.flatMap((path) => ['-P', path]),
      ...settings.assemblerFlags,
      '-o',
      object,
      source.path,
    ],
  );
}

function gas(source: Source, object: string, job: Job): Step {
  const files = [...job.settings.assemblerFlags, '-o', object, source.path];
  const symbols = [...source.defines].flatMap(([name, value]) => ['--defsym', `${name}=${value ?? 1}`]);
  const includes = source.includePaths.map((path) => `-I${path}`);
  if (!isPreprocessed(source) && job.system === 'linux' && job.tools.paths.as)
    return withLines(job.tools.paths.as, [job.is32 ? '--32' : '--64'], ['-g'], [...includes, ...symbols, ...files]);
  const { program, args } = driver(job, 'assemble GAS');
  const input = isPreprocessed(source)
    ? [
        '-x',
        'assembler-with-cpp',
        ...preprocessing(source, '-'),
        ...source.preincludes.flatMap((path) => ['-include', path]),
      ]
    : ['-x', 'assembler', ...includes, ...symbols.flatMap((argument) => ['-Xassembler', argument])];
  return withLines(program, [...args, '-c'], ['-g'], [...input, ...files]);
}

function c(source: Source, object: string, job: Job): Step {
  const { cl, link } = job.tools.paths;
  const flags = job.settings.compilerFlags;
  const isCpp = source.language === 'c++';
  const isMicrosoft = job.system === 'windows' && cl && link;
  const { program, args: own } = isMicrosoft
    ? { program: cl, args: ['/nologo', '/Z7', '/MD', ...(isCpp ? ['/EHsc'] : [])] }
    : driver(job, isCpp ? 'compile C++' : 'compile C', isCpp);
  const rest = isMicrosoft
    ? [...preprocessing(source, '/'), ...flags, '/c', `/Fo${object}`, `${isCpp ? '/Tp' : '/Tc'}${source.path}`]
    : ['-c', '-g', ...preprocessing(source, '-'), ...flags, '-o', object, source.path];
  // Compilers default to a standard that is older than much of today's code.
  const newer: Retry = { args: [...own, isMicrosoft ? '/std:c++20' : '-std=gnu++20', ...rest] };
  return { program, args: [...own, ...rest], retry: isCpp ? newer : undefined };
}

/** The step that makes an object of a source. Both paths are absolute, so neither can be taken for an option. */
export function assemble(source: Source, object: string, job: Job): Step {
  const { paths, files } = includeSearch(source, scratchOf(object));
  const step = { masm, nasm, gas, c, 'c++': c }[source.language]({ ...source, includePaths: paths }, object, job);
  if (source.text === undefined) return { files, ...step, source: source.path };
  // With no line numbers, a debugger does not stop in it.
  const args = step.retry?.args ?? step.args;
  return { ...step, args, retry: undefined, files: [{ path: source.path, text: source.text }], source: source.path };
}
