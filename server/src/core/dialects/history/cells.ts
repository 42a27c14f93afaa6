// The pieces that a front end's state is made of, so that each chunk of a file can say which it read and wrote.
import { alike } from '../../source/alike';

/** One piece of state. Its values are never changed in place. */
export abstract class Cell<Value = unknown> {
  /** What the live object holds. It catches up with `value` when the cell is next touched. */
  loaded: Value;
  /** Of the chunk that touched it last. */
  stamp = 0;

  /** `value` is the state between two chunks. */
  constructor(public value: Value) {
    this.loaded = value;
  }

  abstract load(value: Value): void;

  /** What the live object holds now. It is `value` itself if that has not changed. */
  abstract save(): Value;

  /** Whether a chunk is read the same with either value. */
  isLike(a: Value, b: Value): boolean {
    return alike(a, b);
  }

  /** What a chunk that made `after` from `before` makes from the present value, which is like that. */
  rebased(...[after]: [after: Value, before: Value]): Value {
    return after;
  }
}

export interface Tracker {
  /** The chunk that is being read is about to use the cell. */
  touch(cell: Cell): void;
}

class Slot<Value> extends Cell<Value | undefined> {
  live: Value | undefined = undefined;

  load(value: Value | undefined): void {
    this.live = value;
  }

  save(): Value | undefined {
    return this.live;
  }
}

/** A map with a cell for each key that is asked for. With no tracker it is a plain one. */
export class Table<Key, Value> {
  private readonly plain = new Map<Key, Value>();
  private readonly slots = new Map<Key, Slot<Value>>();

  constructor(private readonly tracker: Tracker | undefined) {}

  get(key: Key): Value | undefined {
    return this.tracker ? this.slotOf(key).live : this.plain.get(key);
  }

  has(key: Key): boolean {
    return this.get(key) !== undefined;
  }

  set(key: Key, value: Value): void {
    if (this.tracker) this.slotOf(key).live = value;
    else this.plain.set(key, value);
  }

  delete(key: Key): void {
    if (this.tracker) this.slotOf(key).live = undefined;
    else this.plain.delete(key);
  }

  private slotOf(key: Key): Slot<Value> {
    let slot = this.slots.get(key);
    if (!slot) this.slots.set(key, (slot = new Slot<Value>(undefined)));
    this.tracker!.touch(slot);
    return slot;
  }
}

type Collection = unknown[] | Set<unknown> | Map<unknown, unknown>;

/** A collection, and what it held. */
class Held {
  readonly contents: unknown[];

  constructor(readonly collection: Collection) {
    this.contents = [...collection];
  }

  get isIntact(): boolean {
    const { collection, contents } = this;
    if ((Array.isArray(collection) ? collection.length : collection.size) !== contents.length) return false;
    return !contents.length || alike([...collection], contents);
  }

  restored(): Collection {
    const { collection, contents } = this;
    if (this.isIntact) return collection;
    if (Array.isArray(collection)) collection.splice(0, Infinity, ...contents);
    else collection.clear();
    if (collection instanceof Set) for (const each of contents) collection.add(each);
    if (collection instanceof Map) for (const each of contents) collection.set(...(each as [unknown, unknown]));
    return collection;
  }

  isLike(other: Held): boolean {
    return alike(this.contents, other.contents);
  }
}

const held = (value: unknown): unknown =>
  Array.isArray(value) || value instanceof Set || value instanceof Map ? new Held(value) : value;

/** Some fields of an object. One that holds a list, a set or a map is saved with its members. */
export class Fields extends Cell<readonly unknown[]> {
  private readonly object: Record<string, unknown>;

  constructor(
    object: object,
    private readonly keys: readonly string[],
  ) {
    super(keys.map((key) => held((object as Record<string, unknown>)[key])));
    this.object = object as Record<string, unknown>;
  }

  load(values: readonly unknown[]): void {
    this.keys.forEach((key, index) => {
      const value = values[index];
      this.object[key] = value instanceof Held ? value.restored() : value;
    });
  }

  save(): readonly unknown[] {
    const { object, keys, value } = this;
    const isKept = (key: string, index: number): boolean => {
      const saved = value[index];
      return saved instanceof Held ? saved.collection === object[key] && saved.isIntact : Object.is(saved, object[key]);
    };
    return keys.every(isKept)
      ? value
      : keys.map((key, index) => (isKept(key, index) ? value[index] : held(object[key])));
  }
}

/** A count that chunks only add to. One that uses its value must say so, by `History.assume`. */
export interface Meter {
  count: number;
}
