import { type Binary, type BinarySection, type BinarySymbol, bytesAt, type Range, sectionAt } from '../formats/binary';
import { Damage, sparing } from '../formats/bytes';
import { type CallSite, readCallSites } from '../formats/eh-frame';
import { isInnerLabel, rangeAt } from '../formats/functions';
import { isFragment, type UnwindEntry, unwindEntries } from '../formats/unwind-entries';
import { CodeReader, type Decoded } from '../../core/isa/decode';
import { isPadding, Prefix } from '../../core/isa/instruction';
import { append, floorIndex } from '../../core/source/collections';
import { type Extent, findTable, type JumpTable } from './jump-tables';

const MAX_INSTRUCTIONS = 750_000;

/** An instruction, and the address that it names. */
export interface FoundInstruction extends Decoded {
  readonly address: number;
  /** NaN where a relocation gives something that is no address. */
  readonly target: number | undefined;
  /** Which operand names it. */
  readonly position: number;
}

interface Swept extends Extent {
  readonly tables: JumpTable[];
}

/** Finds the code of a binary by following it from every known start, so that data among it is not read as code. */
export class Discovery {
  readonly instructions = new Map<number, FoundInstruction>();
  readonly entries: readonly UnwindEntry[];
  readonly tables = new Map<number, JumpTable>();
  readonly callSites: CallSite[] = [];
  /** Blocks that nothing is seen to reach, in a function that has a computed jump or a handler. */
  readonly orphans: number[] = [];
  /** Every address that an instruction names. */
  readonly named = new Set<number>();
  /** From the address after a `lock`, which a jump may skip, to its instruction. */
  readonly aliases = new Map<number, number>();
  private readonly readers = new Map<BinarySection, CodeReader>();
  private readonly work: number[] = [];
  /** The places where a function may start or end, in order. Between two lies one extent. */
  private readonly bounds: number[];
  private readonly references = new Map<number, FoundInstruction[]>();
  /** The extents with a computed jump. */
  private readonly computed = new Set<number>();
  private readonly entered = new Set<UnwindEntry>();
  /** The extents with a handler whose data is not understood. */
  private readonly handled = new Set<number>();
  /** The breakpoints after calls. Microsoft's compiler marks so a call that never returns, and a table may follow. */
  private readonly trapped: number[] = [];
  private readonly swept = new Map<number, Swept>();
  /** What is read by an index, among the code. */
  private readonly indexed = new Set<number>();
  private readonly tableStarts = new Set<number>();
  private readonly stubs = new Map<number, string | undefined>();

  /** It throws `Damage` when there is too much code. */
  constructor(
    private readonly binary: Binary,
    private readonly part: Range,
  ) {
    const isStubs = (address: number): boolean => /^\.plt/.test(sectionAt(binary, address)?.name ?? '');
    this.entries = unwindEntries(binary).filter(({ begin }) => !isStubs(begin));
    const symbols = binary.symbols.filter(
      (each) => !each.isData && !isInnerLabel(each) && sectionAt(binary, each.address)?.isCode,
    );
    const typed = [
      ...symbols.filter(({ isFunction }) => isFunction).map(({ address }) => address),
      ...(binary.entry ? [binary.entry] : []),
    ];
    const edges = binary.sections.flatMap(({ address, size, isCode }) => (isCode ? [address, address + size] : []));
    const outside = symbols.map(({ address }) => address).filter((address) => !rangeAt(this.entries, address));
    this.bounds = [...new Set([...this.entries.flatMap(({ begin, end }) => [begin, end]), ...outside, ...edges])].sort(
      (a, b) => a - b,
    );
    try {
      // A fragment goes with the function that runs it, which may be in any part.
      const isWhole = !part.begin && part.end === Infinity;
      const starts = [...this.entries.map(({ begin }) => begin), ...typed];
      this.explore(
        starts.filter(
          (address) => isWhole || (this.isInPart(address) && !isFragment(rangeAt(this.entries, address), binary)),
        ),
      );
      // A visible label with no type may be data. An image's linker adds many such.
      const isCode = ({ name, address, isGlobal }: BinarySymbol): boolean =>
        (isGlobal || name === '_start') && binary.isObject && this.isInPart(address) && !this.named.has(address);
      this.explore(symbols.filter(isCode).map(({ address }) => address));
      for (const address of this.trapped) this.goOnAfter(address);
      for (const extent of new Set([...this.computed, ...this.handled]))
        this.adoptOrphans(extent, this.handled.has(extent));
    } finally {
      for (const reader of this.readers.values()) reader.free();
      this.readers.clear();
    }
  }

