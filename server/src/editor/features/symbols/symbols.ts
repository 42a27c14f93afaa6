import { findRegister } from '../../../core/isa/registers';
import type { Dialect } from '../../../core/program/program';
import { append } from '../../../core/source/collections';
import type { SourceFile } from '../../../core/source/text';
import { checkCancelled } from '../../../core/source/cancellation';
import { indexOf } from './file-index';
import type { Context, Definition, Entry, FileIndex, Mention, Scope } from './model';
import { isNasmLocal } from './nasm';
import { isOpenString } from '../../../core/syntax/tokens';
import { lastFrom, type Span, spanAt } from '../../../core/source/spans';

/** A name in the text, and what it means there. It has no entries where nothing in the unit defines it. */
export interface Use extends Span {
  readonly name: string;
  readonly entries: readonly Entry[];
  readonly isDefinition: boolean;
  readonly isHead: boolean;
}

const NONE: readonly Entry[] = [];
const SIZE_SUFFIX = '_size';
const MAX_TYPE_DEPTH = 16;

const isBlockMacro = ({ kind, isText }: Entry): boolean => kind === 'macro' && !isText;

function preferring(entries: readonly Entry[], test: (entry: Entry) => boolean): readonly Entry[] {
  const kept = entries.length > 1 ? entries.filter(test) : entries;
  return kept.length && kept.length < entries.length ? kept : entries;
}

/** Leaves out the declarations of what is also defined: EXTERN, PROTO and a macro's LOCAL. */
export function withoutDeclarations(entries: readonly Entry[]): readonly Entry[] {
  const isLocalLine = (entry: Entry): boolean =>
    entry.kind === 'label' && /^local\s/i.test(entry.file.text.slice(entry.extent.start, entry.start));
  return preferring(entries, (entry) => entry.kind !== 'external' && !isLocalLine(entry));
}

/** What the names in one file mean, by its dialect's rules of scope and case. */
export class Symbols {
  readonly index: FileIndex;
  /** Of the file and then of the related ones. */
  readonly indexes: readonly FileIndex[];
  readonly ignoresCase: boolean;
  private readonly found = new Map<Scope, Map<string, readonly Entry[]>>();
  private readonly sorted = [0, 1].map(() => new Map<readonly Entry[], readonly Entry[]>());
  private members: Map<string, Entry[]> | undefined;

  /** `related` are the other files of the same unit: its includes and its includer. */
  constructor(
    readonly file: SourceFile,
    readonly dialect: Dialect,
    related: readonly SourceFile[],
  ) {
    const others = new Map(related.map((each) => [each.path, each]));
    others.delete(file.path);
    this.index = indexOf(file, dialect);
    this.indexes = [this.index, ...[...others.values()].map((each) => indexOf(each, dialect))];
    this.ignoresCase = dialect === 'masm' && !this.indexes.some(({ keepsCase }) => keepsCase);
  }

  /** Of the word at or just before `offset`. */
  definitionsAt(offset: number): readonly Definition[] {
    return withoutDeclarations(this.useAt(offset)?.entries ?? NONE);
  }

  /** What `name` would mean if it were written at `offset`. */
  lookUp(name: string, offset: number): readonly Definition[] {
    const [first = '', ...fields] = this.dialect === 'masm' ? name.split('.') : [name.replace(/^\$/, '')];
    let entries = this.named(first, offset);
    for (const field of fields) entries = this.fieldsOf(entries, field);
    return withoutDeclarations(entries);
  }

