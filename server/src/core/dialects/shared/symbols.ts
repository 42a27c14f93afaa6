import type { Name } from '../../program/program';
import type { Origin } from '../../source/origin';
import { add, addressOf, integer, numberOf, type Quantity, type Shape, toSum } from './quantity';

/** A label's distance from the start of a run of items whose sizes are all known. */
export interface Place {
  readonly run: object;
  readonly offset: number;
}

export function newName(name: string, local: boolean): Name {
  const unset = undefined;
  return {
    name,
    kind: 'unknown',
    global: false,
    isFunction: false,
    local,
    value: unset,
    definition: unset,
    firstUse: unset,
  };
}

/** The symbols of one pass over a file. A key is a name with its dialect's rules of case and scope applied. */
export class Symbols {
  /** Counts the uses of symbols, so that a reader can tell a statement that depends on none. */
  uses = 0;
  /** What the next pass must know from the start, because it is used above its definition. */
  readonly usedEarly = new Map<string, Quantity>();
  /** The same for the types of MASM's variables, which decide whether a bare name reads memory, and for its types. */
  readonly variablesUsedEarly = new Map<string, Shape>();
  /** A value needs the distance between labels that were not yet placed. */
  wantsLayout = false;
  private readonly names = new Map<string, Name>();
  private readonly constants = new Map<Name, Quantity>();
  private readonly places = new Map<Name, Place>();

  constructor(readonly earlier: Symbols | undefined) {}

  /** This pass learned something too late that the one before it did not know. */
  get needsAnotherPass(): boolean {
    const learned = (symbols: Symbols | undefined): number =>
      symbols ? symbols.usedEarly.size + symbols.variablesUsedEarly.size : 0;
    return learned(this) > learned(this.earlier) || (this.wantsLayout && !this.earlier);
  }

  all(): Iterable<Name> {
    return this.names.values();
  }

  find(key: string): Name | undefined {
    return this.names.get(key);
  }

  get(key: string, spelling = key, local = false): Name {
    let symbol = this.names.get(key);
    if (!symbol) this.names.set(key, (symbol = newName(spelling, local)));
    return symbol;
  }

  /** The value of a name in an expression. */
  use(key: string, origin: Origin, spelling = key, local = false): Quantity {
    this.uses++;
    const symbol = this.get(key, spelling, local);
    symbol.firstUse ??= origin;
    if (symbol.kind === 'constant') return this.constants.get(symbol)!;
    const early = symbol.kind === 'unknown' ? this.earlier?.usedEarly.get(key) : undefined;
    return early ?? addressOf(symbol);
  }

  assign(key: string, value: Quantity, origin: Origin, spelling = key): void {
    const symbol = this.get(key, spelling);
    const settled = value.constant !== undefined && !value.terms.length;
    if (symbol.kind === 'unknown' && symbol.firstUse && settled) this.usedEarly.set(key, value);
    symbol.kind = 'constant';
    symbol.definition ??= origin;
    symbol.value = toSum(value);
    this.constants.set(symbol, value);
  }

  /** Makes `symbol` another name for `meaning`. */
  alias(symbol: Name, meaning: Name): void {
    symbol.kind = 'constant';
    symbol.value = toSum(addressOf(meaning));
    this.constants.set(symbol, addressOf(meaning));
  }

  place(symbol: Name, place: Place): void {
    this.places.set(symbol, place);
  }

  private placeOf(name: string): Place | undefined {
    const symbol = this.names.get(name) ?? this.names.get(name.toLowerCase());
    return symbol && this.places.get(symbol);
  }

  /** Turns the difference of two labels into a number, when only data of known size lies between them. */
  settle(quantity: Quantity): Quantity {
    const [first, second, third] = quantity.terms;
    if (!first || !second || third || first.factor !== -second.factor) return quantity;
    let a = this.places.get(first.symbol);
    let b = this.places.get(second.symbol);
    if (this.earlier?.wantsLayout && !(a && b))
      [a, b] = [first, second].map(({ symbol }) => this.earlier!.placeOf(symbol.name));
    if (!a || a.run !== b?.run) return quantity;
    const distance = add({ ...quantity, terms: [] }, integer(BigInt((a.offset - b.offset) * first.factor)));
    return numberOf(distance) === undefined || distance.use === 'brackets' ? distance : integer(distance.constant);
  }
}
