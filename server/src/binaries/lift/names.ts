import { type Binary, type BinarySymbol, sectionAt } from '../formats/binary';
import { isInnerLabel, namesOf } from '../formats/functions';
import type { Name } from '../../core/program/program';
import { append } from '../../core/source/collections';
import type { Discovery } from './discovery';

function newName(name: string, kind: Name['kind'], rest?: Partial<Name>): Name {
  return {
    name,
    kind,
    global: false,
    isFunction: false,
    local: false,
    value: undefined,
    definition: undefined,
    firstUse: undefined,
    ...rest,
  };
}

/** The symbols of a lifted Program: the binary's own, and one made up for each other address that matters. */
export class Names {
  /** Those of code and of jump tables. */
  readonly labels = new Map<number, Name>();
  /** The well-known functions that a stripped image does not name. */
  readonly inferred = new Map<number, string>();
  private readonly externals = new Map<string, Name>();
  private readonly data = newName('(data)', 'label');
  private readonly symbols: Map<number, BinarySymbol>;
  private readonly aliases = new Map<number, string[]>();
  private readonly visible: Set<number>;

  constructor(
    private readonly binary: Binary,
    private readonly discovery: Discovery,
  ) {
    this.symbols = namesOf(binary.symbols);
    for (const symbol of binary.symbols)
      if (symbol !== this.symbols.get(symbol.address) && !isInnerLabel(symbol))
        append(this.aliases, symbol.address, symbol.name);
    this.visible = new Set(binary.symbols.filter(({ isGlobal }) => isGlobal).map(({ address }) => address));
    for (const address of this.symbols.keys()) if (discovery.instructions.has(address)) this.label(address);
  }

  /** `starts` says that a function starts there. */
  label(address: number, starts = false): Name {
    let name = this.labels.get(address);
    const symbol = this.symbols.get(address);
    if (!name) {
      const local = !symbol || isInnerLabel(symbol);
      name = newName(symbol?.name ?? '', 'label', {
        global: this.visible.has(address),
        isFunction: !!symbol?.isFunction,
        isHidden: !!symbol?.isHidden,
        local,
        aliases: this.aliases.get(address),
      });
      this.labels.set(address, name);
    }
    if (starts && !symbol) Object.assign(name, { name: this.ownName(address), local: false });
    return name;
  }

  /** What an instruction's reference stands for. */
  reference(target: number, isCalled: boolean): Name {
    const { binary, discovery } = this;
    const address = discovery.aliases.get(target) ?? target;
    const external =
      binary.imports.get(address) ??
      discovery.externalAt(address) ??
      (isCalled && discovery.isElsewhere(address) ? this.ownName(address) : undefined);
    if (external !== undefined) {
      if (!this.externals.has(external)) this.externals.set(external, newName(external, 'external'));
      return this.externals.get(external)!;
    }
    return discovery.instructions.has(address) || discovery.tables.has(address)
      ? this.label(address, isCalled)
      : this.data;
  }

  private ownName(address: number): string {
    const given = this.symbols.get(address)?.name ?? this.inferred.get(address);
    return given ?? `sub_${address.toString(16)}`;
  }

  /** The functions that data points to, which any code may call. */
  pointedTo(): Name[] {
    const { binary, labels } = this;
    const targets = [...binary.relocations].flatMap(([at, { size, target }]) =>
      size === 8 && sectionAt(binary, at) ? target : [],
    );
    for (const { bytes, isLoaded, isCode, name } of binary.isObject ? [] : binary.sections) {
      if (!isLoaded || isCode || /^\.(?:dyn|rela|debug|eh_|[px]data)/.test(name)) continue;
      for (let at = 0; bytes.has(at, 8); at += 8) {
        const target = bytes.unsigned(at, 8) - Number(binary.base);
        if (labels.has(target)) targets.push(target);
      }
    }
    return [...new Set(targets)].flatMap((target) => (labels.get(target)?.local === false ? labels.get(target)! : []));
  }
}
