import { roundUp } from '../../source/numbers';
import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import { Cursor, words } from '../../syntax/lexer';
import { PTR_SIZES } from '../shared/operands';
import type { Member, Run, Shape } from '../shared/quantity';
import type { Table } from '../history/cells';

type Field = { readonly offset: number; readonly shape: Shape };

interface OpenStructure {
  readonly name: string | undefined;
  readonly isUnion: boolean;
  /** No field is aligned to more than this. */
  readonly packing: number;
  readonly fields: Map<string, Field>;
  readonly members: Member[];
  readonly origin: Origin;
  offset: number;
  size: number;
  /** That of its widest field, which counts where it is a field itself, whatever its own packing. */
  alignment: number;
}

export function scalar(size: number): Shape {
  return { size, length: 1, alignment: size & -size || 1 };
}

const DATA_DIRECTIVES = new Map(Object.entries({ db: 1, dw: 2, dd: 4, df: 6, dq: 8, dt: 10 }));
export const DISTANCES = words('near far near16 near32 far16 far32 proc');

/** MASM's named types, and the structure that is being declared. */
export class Types {
  /** The memory model is for 16 bits, which a later choice of processor does not change. */
  is16Bit = false;
  /** For a structure that does not give its own. */
  packing = 1;
  private readonly named: Table<string, Shape>;
  /** Each definition, in order. */
  private readonly defined: [key: string, shape: Shape][] = [];
  private readonly open: OpenStructure[] = [];

  constructor(
    private readonly builder: Builder,
    private readonly key: (name: string) => string,
    private readonly freedWords: ReadonlySet<string>,
  ) {
    this.named = builder.table();
    builder.history?.log(this.defined);
    builder.history?.watch(this, ['defined']);
    builder.history?.restsWhen(() => !this.isDeclaring);
  }

  get isDeclaring(): boolean {
    return this.open.length > 0;
  }

  /** The size of a near pointer. */
  get wordSize(): number {
    return this.is16Bit && this.builder.bits !== 64 ? 2 : this.builder.bits / 8;
  }

  find(name: string): Shape | undefined {
    const word = name.toLowerCase();
    const size = PTR_SIZES.get(word);
    return size && !this.freedWords.has(word)
      ? { ...scalar(size), isReal: /^real/i.test(name) }
      : this.named.get(this.key(name));
  }

  /** The same for an operand, which may name a type that is declared below it. */
  findAnywhere(name: string): Shape | undefined {
    const { symbols } = this.builder;
    const shape = this.find(name);
    if (shape || !symbols.earlier) return shape;
    const key = `type ${this.key(name)}`;
    const early = symbols.earlier.variables.get(key);
    if (early) symbols.variablesUsedEarly.push([key, early]);
    return early;
  }

  /** The type that a data directive allocates. */
  findData(word: string): Shape | undefined {
    const size = DATA_DIRECTIVES.get(word.toLowerCase());
    return size ? scalar(size) : this.find(word);
  }

  define(name: string, shape: Shape): void {
    const { symbols, uncertainty } = this.builder;
    const key = this.key(name);
    const known = uncertainty.branch ? { ...shape, size: NaN } : shape;
    this.named.set(key, known);
    this.defined.push([key, known]);
    const used = symbols.find(key);
    if (used?.kind === 'unknown' && used.firstUse) symbols.variablesUsedEarly.push([`type ${key}`, known]);
  }

  /** Reads `DWORD`, `Point` or `PTR BYTE`. Undefined for `PROC`, `ABS` and whatever else is no data. */
  read(cursor: Cursor): Shape | undefined {
    const distance = DISTANCES.has(cursor.word()) && cursor.word(1) === 'ptr' ? cursor.next().text.toLowerCase() : '';
    if (!cursor.accept('ptr')) return this.find(cursor.name('a type').text);
    const start = cursor.position;
    while (cursor.peek().kind === 'name' && !/^(?:frame|uses)$/.test(cursor.word())) cursor.next();
    const rest = cursor.tokens.slice(start, cursor.position);
    const offset = Number(distance.slice(-2)) / 8 || this.wordSize;
    const target = (): Shape | undefined => (rest.length ? this.read(new Cursor(rest)) : undefined);
    return { ...scalar(distance.startsWith('far') ? offset + 2 : offset), target };
  }

  /** A field of `within`, or else the one field of that name in any structure. */
  field(name: string, within: Shape | undefined): Field | undefined {
    const key = this.key(name);
    const own = within?.fields?.get(key);
    if (own) return own;
    this.builder.history?.assumeLog(this.defined);
    const all = [...new Map(this.defined).values()].flatMap(({ fields }) => fields?.get(key) ?? []);
    return all.every(({ offset }) => offset === all[0]!.offset) ? all[0] : undefined;
  }

  begin(name: string | undefined, isUnion: boolean, packing: number | undefined, origin: Origin): void {
    this.open.push({
      name,
      isUnion,
      packing: packing || (this.open.at(-1)?.packing ?? this.packing),
      fields: new Map(),
      members: [],
      origin,
      offset: 0,
      size: 0,
      alignment: 1,
    });
  }

  /** Returns the field's offset. */
  add(name: string | undefined, shape: Shape, initial?: readonly Run[]): number {
    const structure = this.open.at(-1)!;
    const alignment = Math.min(shape.alignment, structure.packing);
    const offset = structure.isUnion ? 0 : roundUp(structure.offset, alignment);
    if (name) structure.fields.set(this.key(name), { offset, shape });
    if (shape.length) structure.members.push({ offset, shape, initial });
    structure.alignment = Math.max(structure.alignment, shape.alignment);
    this.moveTo(offset + shape.size * shape.length);
    return offset;
  }

  get offset(): number {
    return this.open.at(-1)!.offset;
  }

  moveTo(offset: number): void {
    const structure = this.open.at(-1)!;
    structure.offset = offset;
    structure.size = Math.max(structure.size, offset);
  }

  /** A statement in the structure was not understood, so nothing after it has a known place. */
  spoil(): void {
    if (this.isDeclaring) this.moveTo(NaN);
  }

  end(): void {
    const { name, size, alignment, packing, fields, members } = this.open.pop()!;
    const shape = { size: roundUp(size, Math.min(alignment, packing)), length: 1, alignment, fields, members };
    const outer = this.open.at(-1);
    if (!outer) return this.define(name ?? '', shape);
    const start = this.add(name, shape);
    if (!name) for (const [key, field] of fields) outer.fields.set(key, { ...field, offset: start + field.offset });
  }

  finish(): void {
    for (const { name, origin } of this.open.splice(0)) this.builder.unclosed(`${name ?? ''} ENDS`.trim(), origin);
  }
}
