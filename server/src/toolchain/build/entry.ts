import type { Job } from './command';
import type { Source } from './source';

/** The C runtime calls these, once it is ready. */
const HOSTED = /^(?:w?main|w?WinMain)$/;
/** The linkers' own defaults, which no one gives to a helper. */
const STARTUP = /^(?:_start|_?w?(?:main|WinMain)CRTStartup)(?:@\d+)?$/;
/** Tutorials name their entry point so, and pass the name to the linker. */
const CUSTOMARY = /^_?(?:start|main|WinMain)(?:@\d+)?$/i;

export const isEntryName = (name: string): boolean => [HOSTED, STARTUP, CUSTOMARY].some((kind) => kind.test(name));

export const hasEntry = ({ start, exports }: Source): boolean => !!start || exports.some(isEntryName);

/** A name as C spells it. Mach-O and 32-bit Windows put an underscore before it. */
function inC(name: string, { system, is32 }: Job): string {
  return system === 'macos' || (system === 'windows' && is32) ? name.replace(/^_|@\d+$/g, '') : name;
}

/** Where the program starts. Undefined when the sources are a library. */
export function entryOf(sources: readonly Source[], job: Job): string | undefined {
  const exports = sources.flatMap((source) => source.exports);
  const called = new Set(
    sources.flatMap((source) => [...source.selfReferenced, ...source.imports.map(({ name }) => name)]),
  );
  const hosted = exports.find((name) => HOSTED.test(inC(name, job)));
  const customary = exports.filter((name) => CUSTOMARY.test(name) && name !== hosted);
  const uncalled = customary.find((name) => !called.has(name));
  return (
    job.settings.entry ??
    sources.find(({ start }) => start)?.start ??
    exports.find((name) => STARTUP.test(name)) ??
    // A `start` outranks `main` only as its caller.
    (hosted && called.has(hosted) ? uncalled : undefined) ??
    hosted ??
    uncalled ??
    customary[0]
  );
}

export const isHostedEntry = (entry: string, sources: readonly Source[], job: Job): boolean =>
  HOSTED.test(inC(entry, job)) && !sources.some(({ start }) => start);
