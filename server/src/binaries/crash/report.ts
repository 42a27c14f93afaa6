import { hex } from '../formats/bytes';
import type { Context, Dump, DumpModule } from '../formats/dump';
import { append } from '../../core/source/collections';
import { lineName } from '../../core/source/origin';
import type { Demangler, SourceFrame } from '../symbols/lines';
import { describeException, type ExceptionReport } from './exception';
import { type Found, ModuleSymbols } from './module-symbols';
import { Process } from './process';
import { type Signature, signatureOf } from './signature';
import { MAX_FRAMES, type Trust, type Walked, Walker } from './walker';

type Registers = Readonly<Record<string, string>>;

export interface FrameReport extends SourceFrame {
  readonly instruction: string;
  readonly resumeAddress: string;
  readonly module: string | undefined;
  readonly moduleOffset: string | undefined;
  /** A module that lay at this address and was unloaded, where none lies now. */
  readonly unloadedModule: string | undefined;
  /** Where its function starts. An inlined call has none. */
  readonly functionAddress: string | undefined;
  /** Those that the walk recovered. An inlined call has none of its own. */
  readonly registers: Registers | undefined;
  /** It was inlined into the next frame, and shares its addresses. */
  readonly inlined: boolean;
  readonly trust: Trust;
  /** Why the walk lost its way here. */
  readonly note: string | undefined;
}

interface ThreadReport {
  readonly id: number;
  readonly name: string | undefined;
  readonly frames: readonly FrameReport[];
}

export interface ModuleReport extends Pick<DumpModule, 'name' | 'size' | 'codeId' | 'debugId' | 'debugFile'> {
  readonly base: string;
  readonly symbols: 'loaded' | 'missing' | 'mismatched';
  /** The files that were used, or those from another build. */
  readonly paths: readonly string[];
}

/** The JSON of `asm64 crash`, so its fields are public. */
export interface CrashReport extends Signature {
  readonly system: Dump['system'];
  readonly exception: ExceptionReport | null;
  /** An index into `threads`. */
  readonly crashingThread: number | null;
  readonly registers: Registers;
  readonly threads: readonly ThreadReport[];
  readonly modules: readonly ModuleReport[];
  readonly unloadedModules: readonly Pick<ModuleReport, 'name' | 'base' | 'size' | 'codeId'>[];
  readonly notes: readonly string[];
  /** The damage that was met. */
  readonly problems: readonly string[];
}

/** The files under `--symbols`. */
export interface SymbolStore {
  /** Which files are this build's, and which others have its name. */
  match(module: DumpModule): { readonly own: readonly string[]; readonly others: readonly string[] };
  load(module: DumpModule): Found | undefined;
  readonly demangle?: Demangler;
  readonly notes: readonly string[];
}

const registersOf = (context: Context | undefined): Registers =>
  Object.fromEntries([...(context ?? [])].map(([name, value]) => [name, hex(value)]));

function noteOn({ isLost, instruction }: Walked, process: Process): string | undefined {
  const place = isLost ? process.locate(instruction) : undefined;
  const verdict = place?.symbols?.faultAt(place.offset);
  const finding = verdict?.findings.find(({ severity }) => severity === 'error') ?? verdict?.findings[0];
  return (
    finding &&
    `The walk lost its way in ${verdict!.name}, whose unwind data is faulty, so the frames after it may be wrong. ${finding.rule} at ${lineName(finding.origin)}: ${finding.message}`
  );
}

/** Each module's addresses are looked up at once, since that may start a tool. */
function describeAll(frames: readonly Walked[], process: Process): Map<bigint, SourceFrame[]> {
  const wanted = new Map<ModuleSymbols, { address: bigint; offset: number }[]>();
  for (const address of new Set(frames.map(({ instruction }) => instruction))) {
    const place = process.locate(address);
    if (place?.symbols) append(wanted, place.symbols, { address, offset: place.offset });
  }
  return new Map(
    [...wanted].flatMap(([symbols, places]) =>
      symbols
        .describe(places.map(({ offset }) => offset))
        .map((found, index) => [places[index]!.address, found] as const),
    ),
  );
}