  /**
   * Of two instructions that overlap, the first is kept, so that a jump to the other cannot be followed unless it only
   * skips a `lock`. No-ops between records are alignment, and are left out as they are from a source.
   */
  inOrder(): FoundInstruction[] {
    const { instructions, binary } = this;
    const marked = new Set(binary.symbols.map(({ address }) => address));
    const code: FoundInstruction[] = [];
    for (const address of Float64Array.from(instructions.keys()).sort()) {
      const [found, last] = [instructions.get(address)!, code.at(-1)];
      if (last?.address === address - 1 && last.operation.prefixes & Prefix.lock && last.length === found.length + 1)
        this.aliases.set(address, last.address);
      const isAlignment =
        found.operation.mnemonic === 'nop' &&
        !this.named.has(address) &&
        !marked.has(address) &&
        !rangeAt(this.entries, address);
      if (isAlignment || (last && address < last.address + last.length)) instructions.delete(address);
      else code.push(found);
    }
    return code;
  }

  /** The function of another file that a call of `address` reaches, directly or through the linker's stub. */
  externalAt(address: number): string | undefined {
    return this.binary.externals.get(address) ?? this.stubs.get(address);
  }

  private decode(address: number): FoundInstruction | undefined {
    const section = sectionAt(this.binary, address);
    if (!section?.isCode) return undefined;
    if (!this.readers.has(section)) this.readers.set(section, new CodeReader(section.bytes.data));
    const decoded = this.readers.get(section)!.at(address - section.address);
    return (
      decoded && { operation: decoded.operation, length: decoded.length, address, ...this.targetOf(decoded, address) }
    );
  }

  private targetOf(
    { operation: { mnemonic, operands }, length, branchOffset }: Decoded,
    address: number,
  ): Pick<FoundInstruction, 'target' | 'position'> {
    const { binary } = this;
    let relocated: number | undefined;
    for (let at = address + 1; binary.isObject && at < address + length; at++)
      relocated ??= binary.relocations.get(at)?.target;
    if (branchOffset !== undefined)
      return { target: Number.isNaN(relocated) ? NaN : address + branchOffset, position: 0 };
    for (let position = operands.length - 1; position >= 0; position--) {
      const operand = operands[position]!;
      if (operand.kind === 'register') continue;
      const { constant } = operand.kind === 'memory' ? operand.displacement : operand.value;
      if (operand.kind === 'memory' && operand.base?.class === 'ip')
        return { target: Number.isNaN(relocated) ? NaN : address + constant, position };
      if (relocated !== undefined && constant === (relocated || 0)) return { target: relocated, position };
      if (binary.isObject) continue;
      // Microsoft's compiler reaches a table of cases from the image's base, and also the bytes that pick from it.
      const isFromBase =
        binary.format === 'pe' &&
        operand.kind === 'memory' &&
        (operand.scale === 4 || (operand.index && mnemonic === 'movzx')) &&
        operand.base &&
        operand.base.name !== 'rsp';
      if (isFromBase && sectionAt(binary, constant)?.isCode && Math.abs(constant - address) < 1 << 16) {
        this.indexed.add(constant);
        return { target: constant, position };
      }
      if (binary.base && sectionAt(binary, constant - Number(binary.base)))
        return { target: constant - Number(binary.base), position };
    }
    return { target: undefined, position: 0 };
  }

  /** A function of another part. One with no unwind data may be a helper, and is read all the same. */
  isElsewhere(address: number): boolean {
    return !this.isInPart(address) && rangeAt(this.entries, address)?.begin === address;
  }

  private isInPart(address: number): boolean {
    return address >= this.part.begin && address < this.part.end;
  }

  private isStub(address: number): boolean {
    if (this.binary.isObject || rangeAt(this.entries, address)) return false;
    if (!this.stubs.has(address)) {
      let found = this.decode(address);
      if (found?.operation.mnemonic === 'endbr64') found = this.decode(address + found.length);
      const isJump = found?.operation.mnemonic === 'jmp' && found.operation.operands[0]!.kind === 'memory';
      this.stubs.set(address, isJump ? this.binary.imports.get(found!.target!) : undefined);
    }
    return this.stubs.get(address) !== undefined;
  }

  /** Code in an entry brings in the entry's start, its parent's, and the places where its exceptions resume. */
  private enter(entry: UnwindEntry | undefined): void {
    if (!entry || this.entered.has(entry)) return;
    this.entered.add(entry);
    this.work.push(entry.begin);
    if (entry.kind === 'windows' && entry.record.parent) this.work.push(entry.record.parent.begin);
    const address = entry.kind === 'damaged' ? undefined : entry.record.handlerData;
    if (address === undefined) return;
    const isKnown = entry.kind === 'cfi' || bytesAt(this.binary, address, '').data[0] === 0xff;
    const sites = isKnown ? sparing([], () => readCallSites(this.binary, entry, address)) : undefined;
    if (!sites) this.handled.add(this.extentOf(entry.begin));
    for (const site of sites ?? []) {
      this.callSites.push(site);
      this.work.push(site.pad);
    }
  }

  private extentOf(address: number): number {
    return floorIndex(this.bounds, address, (bound) => bound);
  }