  /** Each name once, spelled as it would be typed at `offset`. */
  visibleAt(offset: number): readonly Definition[] {
    const { scope: innermost, outer } = this.contextAt(offset);
    const visible = new Map<string, Entry>();
    const add = ({ entries }: Scope): void => {
      for (const group of entries.values())
        for (const entry of withoutDeclarations(group)) {
          checkCancelled();
          const name = isNasmLocal(entry.name) && entry.key === outer + entry.name ? entry.name : entry.key;
          const key = this.ignoresCase ? name.toLowerCase() : name;
          if (!visible.has(key) && !name.includes(' '))
            visible.set(key, name === entry.name ? entry : (Object.create(entry, { name: { value: name } }) as Entry));
        }
    };
    const owner = this.ownerBefore(offset);
    if (owner !== undefined) {
      const types = owner ? this.typesOf(owner) : [];
      for (const fields of this.allMembers().values())
        for (const field of fields)
          if (!types.length || types.includes(field.scope.owner!)) visible.set(field.key, field);
      if (!types.length)
        for (const { entries } of this.indexes)
          for (const entry of entries) if (entry.kind === 'type') visible.set(entry.key, entry);
      return [...visible.values()];
    }
    for (let scope = innermost; scope.parent; scope = scope.parent) if (scope.kind !== 'type') add(scope);
    for (const { root } of this.indexes) add(root);
    return [...visible.values()];
  }

  /** False inside a comment or a string. */
  isCode(offset: number): boolean {
    const { comments, tree } = this.index;
    const comment = comments[lastFrom(comments, offset - 1)];
    if (comment && offset <= comment.end) {
      const text = this.file.text.slice(comment.start, comment.end);
      return offset === comment.end && text.length > 3 && text.startsWith('/*') && text.endsWith('*/');
    }
    const token = spanAt(tree.statementsBefore(offset).next().value ?? [], offset - 1);
    return token?.kind !== 'string' || offset > token.end || (offset === token.end && !isOpenString(token));
  }

  useAt(offset: number): Use | undefined {
    const { mentions } = this.index;
    const mention =
      spanAt(mentions, offset) ??
      (/[\\$]/.test(this.file.text[offset] ?? '') ? spanAt(mentions, offset + 1) : undefined);
    const uses = mention ? this.usesOf(mention) : [];
    return uses.findLast(({ start }) => start <= offset) ?? uses[0];
  }

  /** The symbols that a word names. NASM's `outer.local` names two, and its `name_size` names a structure. */
  usesOf(mention: Mention): Use[] {
    const { name, start, end, isHead } = mention;
    const entries = this.resolve(mention);
    const use = { name, start, end, entries, isHead, isDefinition: !!mention.entry };
    if (this.dialect !== 'nasm' || mention.entry) return [use];
    const last = entries[0]?.name ?? name;
    if (last.length >= name.length) return [use];
    if (!isNasmLocal(last)) return [{ ...use, name: last, end: start + last.length }];
    const outer = name.slice(0, -last.length);
    const split = start + outer.length;
    return [
      { ...use, name: outer, end: split, entries: this.named(outer, start) },
      { ...use, name: last, start: split },
    ];
  }

  /** The definitions of `key` in one scope. The file's scope takes in the whole unit. */
  inScope(scope: Scope, key: string): readonly Entry[] {
    const home = scope.parent ? scope : this.index.root;
    const known = this.found.get(home) ?? this.found.set(home, new Map()).get(home)!;
    let entries = known.get(key);
    if (entries) return entries;
    const folded = key.toLowerCase();
    const scopes = scope.parent ? [scope] : this.indexes.map(({ root }) => root);
    entries = scopes.flatMap((each) => each.entries.get(folded) ?? NONE).filter((entry) => this.matches(entry, key));
    known.set(key, entries);
    return entries;
  }

  contextAt(offset: number): Context {
    return this.index.contexts[Math.max(0, lastFrom(this.index.contexts, offset))]!;
  }

  private matches(entry: Entry, key: string): boolean {
    return entry.key === key || this.ignoresCase || !!entry.ignoresCase;
  }