function demangled(described: Map<bigint, SourceFrame[]>, { demangle }: SymbolStore): Map<bigint, SourceFrame[]> {
  const names = [...described.values()].flat().flatMap((frame) => frame.function ?? []);
  const readable = new Map(demangle?.(names).map((name, index) => [names[index], name]));
  const rename = (frame: SourceFrame): SourceFrame => ({
    ...frame,
    function: readable.get(frame.function) ?? frame.function,
  });
  return new Map([...described].map(([address, frames]) => [address, frames.map(rename)]));
}

export function reportCrash(dump: Dump, store: SymbolStore): CrashReport {
  const loaded = new Map<DumpModule, ModuleSymbols | undefined>();
  const process = new Process(dump, (module) => {
    if (!loaded.has(module)) {
      const found = store.load(module);
      loaded.set(module, found && new ModuleSymbols(found));
    }
    return loaded.get(module);
  });
  const { exception } = dump;
  const threads = [...dump.threads];
  if (exception && !threads.some(({ id }) => id === exception.thread))
    threads.push({ id: exception.thread, context: undefined });
  const crashing = threads.findIndex(({ id }) => id === exception?.thread);
  // The crashing thread's own context is that of the code that wrote the dump.
  const contextOf = (index: number): Context | undefined =>
    (index === crashing ? exception?.context : undefined) ?? threads[index]?.context;
  const walker = new Walker(process);
  const walk = (index: number): Walked[] => (contextOf(index) ? walker.walk(contextOf(index)!) : []);
  // The crashing thread goes first, before others can spend the walker's budget.
  const first = walk(crashing);
  const walks = threads.map((_, index) => (index === crashing ? first : walk(index)));
  const described = demangled(describeAll(walks.flat(), process), store);
  const framesOf = (frame: Walked): FrameReport[] => {
    const place = process.locate(frame.instruction);
    const start = place?.symbols?.startOf(place.offset);
    return (described.get(frame.instruction) ?? [{}]).map((source, index, all) => ({
      instruction: hex(frame.instruction),
      resumeAddress: hex(frame.context.get('rip')!),
      module: place?.module.name,
      moduleOffset: place && hex(place.offset),
      unloadedModule: place ? undefined : dump.unloadedAt(frame.instruction)?.name,
      ...source,
      functionAddress:
        index < all.length - 1 || start === undefined ? undefined : hex(place!.module.base + BigInt(start)),
      inlined: index < all.length - 1,
      trust: frame.trust,
      registers: index === all.length - 1 ? registersOf(frame.context) : undefined,
      note: index === all.length - 1 ? noteOn(frame, process) : undefined,
    }));
  };
  const reports = threads.map(({ id, name }, index) => ({ id, name, frames: walks[index]!.flatMap(framesOf) }));
  const context = contextOf(crashing);
  const explained = exception && describeException(exception, context, process);
  return {
    ...signatureOf((reports[crashing] ?? reports[0])?.frames ?? [], explained?.shortage),
    system: dump.system,
    exception: explained?.report ?? null,
    crashingThread: crashing < 0 ? null : crashing,
    registers: registersOf(context),
    threads: reports,
    modules: dump.modules.map((module) => {
      const { name, base, size, codeId, debugId, debugFile } = module;
      const { own, others } = store.match(module);
      const symbols = own.length ? 'loaded' : others.length ? 'mismatched' : 'missing';
      return { name, base: hex(base), size, codeId, debugId, debugFile, symbols, paths: own.length ? own : others };
    }),
    unloadedModules: dump.unloaded.map(({ name, base, size, codeId }) => ({ name, base: hex(base), size, codeId })),
    notes: [
      ...store.notes,
      ...(walks.some(({ length }) => length >= MAX_FRAMES)
        ? [`Only the first ${MAX_FRAMES} frames of a thread are walked.`]
        : []),
    ],
    problems: [
      ...(dump.otherProcessor ? [`it is from ${dump.otherProcessor}, and asm64 walks only x64 stacks`] : []),
      ...dump.problems,
    ],
  };
}
