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

export function link(
  sources: readonly Source[],
  objects: readonly string[],
  output: string,
  entry: string,
  job: Job,
): Command {
  const { system, is32, tools, settings } = job;
  const exports = sources.flatMap((source) => source.exports);
  const isHosted = isHostedEntry(entry, sources);
  const needsLibraries =
    settings.libraries.length > 0 ||
    sources.some(({ imports, language }) => language === 'c' || imports.some((name) => !exports.includes(name)));
  const rest = ['-o', output, ...objects, ...settings.libraries.map(forDriver), ...settings.linkerFlags];
  if (system === 'linux' && !isHosted && !needsLibraries)
    return {
      program: choose(tools, ['ld'], 'link').program,
      args: ['-m', is32 ? 'elf_i386' : 'elf_x86_64', '-e', entry, ...rest],
    };
  if (system !== 'windows') {
    const { program, args } = driver(job, 'link');
    const start = isHosted ? [] : [...(system === 'linux' ? ['-nostartfiles'] : []), '-e', entry];
    // Hand-written code often has absolute addresses.
    return { program, args: [...args, ...(system === 'linux' ? ['-no-pie'] : []), ...start, ...rest] };
  }
  const subsystem = entry.includes('WinMain') ? 'windows' : 'console';
  const named = sources.flatMap(({ libraries }) => libraries);
  // lld-link has no import libraries of its own, so without Microsoft's it serves only a program that imports nothing.
  const hasMingw = tools.paths[is32 ? 'mingw32' : 'mingw'] ?? (tools.host === 'windows' && !is32 && tools.paths.gcc);
  const microsoft = tools.paths.link ?? (hasMingw || isHosted || needsLibraries ? undefined : tools.paths['lld-link']);
  if (microsoft) {
    const standard = tools.paths.link
      ? [...WINDOWS_LIBRARIES, ...(isHosted || needsLibraries ? MICROSOFT_RUNTIME : [])]
      : [];
    const libraries = [...settings.libraries, ...standard].map((name) =>
      isPath(name) || /\.lib$/i.test(name) ? name : `${name}.lib`,
    );
    const options = [
      '/nologo',
      '/debug',
      '/incremental:no',
      `/subsystem:${subsystem}`,
      ...(isHosted ? [] : [`/entry:${is32 ? entry.replace(/^_/, '') : entry}`]),
    ];
    return {
      program: microsoft,
      args: [...options, `/out:${output}`, ...objects, ...libraries, ...settings.linkerFlags],
    };
  }
  const { program, args } = driver(job, 'link for Windows');
  const start = isHosted ? [] : ['-nostartfiles', '-e', is32 && entry[0] !== '_' ? `_${entry}` : entry];
  // MinGW brings a C runtime of its own in place of Microsoft's.
  const libraries = [...new Set([...named, ...WINDOWS_LIBRARIES])].filter(
    (name) => !/^(?:lib)?(?:msvcrt|ucrt|cmt|vcruntime|legacy_)/i.test(name),
  );
  return {
    program,
    args: [...args, `-m${subsystem}`, ...start, ...rest, ...libraries.map((name) => `-l${name.toLowerCase()}`)],
  };
}
