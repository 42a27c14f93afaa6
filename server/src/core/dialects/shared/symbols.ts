import type { Name } from '../../program/program';
import type { Origin } from '../../source/origin';
import { add, addressOf, integer, numberOf, type Quantity, type Shape, toSum } from './quantity';
import { alike } from '../../source/alike';
import { Cell } from '../history/cells';
import type { History } from '../history/history';

/** Items whose sizes are all known, and that follow each other. */
export class Run {}

/** A label's distance from the start of its run. */
export interface Place {
  readonly run: Run;
  readonly offset: number;
}

/** A name, with what only the reading needs to know of it. */
class Entry implements Name {
  kind: Name['kind'] = 'unknown';
  global = false;
  isFunction = false;
  isHidden = false;
  isAmbiguous = false;
  prototype: Name['prototype'] = undefined;
  value: Name['value'] = undefined;
  definition: Origin | undefined = undefined;
  firstUse: Origin | undefined = undefined;
  quantity: Quantity | undefined = undefined;
  place: Place | undefined = undefined;
  /** With a history, a key keeps its entry also while the text does not have it. */
  exists = false;
  cell: EntryCell | undefined = undefined;

  constructor(
    public name: string,
    public local: boolean,
  ) {}
}

type Saved = Omit<Entry, 'cell'>;

function saved(entry: Saved): Saved {
  const { name, local, kind, global, isFunction, isHidden, isAmbiguous, prototype } = entry;
  const { value, definition, firstUse, quantity, place, exists } = entry;
  return {
    name,
    local,
    kind,
    global,
    isFunction,
    isHidden,
    isAmbiguous,
    prototype,
    value,
    definition,
    firstUse,
    quantity,
    place,
    exists,
  };
}

const UNSEEN = saved(new Entry('', false));
const FIELDS = Object.keys(UNSEEN) as (keyof Saved)[];

/** The reading depends on whether a name has been used, and not on where. */
class EntryCell extends Cell<Saved> {
  constructor(private readonly entry: Entry) {
    super(UNSEEN);
  }

  load(value: Saved): void {
    Object.assign(this.entry, value);
  }

  save(): Saved {
    return FIELDS.every((key) => this.entry[key] === this.value[key]) ? this.value : saved(this.entry);
  }

  override isLike(a: Saved, b: Saved): boolean {
    return !a.firstUse === !b.firstUse && FIELDS.every((key) => key === 'firstUse' || alike(a[key], b[key]));
  }

  override rebased(after: Saved, before: Saved): Saved {
    return after.firstUse === before.firstUse ? { ...after, firstUse: this.value.firstUse } : after;
  }
}

const between = (a: Place | undefined, b: Place | undefined): number | undefined =>
  a && a.run === b?.run ? a.offset - b.offset : undefined;

type Learned<T> = readonly [key: string, value: T];

/** What one pass over a file hands to the next. */
export interface Lessons {
  readonly constants: ReadonlyMap<string, Quantity>;
  readonly variables: ReadonlyMap<string, Shape>;
  /** Present where the pass wanted a layout. */
  readonly placeOf: ((name: string) => Place | undefined) | undefined;
}

/** The symbols of one pass over a file. A key is a name with its dialect's rules of case and scope applied. */
export class Symbols {
  /** Counts the uses of symbols, so that a reader can tell a statement that depends on none. */
  uses = 0;
  /** What the next pass must know from the start, because it is used above its definition. */
  readonly usedEarly: Learned<Quantity>[] = [];
  /** The same for the types of MASM's variables, which decide whether a bare name reads memory, and for its types. */
  readonly variablesUsedEarly: Learned<Shape>[] = [];
  /** A value needs the distance between labels that were not yet placed. */
  wantsLayout = false;
  /** In the order in which the text has them. */
  readonly names: Name[] = [];
  private readonly entries = new Map<string, Entry>();

  constructor(
    public earlier: Lessons | undefined,
    private readonly history: History | undefined,
  ) {
    for (const log of [this.usedEarly, this.variablesUsedEarly, this.names]) history?.log<unknown>(log);
    history?.watch(this, ['uses', 'usedEarly', 'variablesUsedEarly', 'names', 'entries', 'earlier']);
  }

