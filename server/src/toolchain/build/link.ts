import { driver } from './assemble';
import type { Job, Step } from './command';
import { isHostedEntry } from './entry';
import { isC, type Source } from './source';
import { choose } from './tools';

const WINDOWS_LIBRARIES = ['kernel32', 'user32', 'gdi32', 'advapi32', 'shell32'];
/** A compiled object asks for these by itself, and an assembled one does not. */
const MICROSOFT_RUNTIME = ['msvcrt', 'ucrt', 'vcruntime', 'legacy_stdio_definitions', 'oldnames'];
/** Hand-written code often has 32-bit absolute addresses, which need an image in the lowest 2 GiB. */
const LOW_BASE = '0x400000';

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
  readonly hasCpp: boolean;
}

const subsystemOf = (entry: string): string => (entry.includes('WinMain') ? 'windows' : 'console');

function gnuArguments({ objects, output }: Linking, { settings }: Job): string[] {
  return ['-o', output, ...objects, ...settings.libraries.map(forDriver), ...settings.linkerFlags];
}

function macos(linking: Linking, job: Job): Step {
  const { program, args } = driver(job, 'link', linking.hasCpp);
  return {
    program,
    args: [...args, ...(linking.isHosted ? [] : ['-e', linking.entry]), ...gnuArguments(linking, job)],
  };
}

function linux(linking: Linking, job: Job): Step {
  const { entry, isHosted, needsLibraries, hasCpp } = linking;
  const isBare = !isHosted && !needsLibraries;
  const { program, args: own } = isBare
    ? { program: choose(job.tools, ['ld'], 'link').program, args: ['-m', job.is32 ? 'elf_i386' : 'elf_x86_64'] }
    : driver(job, 'link', hasCpp);
  const start = isHosted ? [] : [...(isBare ? [] : ['-nostartfiles']), '-e', entry];
  const args = isBare
    ? [...own, ...start, ...gnuArguments(linking, job)]
    : [...own, '-no-pie', ...start, ...gnuArguments(linking, job), '-lm'];
  // Nearly every first program lacks `.note.GNU-stack`. Older linkers have neither the warning nor the option.
  const quiet = `${isBare ? '' : '-Wl,'}--no-warn-execstack`;
  return { program, args: [...args, quiet], retry: { args, after: 'no-warn-execstack' } };
}

function microsoft(program: string, standard: readonly string[], linking: Linking, { is32, settings }: Job): Step {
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

function mingw(linking: Linking, job: Job): Step {
  const { sources, entry, isHosted, imports, hasCpp } = linking;
  const { program, args } = driver(job, 'link for Windows', hasCpp);
  const start = isHosted
    ? /^_?w/.test(entry)
      ? ['-municode']
      : []
    : ['-nostartfiles', '-e', job.is32 && entry[0] !== '_' ? `_${entry}` : entry];
  // In 64-bit code, MinGW's stack probe differs from Microsoft's only in name.
  const probe = !job.is32 && imports.includes('__chkstk') ? ['-Wl,--defsym,__chkstk=___chkstk_ms'] : [];
  const low = job.is32 ? [] : [`-Wl,--image-base,${LOW_BASE},--disable-dynamicbase,--disable-high-entropy-va`];
  // MinGW brings a C runtime of its own in place of Microsoft's.
  const libraries = [...new Set([...sources.flatMap((source) => source.libraries), ...WINDOWS_LIBRARIES])]
    .filter((name) => !/^(?:lib)?(?:msvcrt|ucrt|cmt|vcruntime|legacy_|oldnames)/i.test(name))
    .map((name) => `-l${name.toLowerCase()}`);
  // The DLLs of the C++ library are not where the program would look for them.
  const runtime = hasCpp ? ['-static'] : [];
  const options = [`-m${subsystemOf(entry)}`, ...start, ...probe, ...low, ...runtime];
  return { program, args: [...args, ...options, ...gnuArguments(linking, job), ...libraries] };
}

function windows(linking: Linking, job: Job): Step {
  const { paths, host } = job.tools;
  const needsRuntime = linking.isHosted || linking.needsLibraries;
  if (paths.link) {
    const standard = [...WINDOWS_LIBRARIES, ...(needsRuntime ? MICROSOFT_RUNTIME : [])];
    const step = microsoft(paths.link, standard, linking, job);
    const note =
      'The code has 32-bit absolute addresses, so it was linked with /largeaddressaware:no. Such a program may not start on ARM64.';
    return { ...step, retry: { args: [...step.args, '/largeaddressaware:no'], after: 'LNK2017', note } };
  }
  const hasMingw = job.is32 ? paths.mingw32 : (paths.mingw ?? (host === 'windows' && paths.gcc));
  // lld-link has no import libraries of its own, so it serves only a program that imports nothing.
  if (!paths['lld-link'] || hasMingw || needsRuntime) return mingw(linking, job);
  const { program, args } = microsoft(paths['lld-link'], [], linking, job);
  // It cuts an address that does not fit, with no word.
  return { program, args: [`/base:${LOW_BASE}`, '/dynamicbase:no', '/highentropyva:no', ...args] };
}

export function link(
  sources: readonly Source[],
  objects: readonly string[],
  output: string,
  entry: string,
  job: Job,
): Step {
  const exports = new Set(sources.flatMap((source) => source.exports));
  const imports = sources
    .flatMap((source) => source.imports.map(({ name }) => name))
    .filter((name) => !exports.has(name));
  const linking = {
    sources,
    objects,
    output,
    entry,
    isHosted: isHostedEntry(entry, sources, job),
    imports,
    needsLibraries: imports.length > 0 || job.settings.libraries.length > 0 || sources.some(isC),
    hasCpp: sources.some(({ language }) => language === 'c++'),
  };
  return { windows, linux, macos }[job.system](linking, job);
}