  private resolve(mention: Mention, depth = 0): readonly Entry[] {
    const { name, start, entry, owner, isHead } = mention;
    if (entry?.isAnonymous) return [entry];
    if (entry) return this.ofSort(this.inScope(entry.scope, entry.key), isBlockMacro(entry));
    if (owner && this.dialect === 'gas') {
      const macros = this.resolve(owner);
      return (this.allMembers().get(`\\${name.toLowerCase()}`) ?? NONE).filter(
        (each) => each.name === name && macros.includes(each.scope.owner!),
      );
    }
    if (owner !== undefined) {
      const fields = this.fieldsOf(owner && depth < MAX_TYPE_DEPTH ? this.resolve(owner, depth + 1) : NONE, name);
      return fields.length ? fields : this.named(name, start);
    }
    const entries = this.ofSort(this.named(name, start), isHead);
    const [first] = entries;
    if (!first || first.isText || first.isParameter) return entries;
    if (isHead) return first.kind === 'macro' || first.kind === 'type' ? entries : NONE;
    const isEscaped = this.dialect === 'gas' || this.file.text[start - 1] === '$';
    return !isEscaped && findRegister(name.toLowerCase()) ? NONE : entries;
  }

  /** A macro and a label may share a name. */
  private ofSort(entries: readonly Entry[], isMacro: boolean): readonly Entry[] {
    if (entries.length < 2) return entries;
    const known = this.sorted[Number(isMacro)]!;
    if (!known.has(entries))
      known.set(
        entries,
        preferring(entries, (each) => isBlockMacro(each) === isMacro),
      );
    return known.get(entries)!;
  }

  private named(name: string, offset: number): readonly Entry[] {
    const direction = (this.dialect === 'masm' ? /^(@)([fb])$/i : /^(\d+)([fb])$/).exec(name);
    if (direction) {
      const labels = this.index.anonymous.get(direction[1] === '@' ? '@@' : direction[1]!) ?? NONE;
      const label = labels[lastFrom(labels, offset) + Number(/f/i.test(direction[2]!))];
      return label ? [label] : NONE;
    }
    const { scope: innermost, outer } = this.contextAt(offset);
    const isNasm = this.dialect === 'nasm';
    const key = isNasm && isNasmLocal(name) ? outer + name : name;
    for (let scope: Scope | undefined = innermost; scope; scope = scope.parent) {
      const entries = scope.kind === 'type' || (scope.parent && !scope.entries.size) ? NONE : this.inScope(scope, key);
      if (entries.length) return entries;
    }
    if (key !== name) return this.inScope(this.index.root, name);
    if (!isNasm || !name.endsWith(SIZE_SUFFIX)) return NONE;
    return this.inScope(this.index.root, name.slice(0, -SIZE_SUFFIX.length)).filter(({ kind }) => kind === 'type');
  }

  /** MASM's fields and GAS's parameters, which are named from outside their scopes. */
  private allMembers(): Map<string, Entry[]> {
    if (this.members) return this.members;
    this.members = new Map();
    for (const { entries } of this.indexes)
      for (const entry of entries)
        if (entry.scope.kind === 'type' || (this.dialect === 'gas' && entry.isParameter))
          append(this.members, entry.key.toLowerCase(), entry);
    return this.members;
  }

  /** The structures that `entries` are, or are instances of. */
  private typesOf(entries: readonly Entry[], depth = 0): readonly Entry[] {
    const type = entries.find((entry) => entry.type)?.type;
    if (!type) return entries.filter(({ kind }) => kind === 'type' || kind === 'field');
    return depth < MAX_TYPE_DEPTH ? this.typesOf(this.inScope(this.index.root, type), depth + 1) : NONE;
  }

  /** Where the owner's type is not known, any structure's field may be meant. */
  private fieldsOf(owners: readonly Entry[], name: string): readonly Entry[] {
    const fields = (this.allMembers().get(name.toLowerCase()) ?? NONE).filter((field) => this.matches(field, name));
    const types = this.typesOf(owners);
    return preferring(fields, ({ scope }) => types.includes(scope.owner!));
  }

  /** What precedes the MASM dot that a field is being typed after; null where that has no name. */
  private ownerBefore(offset: number): readonly Entry[] | null | undefined {
    if (this.dialect !== 'masm') return undefined;
    const typed = /([\w@$?\])])\.[\w@$?]*$/.exec(this.file.text.slice(Math.max(0, offset - 256), offset));
    if (!typed) return undefined;
    return /[\])]/.test(typed[1]!) ? null : (this.useAt(offset - typed[0].length)?.entries ?? null);
  }
}
