import { Refusal } from '../../../core/fixes/edits';
import { findRegister } from '../../../core/isa/registers';
import type { Dialect } from '../../../core/program/program';
import type { Definition } from './model';
import { isNasmLocal } from './nasm';
import {
  isOfSeveralTypes,
  linkageOf,
  type Place,
  type Reference,
  referencesAt,
  symbolsMentioning,
  usesNamed,
} from './references';
import type { Sources } from './sources';
import type { Symbols, Use } from './symbols';
import { DATA, isInstruction, KEYWORDS } from './words';

export interface Renaming {
  readonly name: string;
  readonly places: readonly Place[];
}

const VALID: Record<Dialect, RegExp> = {
  masm: /^(?![$?]$|@[@fb]$)[a-z_@$?][\w@$?]{0,246}$/i,
  nasm: /^(?![.?]$)(?:(?:%%|%\$+)[\w.?@$#~]|[a-z_.?@])[\w.?@$#~]*$/i,
  gas: /^(?!\.$)[a-z_.][\w.$]*$/i,
};
/** The C preprocessor and GAS's parameters take no dots. */
const PLAIN = /^[a-z_]\w*$/i;

const sigilOf = (name: string): string => /^(?:%%|%\$+|\.\.@|\.)?/.exec(name)![0];
const where = ({ file, start }: Place): string => `${file.name}:${file.position(start).line + 1}`;

function reservedAs(name: string, dialect: Dialect): string | undefined {
  const word = name.toLowerCase();
  if (findRegister(word)) return 'a register';
  if (isInstruction(word, dialect)) return 'an instruction';
  return KEYWORDS[dialect].has(word) || DATA[dialect].has(word)
    ? `a reserved word in ${dialect.toUpperCase()}`
    : undefined;
}

function nameAt(symbols: Symbols, offset: number): Use | Refusal {
  const use = symbols.useAt(offset);
  const { text } = symbols.file;
  const word =
    use?.name ??
    /\w*$/.exec(text.slice(Math.max(0, offset - 32), offset))![0] +
      /^%?(\w*)/.exec(text.slice(offset, offset + 32))![1];
  const reserved = symbols.isCode(offset) && !use?.entries.length && reservedAs(word, symbols.dialect);
  if (reserved) return new Refusal(`\`${word}\` is ${reserved}, so it cannot be renamed.`);
  if (!use) return new Refusal('There is no symbol here to rename.');
  if (use.entries[0]?.isAnonymous)
    return new Refusal(`\`${word}\` is a label without a name, so it cannot be renamed.`);
  if (!use.entries.length && !linkageOf(use, symbols))
    return new Refusal(`\`${word}\` is not defined in this file or its includes.`);
  return use;
}

/** Why the references cannot all be told from other symbols' uses. */
function doubtAbout(references: readonly Reference[], { name, entries }: Use, symbols: Symbols): string | undefined {
  if (!references.some((each) => each.entries.some(({ kind }) => kind !== 'external')))
    return `\`${name}\` is not defined in the workspace's assembly files, so renaming it would break the link.`;
  const at = (each: Reference): string => where({ ...each, file: each.symbols.file });
  const unsure = references.find(isOfSeveralTypes);
  if (unsure) return `Several structures have a field \`${name}\`, and ${at(unsure)} does not say which it means.`;
  if (symbols.dialect === 'gas' || !(isNasmLocal(name) || entries[0]?.scope.kind === 'procedure')) return undefined;
  const isInMacro = (offset: number): boolean => {
    let scope = symbols.contextAt(offset).scope;
    while (scope.parent && scope.kind !== 'macro') scope = scope.parent;
    return scope.kind === 'macro';
  };
  const isFromMacro = entries.some(({ file, start }) => file === symbols.file && isInMacro(start));
  const loose = usesNamed(symbols, name).find(
    (each) => !each.entries.length && !each.isHead && (isFromMacro || isInMacro(each.start)),
  );
  return (
    loose && `What \`${name}\` means at ${at(loose)} depends on where a macro is used, so it cannot be renamed safely.`
  );
}

/** The name at `offset` and its references, unless it cannot be renamed whatever the new name. */
export function prepareRename(
  symbols: Symbols,
  offset: number,
  sources: Sources,
): { use: Use; references: Reference[] } | Refusal {
  const use = nameAt(symbols, offset);
  if (use instanceof Refusal) return use;
  const references = referencesAt(symbols, offset, sources);
  const doubt = doubtAbout(references, use, symbols);
  return doubt ? new Refusal(doubt) : { use, references };
}

const definitionsOf = (references: readonly Reference[]): Set<Definition> =>
  new Set(references.flatMap(({ entries }) => entries));

/** Why `name` cannot be written at one of the references. */
function faultIn(name: string, references: readonly Reference[]): string | undefined {
  const own = definitionsOf(references);
  for (const { symbols, start, entries, name: old } of references) {
    const { dialect } = symbols;
    const [entry] = entries;
    const isPlain = dialect === 'gas' && (entry?.isText || entry?.isParameter);
    if (!(isPlain ? PLAIN : VALID[dialect]).test(name))
      return `\`${name}\` is not a valid name in ${dialect.toUpperCase()}.`;
    const isEscaped = old[0] === '\\' || entry?.key[0] === '\\';
    const reserved = !isEscaped && reservedAs(name, dialect);
    if (reserved) return `\`${name}\` is ${reserved}.`;
    const key = (isEscaped ? '\\' : (entry?.key.slice(0, -entry.name.length) ?? '')) + name;
    const rivals = entry?.scope.kind === 'type' ? symbols.inScope(entry.scope, key) : symbols.lookUp(key, start);
    const rival = rivals.find((each) => !own.has(each));
    if (rival) return `\`${name}\` is already defined at ${where(rival)}.`;
  }
  return undefined;
}

/** The new name may be taken in a file that the old one is not written in. */
function clashElsewhere(
  name: string,
  references: readonly Reference[],
  origin: Symbols,
  sources: Sources,
): string | undefined {
  const isLocal = isNasmLocal(name) && origin.dialect === 'nasm';
  if (isLocal || references.every(({ entries }) => entries[0]?.scope.parent)) return undefined;
  const own = definitionsOf(references);
  const files = new Set(
    [...new Set(references.map(({ symbols }) => symbols.file))].flatMap((file) => sources.around(file)),
  );
  const isLinked = references.some((each) => linkageOf(each, each.symbols)?.isOffered === false);
  const homes = new Set([...own].map(({ file }) => file));
  for (const symbols of symbolsMentioning(name, origin, sources)) {
    const isNear = files.has(symbols.file) || sources.around(symbols.file).some((file) => homes.has(file));
    for (const use of usesNamed(symbols, name)) {
      const [entry] = use.entries;
      if ((use.name !== name && !symbols.ignoresCase) || (entry && (own.has(entry) || entry.scope.parent))) continue;
      const linkage = linkageOf(use, symbols);
      if (isNear ? entry || linkage : isLinked && linkage)
        return `\`${name}\` is already in use at ${where({ ...use, file: symbols.file })}.`;
    }
  }
  return undefined;
}

/** A NASM name keeps the `.` or `%%` that gives it its scope, whether or not `wanted` has it. */
export function rename(symbols: Symbols, offset: number, wanted: string, sources: Sources): Renaming | Refusal {
  const prepared = prepareRename(symbols, offset, sources);
  if (prepared instanceof Refusal) return prepared;
  const { use, references } = prepared;
  let name = wanted.trim();
  if (symbols.dialect === 'gas') name = name.replace(/^\\/, '');
  if (symbols.dialect === 'nasm') {
    if (!sigilOf(name) && name) name = sigilOf(use.name) + name;
    if (sigilOf(name) !== sigilOf(use.name) && name)
      return new Refusal(`\`${name}\` would have another scope than \`${use.name}\`.`);
  }
  const fault = faultIn(name, references) ?? clashElsewhere(name, references, symbols, sources);
  if (fault) return new Refusal(fault);
  return { name, places: references.map(({ symbols: { file }, start, end }) => ({ file, start, end })) };
}
