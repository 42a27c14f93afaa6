import { driver } from './assemble';
import type { Command, Job } from './command';
import type { Source } from './source';
import { choose } from './tools';

/** The C runtime calls these, once it is ready. */
const HOSTED = /^_?(?:main|WinMain)(?:@\d+)?$/;
const BARE = /^_?(?:[Ss]tart|(?:main|WinMain)CRTStartup)(?:@\d+)?$/;
const WINDOWS_LIBRARIES = ['kernel32', 'user32', 'gdi32', 'advapi32', 'shell32'];
const MICROSOFT_RUNTIME = ['msvcrt', 'ucrt', 'vcruntime', 'legacy_stdio_definitions'];

/** Where the program starts. Undefined when the sources are a library. */
export function entryOf(sources: readonly Source[], { settings }: Job): string | undefined {
  const exports = sources.flatMap((source) => source.exports);
  return (
    settings.entry ??
    sources.find(({ start }) => start)?.start ??
    exports.find((name) => BARE.test(name)) ??
    exports.find((name) => HOSTED.test(name))
  );
}

export const isHostedEntry = (entry: string, sources: readonly Source[]): boolean =>
  HOSTED.test(entry) && !sources.some(({ start }) => start);

const isPath = (library: string): boolean => /[\\/]/.test(library);
const forDriver = (library: string): string => (isPath(library) ? library : `-l${library.replace(/\.lib$/i, '')}`);

/** What a linker is to make, and of what. */
interface Linking {
  readonly sources: readonly Source[];
  readonly objects: readonly string[];
  readonly output: string;
  readonly entry: string;
  readonly isHosted: boolean;
  /** The names that no source defines. */
  readonly imports: readonly string[];
  readonly needsLibraries: boolean;
}

const subsystemOf = (entry: string): string => (entry.includes('WinMain') ? 'windows' : 'console');

function gnuArguments({ objects, output }: Linking, { settings }: Job): string[] {
  return ['-o', output, ...objects, ...settings.libraries.map(forDriver), ...settings.linkerFlags];
}

function unix(linking: Linking, job: Job): Command {
  const { entry, isHosted, needsLibraries } = linking;
  const isLinux = job.system === 'linux';
  if (isLinux && !isHosted && !needsLibraries)
    return {
      program: choose(job.tools, ['ld'], 'link').program,
      args: ['-m', job.is32 ? 'elf_i386' : 'elf_x86_64', '-e', entry, ...gnuArguments(linking, job)],
    };
  const { program, args } = driver(job, 'link');
  const start = isHosted ? [] : [...(isLinux ? ['-nostartfiles'] : []), '-e', entry];
  // Hand-written code often has absolute addresses.
  return { program, args: [...args, ...(isLinux ? ['-no-pie'] : []), ...start, ...gnuArguments(linking, job)] };
}

function microsoft(program: string, standard: readonly string[], linking: Linking, { is32, settings }: Job): Command {
  const { objects, output, entry, isHosted } = linking;
  const libraries = [...settings.libraries, ...standard].map((name) =>
    isPath(name) || /\.lib$/i.test(name) ? name : `${name}.lib`,
  );
  const options = [
    '/nologo',
    '/debug',
    '/incremental:no',
    `/subsystem:${subsystemOf(entry)}`,
    ...(isHosted ? [] : [`/entry:${is32 ? entry.replace(/^_/, '') : entry}`]),
  ];
  return { program, args: [...options, `/out:${output}`, ...objects, ...libraries, ...settings.linkerFlags] };
}

function mingw(linking: Linking, job: Job): Command {
  const { sources, entry, isHosted, imports } = linking;
  const { program, args } = driver(job, 'link for Windows');
  const start = isHosted ? [] : ['-nostartfiles', '-e', job.is32 && entry[0] !== '_' ? `_${entry}` : entry];
  // In 64-bit code, MinGW's stack probe differs from Microsoft's only in name.
  const probe = !job.is32 && imports.includes('__chkstk') ? ['-Wl,--defsym,__chkstk=___chkstk_ms'] : [];
  // MinGW brings a C runtime of its own in place of Microsoft's.
  const libraries = [...new Set([...sources.flatMap((source) => source.libraries), ...WINDOWS_LIBRARIES])]
    .filter((name) => !/^(?:lib)?(?:msvcrt|ucrt|cmt|vcruntime|legacy_)/i.test(name))
    .map((name) => `-l${name.toLowerCase()}`);
  return {
    program,
    args: [...args, `-m${subsystemOf(entry)}`, ...start, ...probe, ...gnuArguments(linking, job), ...libraries],
  };
}

function windows(linking: Linking, job: Job): Command {
  const { paths, host } = job.tools;
  const needsRuntime = linking.isHosted || linking.needsLibraries;
  if (paths.link)
    return microsoft(paths.link, [...WINDOWS_LIBRARIES, ...(needsRuntime ? MICROSOFT_RUNTIME : [])], linking, job);
  const hasMingw = job.is32 ? paths.mingw32 : (paths.mingw ?? (host === 'windows' && paths.gcc));
  // lld-link has no import libraries of its own, so it serves only a program that imports nothing.
  return paths['lld-link'] && !hasMingw && !needsRuntime
    ? microsoft(paths['lld-link'], [], linking, job)
    : mingw(linking, job);
}

export function link(
  sources: readonly Source[],
  objects: readonly string[],
  output: string,
  entry: string,
  job: Job,
): Command {
  const exports = new Set(sources.flatMap((source) => source.exports));
  const imports = sources.flatMap((source) => source.imports).filter((name) => !exports.has(name));
  const needsLibraries =
    imports.length > 0 || job.settings.libraries.length > 0 || sources.some(({ language }) => language === 'c');
  const linking = { sources, objects, output, entry, isHosted: isHostedEntry(entry, sources), imports, needsLibraries };
  return job.system === 'windows' ? windows(linking, job) : unix(linking, job);
}
