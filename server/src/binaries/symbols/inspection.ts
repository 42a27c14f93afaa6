import { type Binary, type BinarySymbol, type Range, sectionAt, shownAddress } from '../formats/binary';
import { parseRules, type SymbolText } from '../formats/breakpad';
import { functionsOf, namesOf, rangesOf } from '../formats/functions';
import { sentryDebugId } from '../formats/ids';
import type { Module } from '../formats/open';
import type { Pdb } from '../formats/pdb';
import { strayEntries, type UnwindEntry } from '../formats/unwind-entries';
import type { UnwindCode } from '../formats/windows-records';
import type { Demangler } from './lines';
import { rulesIn } from './rules';

export interface InspectedCode {
  readonly offset: number;
  readonly operation: string;
  readonly register?: string;
  readonly size?: number;
  readonly stackOffset?: number;
  readonly errorCode?: boolean;
}

export type InspectedUnwind =
  | {
      readonly kind: 'windows';
      readonly version: number;
      readonly flags: number;
      readonly prologSize: number;
      readonly frameRegister: string | null;
      readonly frameOffset: number;
      readonly codes: readonly InspectedCode[];
      readonly epilogs: readonly {
        readonly offset: number;
        readonly last: number;
        readonly codes: readonly InspectedCode[];
      }[];
      readonly handler: { readonly address: number; readonly name: string | undefined } | null;
      readonly parent: Range | null;
    }
  /** A row's rules are null where Breakpad's notation cannot say them. */
  | {
      readonly kind: 'cfi';
      readonly rows: readonly { readonly offset: number; readonly rules: Readonly<Record<string, string>> | null }[];
    }
  | { readonly kind: 'damaged'; readonly cause: string };

interface InspectedFunction extends Range {
  readonly name: string | null;
  /** The linker's spelling, where that differs. */
  readonly symbol?: string;
  /** In an object, the section that its addresses count from. */
  readonly section?: string | undefined;
  readonly unwind: InspectedUnwind | null;
}

/** The JSON of `asm64 inspect`, so its fields are public. */
export interface Inspection {
  readonly format: Module['format'];
  readonly architecture: string;
  readonly codeId: string | undefined;
  readonly debugId: string | undefined;
  readonly debugFile: string | undefined;
  readonly sentry: { readonly codeId: string | undefined; readonly debugId: string | undefined };
  readonly slices: Binary['slices'];
  readonly features: readonly string[];
  readonly functions: readonly InspectedFunction[];
  readonly problems: readonly string[];
}

/** Each row repeats the rules before it, so a `.sym` that keeps naming new registers must not make them grow. */
const MAX_RULES = 128;

interface Contents {
  readonly debug: boolean;
  readonly symtab: boolean;
  readonly unwind: boolean;
  readonly functions: InspectedFunction[];
}

function codeOf({ offset, operation }: UnwindCode): InspectedCode {
  const common = { offset, operation: operation.kind };
  if (operation.kind === 'allocate') return { ...common, size: operation.size };
  if (operation.kind === 'machineFrame') return { ...common, errorCode: operation.errorCode };
  return {
    ...common,
    register: operation.register.name,
    ...(operation.kind !== 'push' && { stackOffset: operation.offset }),
  };
}