  /** What another pass needs, if this one learned something too late that the one before it did not know. */
  lessons(): Lessons | undefined {
    const { earlier, wantsLayout } = this;
    const [constants, variables] = [new Map(this.usedEarly), new Map(this.variablesUsedEarly)];
    const isNew = constants.size + variables.size > (earlier ? earlier.constants.size + earlier.variables.size : 0);
    const placeOf = (name: string): Place | undefined =>
      [name, name.toLowerCase()].map((key) => this.entries.get(key)).find((entry) => entry?.exists)?.place;
    return isNew || (wantsLayout && !earlier)
      ? { constants, variables, placeOf: wantsLayout ? placeOf : undefined }
      : undefined;
  }

  find(key: string): Name | undefined {
    const entry = this.history ? this.tracked(key) : this.entries.get(key);
    return entry?.exists ? entry : undefined;
  }

  get(key: string, spelling = key, local = false): Name {
    let entry = this.history ? this.tracked(key) : this.entries.get(key);
    if (entry?.exists) return entry;
    if (!entry) this.entries.set(key, (entry = new Entry(spelling, local)));
    entry.name = spelling;
    entry.local = local;
    entry.exists = true;
    this.names.push(entry);
    return entry;
  }

  /** A label that has no name in the text. */
  anonymous(spelling: string): Name {
    const entry = new Entry('', false);
    this.touch(entry);
    entry.name = spelling;
    entry.local = true;
    return entry;
  }

  /** It must come before a name is used that was not just looked up. */
  touch(symbol: Name): void {
    const { history } = this;
    if (!history) return;
    const entry = symbol as Entry;
    if ((entry.cell ??= new EntryCell(entry)).stamp === history.stamp) return;
    history.touch(entry.cell);
    if (entry.value) for (const term of entry.value.terms) this.touch(term.symbol);
  }

  private tracked(key: string): Entry {
    let entry = this.entries.get(key);
    if (!entry) this.entries.set(key, (entry = new Entry('', false)));
    this.touch(entry);
    return entry;
  }

  /** The value of a name in an expression. */
  use(key: string, origin: Origin, spelling = key, local = false): Quantity {
    this.uses++;
    const symbol = this.get(key, spelling, local);
    symbol.firstUse ??= origin;
    if (symbol.kind === 'constant') return (symbol as Entry).quantity!;
    const early = symbol.kind === 'unknown' ? this.earlier?.constants.get(key) : undefined;
    return early ?? addressOf(symbol);
  }

  assign(key: string, value: Quantity, origin: Origin, spelling = key): void {
    const symbol = this.get(key, spelling);
    const settled = value.constant !== undefined && !value.terms.length;
    if (symbol.kind === 'unknown' && symbol.firstUse && settled) this.usedEarly.push([key, value]);
    symbol.kind = 'constant';
    symbol.definition ??= origin;
    symbol.value = toSum(value);
    (symbol as Entry).quantity = value;
  }

  /** Makes `symbol` another name for `meaning`. */
  alias(symbol: Name, meaning: Name): void {
    symbol.kind = 'constant';
    symbol.value = toSum(addressOf(meaning));
    (symbol as Entry).quantity = addressOf(meaning);
  }

  place(symbol: Name, place: Place): void {
    this.touch(symbol);
    (symbol as Entry).place = place;
  }

  /** Turns the difference of two labels into a number, when only data of known size lies between them. */
  settle(quantity: Quantity): Quantity {
    const [first, second, third] = quantity.terms;
    if (!first || !second || third || first.factor !== -second.factor) return quantity;
    const [a, b] = [first.symbol, second.symbol] as [Entry, Entry];
    const [from, to] = [a.name, b.name];
    const inEarlier = (): number | undefined => between(this.earlier?.placeOf?.(from), this.earlier?.placeOf?.(to));
    const isLate = !!this.earlier?.placeOf && !(a.place && b.place);
    const bytes = isLate ? (this.history ? this.history.input(inEarlier) : inEarlier()) : between(a.place, b.place);
    if (bytes === undefined) return quantity;
    const distance = add({ ...quantity, terms: [] }, integer(BigInt(bytes * first.factor)));
    return numberOf(distance) === undefined || distance.use === 'brackets' ? distance : integer(distance.constant);
  }
}
