import type { Analysis } from '../analysis/analyse';
import type { Dialect, Target } from '../program/program';

/** What a build needs to know of one source. */
export interface Source {
  readonly path: string;
  readonly language: Dialect | 'c';
  readonly target: Target;
  readonly bits: 16 | 32 | 64;
  readonly isBootSector: boolean;
  readonly needsYasm: boolean;
  readonly needsVersion3: boolean;
  /** The global labels that it defines, and the external names that it uses. */
  readonly exports: readonly string[];
  readonly imports: readonly string[];
  /** The label after MASM's `END`. */
  readonly start: string | undefined;
  /** From MASM's `INCLUDELIB`, without `.lib`. */
  readonly libraries: readonly string[];
  readonly includePaths: readonly string[];
  readonly preincludes: readonly string[];
  readonly defines: ReadonlyMap<string, string | undefined>;
}

const folderOf = (path: string): string => path.replace(/[\\/][^\\/]*$/, '');

export function describeAssembly({ program, settings }: Analysis): Source {
  const { file, dialect, names, procedures, sections, includes } = program;
  const text = dialect === 'gas' ? file.text : file.text.replace(/;.*/g, '');
  const first = sections.flatMap(({ items }) => items).find((item) => item.kind === 'instruction');
  const isMasm = dialect === 'masm';
  // An include that asm64 found by searching the workspace must be found by the assembler too.
  const found = includes.map(({ path }) => folderOf(path)).filter((folder) => /^(?:[a-z]:)?[\\/]/i.test(folder));
  return {
    path: file.path,
    language: dialect,
    target: program.target,
    bits: first?.bits ?? 64,
    isBootSector: dialect === 'nasm' && /\b(?:0x|0)aa55h?\b|\borg\s+0?x?7c00/i.test(text) && first?.bits !== 64,
    needsYasm:
      dialect === 'nasm' &&
      (/\.yasm$/i.test(file.path) ||
        procedures.some(({ unwind, isTableEntry }) => unwind === 'windows' && !isTableEntry)),
    needsVersion3: isMasm && procedures.some(({ version }) => version === 3),
    exports: names
      .filter(({ kind, global, isFunction }) => kind === 'label' && (global || (isMasm && isFunction)))
      .map(({ name }) => name),
    imports: names.filter(({ kind, firstUse }) => kind === 'external' && firstUse).map(({ name }) => name),
    start: isMasm ? /^[ \t]*end[ \t]+([\w@$?]+)/im.exec(text)?.[1] : undefined,
    libraries: isMasm
      ? [...text.matchAll(/^[ \t]*includelib[ \t]+<?(?:.*[\\/])?([\w-]+)/gim)].map(([, name]) => name!)
      : [],
    includePaths: [...new Set([folderOf(file.path), ...(settings.includePaths ?? []), ...found])],
    preincludes: settings.preincludes ?? [],
    defines: settings.defines ?? new Map(),
  };
}

export function describeC(
  path: string,
  text: string,
  { includePaths = [], defines = new Map() }: Analysis['settings'],
): Source {
  return {
    path,
    language: 'c',
    target: 'none',
    bits: 64,
    isBootSector: false,
    needsYasm: false,
    needsVersion3: false,
    exports: /\bmain\s*\(/.test(text) ? ['main'] : [],
    imports: [],
    start: undefined,
    libraries: [],
    includePaths,
    preincludes: [],
    defines,
  };
}