function ofBinary(binary: Binary, more: readonly BinarySymbol[]): Contents {
  const names = namesOf(binary.symbols.concat(more));
  const shown = ({ begin, end }: Range): Range => ({
    begin: shownAddress(binary, begin),
    end: shownAddress(binary, end, begin),
  });
  const unwindOf = (entry: UnwindEntry): InspectedUnwind => {
    if (entry.kind === 'damaged') return { kind: 'damaged', cause: entry.cause };
    if (entry.kind === 'cfi')
      return {
        kind: 'cfi',
        rows: rulesIn(binary, entry).map(({ address, rules }) => ({
          offset: address - entry.begin,
          rules: rules ? Object.fromEntries(rules) : null,
        })),
      };
    const { version, flags, prologSize, frameRegister, frameOffset, codes, epilogs, handler, parent } = entry.record;
    const external = binary.externals.get(handler!);
    return {
      kind: 'windows',
      version,
      flags,
      prologSize,
      frameRegister: frameRegister?.name ?? null,
      frameOffset,
      codes: codes.map(codeOf),
      epilogs: epilogs.map(({ offset, last, codes: own }) => ({ offset, last, codes: own.map(codeOf) })),
      handler:
        handler === undefined
          ? null
          : { address: external ? 0 : shownAddress(binary, handler), name: external ?? names.get(handler)?.name },
      parent: parent ? shown(parent) : null,
    };
  };
  const strays = strayEntries(binary).map((entry) => ({ ...entry, entry, name: names.get(entry.begin)?.name }));
  const functions = [...strays, ...functionsOf(binary, more)]
    .sort((a, b) => a.begin - b.begin)
    .map((each) => ({
      name: each.name ?? null,
      ...shown(each),
      section: binary.isObject ? sectionAt(binary, each.begin)?.name : undefined,
      unwind: each.entry ? unwindOf(each.entry) : null,
    }));
  return {
    debug: binary.hasDebugInformation,
    symtab: binary.symbols.length > 0,
    unwind: binary.unwindTables.some(({ bytes }) => bytes.length > 4),
    functions,
  };
}

function ofPdb({ symbols, hasDebugInformation }: Pdb): Contents {
  const functions = rangesOf(symbols).map((range) => ({ ...range, unwind: null }));
  return { debug: hasDebugInformation, symtab: symbols.length > 0, unwind: false, functions };
}

function ofSymbolText({ functions, publics, unwinding, hasOtherUnwinding }: SymbolText): Contents {
  const all = new Map<number, InspectedFunction>();
  publics.forEach(({ name, begin }, index) =>
    all.set(begin, { name, begin, end: publics[index + 1]?.begin ?? begin, unwind: null }),
  );
  for (const { name = null, begin, end } of functions) all.set(begin, { name, begin, end, unwind: null });
  const sized = new Set(functions.map(({ begin }) => begin));
  for (const { begin, end, changes } of unwinding) {
    let rules = {};
    const rows = changes.map(({ address, text }) => {
      rules = Object.fromEntries([...Object.entries<string>(rules), ...parseRules(text)].slice(0, MAX_RULES));
      return { offset: address - begin, rules };
    });
    all.set(begin, {
      name: null,
      begin,
      ...all.get(begin),
      end: sized.has(begin) ? all.get(begin)!.end : end,
      unwind: { kind: 'cfi', rows },
    });
  }
  return {
    debug: functions.some(({ lines }) => lines.length),
    symtab: functions.length + publics.length > 0,
    unwind: unwinding.length > 0 || hasOtherUnwinding,
    functions: [...all.values()].sort((a, b) => a.begin - b.begin),
  };
}

/** `more` are the symbols of an image's debug file. */
export function inspect(module: Module, more: readonly BinarySymbol[] = [], demangle?: Demangler): Inspection {
  const { format, architecture, codeId, debugId, debugFile, problems } = module;
  const contents =
    module.format === 'pdb'
      ? ofPdb(module)
      : module.format === 'breakpad'
        ? ofSymbolText(module)
        : ofBinary(module, more);
  const names = demangle?.(
    contents.functions.map(({ name }) => name ?? ''),
    format === 'macho',
  );
  return {
    format,
    architecture,
    codeId,
    debugId,
    debugFile,
    sentry: { codeId: codeId?.toLowerCase(), debugId: debugId && sentryDebugId(debugId) },
    slices: 'slices' in module ? module.slices : undefined,
    features: (['debug', 'symtab', 'unwind'] as const).filter((feature) => contents[feature]),
    functions: contents.functions.map((each, index) => {
      const name = names?.[index];
      return each.name && name && name !== each.name ? { ...each, name, symbol: each.name } : each;
    }),
    problems,
  };
}
