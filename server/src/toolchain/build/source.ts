import { dirname, resolve } from 'node:path';
import type { Analysis } from '../../core/analysis/analyse';
import type { Dialect, Name, Target } from '../../core/program/program';
import { merge, type Options } from '../../core/project/options';
import { written } from '../../core/source/origin';
import { type Rewritten, rewriteForLlvm } from './llvm-ml/rewrite';
import { uncommented } from '../../core/syntax/tree';

/** The first use of a name that another file or a library must define. */
export interface Use {
  readonly name: string;
  readonly file: string;
  /** From 1. */
  readonly line: number;
}

/** What a build needs to know of one source. */
export interface Source {
  readonly path: string;
  /** For a source that asm64 makes: what the build writes to `path`. */
  readonly text?: string;
  readonly language: Dialect | 'c' | 'c++';
  readonly target: Target;
  readonly bits: 16 | 32 | 64;
  readonly isBootSector: boolean;
  readonly needsYasm: boolean;
  readonly needsVersion3: boolean;
  /** The global labels that it defines, and the external names that it uses. */
  readonly exports: readonly string[];
  readonly imports: readonly Use[];
  /** The exports that its own code or data refers to. */
  readonly selfReferenced: readonly string[];
  /** The label after MASM's `END`. */
  readonly start: string | undefined;
  /** From MASM's `INCLUDELIB`, without `.lib`. */
  readonly libraries: readonly string[];
  readonly includePaths: readonly string[];
  /** The path of each file that it includes, by the name that it is given. */
  readonly includes: ReadonlyMap<string, string>;
  readonly preincludes: readonly string[];
  readonly defines: ReadonlyMap<string, string | undefined>;
  /** For 64-bit MASM: the text to hand to llvm-ml, with more definitions and include paths. */
  readonly rewritten?: ((given: Options) => Rewritten) | undefined;
}

export const isC = ({ language }: Source): boolean => language === 'c' || language === 'c++';

function useOf({ name, firstUse }: Name): Use {
  const { file, start } = written(firstUse!);
  return { name, file: resolve(file.path), line: file.position(start).line + 1 };
}

export function describeAssembly({ program, settings }: Analysis): Source {
  const { file, dialect, names, procedures, sections, includeNames = [] } = program;
  const path = resolve(file.path);
  const text = uncommented(file, dialect);
  const first = sections.flatMap(({ items }) => items).find((item) => item.kind === 'instruction');
  const isMasm = dialect === 'masm';
  const bits = first?.bits ?? 64;
  const exported = names.filter(({ kind, global, definition }) => global && definition && kind !== 'external');
  // Where an include is missing, GAS's undefined names are not settled as external.
  const isImport = ({ kind, firstUse, local }: Name): boolean =>
    !!firstUse && (kind === 'external' || (dialect === 'gas' && kind === 'unknown' && !local));
  return {
    path,
    language: dialect,
    target: program.target,
    bits,
    isBootSector: dialect === 'nasm' && /\b(?:0x|0)aa55h?\b|\borg\s+0?x?7c00/i.test(text) && first?.bits !== 64,
    needsYasm:
      dialect === 'nasm' &&
      (/\.yasm$/i.test(path) || procedures.some(({ unwind, isTableEntry }) => unwind === 'windows' && !isTableEntry)),
    needsVersion3: isMasm && procedures.some(({ version }) => version === 3),
    exports: exported.map(({ name }) => name),
    imports: names.filter(isImport).map(useOf),
    selfReferenced: exported.filter(({ firstUse }) => firstUse).map(({ name }) => name),
    start: program.start,
    libraries: isMasm
      ? [...text.matchAll(/^[ \t]*includelib[ \t]+[<"]?(?:.*[\\/])?([\w-]+)/gim)].map(([, name]) => name!)
      : [],
    includePaths: [...new Set([dirname(path), ...(settings.includePaths ?? [])])],
    includes: new Map([...includeNames].map(([name, included]) => [name, resolve(included.path)])),
    preincludes: settings.preincludes ?? [],
    defines: settings.defines ?? new Map(),
    rewritten:
      isMasm && bits === 64 ? (given) => rewriteForLlvm(file, { ...settings, ...merge([given, settings]) }) : undefined,
  };
}