  private explore(starts: readonly number[]): void {
    for (const start of starts) if (!this.isStub(start)) this.work.push(start);
    while (this.work.length) {
      const touched = new Set<number>();
      for (let start = this.work.pop(); start !== undefined; start = this.work.pop()) this.follow(start, touched);
      // Every table's start has to be known before any is read, since each ends where the next starts.
      const extents = [...touched].filter((extent) => this.computed.has(extent));
      for (const extent of extents) if (!this.swept.has(extent)) this.swept.set(extent, this.sweep(extent));
      for (const extent of extents) this.findTables(extent);
    }
  }

  private follow(start: number, touched: Set<number>): void {
    let [extent, limit] = [0, 0];
    /** The last instruction but for padding is a call, which need not return. */
    let [mayHaveEnded, wasPadding, wasCall] = [false, false, false];
    for (let address = start; !this.instructions.has(address) && !this.indexed.has(address);) {
      if (address >= limit) {
        if (mayHaveEnded && (wasPadding || rangeAt(this.entries, address - 1))) return;
        touched.add((extent = this.extentOf(address)));
        this.enter(rangeAt(this.entries, address));
        limit = this.bounds[extent + 1] ?? Infinity;
      }
      const found = this.decode(address);
      if (!found) return;
      if (this.instructions.size >= MAX_INSTRUCTIONS)
        throw new Damage(
          `more than ${MAX_INSTRUCTIONS.toLocaleString('en')} of its instructions would have to be checked at once`,
        );
      this.instructions.set(address, found);
      const { target, operation } = found;
      const { control } = operation.effects;
      const isDirect = control !== 'next' && operation.operands[0]?.kind === 'immediate';
      if (target) {
        this.named.add(target);
        if (!isDirect) append(this.references, extent, found);
        else if (!this.isStub(target) && !(control === 'call' && this.isElsewhere(target))) this.work.push(target);
      }
      const isThroughSlot = operation.operands[0]?.kind === 'memory' && operation.operands[0].base?.class === 'ip';
      if (control === 'jump' && !isDirect && !isThroughSlot && !(operation.prefixes & Prefix.rexW))
        this.computed.add(extent);
      if (control === 'jump' || control === 'return' || control === 'trap') return;
      if (wasCall && operation.mnemonic === 'int3') return void this.trapped.push(address);
      wasCall = control === 'call';
      wasPadding = isPadding(found.operation);
      mayHaveEnded = control === 'call' || operation.mnemonic === 'int3' || (mayHaveEnded && wasPadding);
      address += found.length;
    }
  }

  private goOnAfter(breakpoint: number): void {
    const end = this.bounds[this.extentOf(breakpoint) + 1] ?? 0;
    for (let address = breakpoint + 1; address < end && !this.named.has(address);) {
      const found = this.decode(address);
      if (!found || this.instructions.has(address)) return;
      if (!isPadding(found.operation)) return this.explore([breakpoint + 1]);
      address += found.length;
    }
  }

  private sweep(extent: number): Swept {
    const [begin, end] = [this.bounds[extent]!, this.bounds[extent + 1] ?? 0];
    const starts = new Set<number>();
    let address = begin;
    for (
      let found;
      address < end && (found = this.instructions.get(address) ?? this.decode(address));
      address += found.length
    ) {
      starts.add(address);
      if (found.target && found.operation.effects.control === 'next') this.tableStarts.add(found.target);
    }
    return { begin, end, starts: address === end ? starts : undefined, tables: [] };
  }

  private findTables(extent: number): void {
    const own = this.swept.get(extent)!;
    for (const { target } of this.references.get(extent)?.splice(0) ?? []) {
      if (this.tables.has(target!) || this.instructions.has(target!)) continue;
      const table = findTable(
        this.binary,
        target!,
        own,
        this.entries,
        (address) => this.named.has(address) || this.tableStarts.has(address),
      );
      if (!table) continue;
      this.tables.set(target!, table);
      own.tables.push(table);
      for (const address of table.targets) this.work.push(address);
    }
  }

  private adoptOrphans(extent: number, hasHandler: boolean): void {
    const end = this.bounds[extent + 1] ?? 0;
    let followsTable = false;
    for (let address = this.bounds[extent]!; address < end;) {
      if (this.instructions.has(address)) followsTable = false;
      else followsTable ||= this.tables.has(address) || this.indexed.has(address);
      // A table of addresses may be followed by one of bytes, which picks from it.
      const known = this.instructions.get(address)?.length ?? (followsTable ? 1 : undefined);
      const found = known ? undefined : this.decode(address);
      if (!known && (!found || this.isData(address))) return;
      if (found && !isPadding(found.operation)) {
        this.orphans.push(address);
        // Unless an instruction names it, it may be a case that was not read, and must not go unchecked.
        if (!hasHandler && !this.named.has(address))
          for (const { targets } of this.swept.get(extent)?.tables ?? []) targets.push(address);
        this.work.push(address);
        this.explore([]);
      }
      address += known ?? found!.length;
    }
  }

  /** Outside every record, what is named and never reached is more likely a constant than a block. */
  private isData(address: number): boolean {
    return this.named.has(address) && !rangeAt(this.entries, address);
  }
}
