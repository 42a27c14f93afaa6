import { type Binary, type BinarySection, bytesAt, type Range, sectionAt } from '../formats/binary';
import { isChained, strayEntries, type UnwindEntry, unwindEntries } from '../formats/unwind-entries';
import { isPadding } from '../../core/isa/instruction';
import { findRegister, gpr, RAX, RCX, RSP } from '../../core/isa/registers';
import type {
  Data,
  Item,
  Name,
  Operand,
  Operation,
  Procedure,
  Program,
  RecordFault,
  Section,
  Sum,
} from '../../core/program/program';
import { plain, Speller } from '../../core/program/spelling';
import { append } from '../../core/source/collections';
import { Origin } from '../../core/source/origin';
import { Discovery, type FoundInstruction } from './discovery';
import { linkageOf, notesOf } from './linkage';
import { Listing } from './listing';
import { type Mark, marksOf } from './marks';
import { Names } from './names';

const PART_BYTES = 1.5 * 2 ** 20;

const addressOf = (symbol: Name): Sum => ({ constant: 0, terms: [{ symbol, factor: 1 }] });
const goesOn = ({ operation }: FoundInstruction): boolean =>
  /^(?:next|branch)$/.test(operation.effects.control) && !isPadding(operation);
/** The bytes of `int3`, of zero and of the long no-ops. */
const PADDING = new Set([0xcc, 0, 0x90, 0x66, 0x2e, 0x0f, 0x1f, 0x40, 0x44, 0x80, 0x84]);

/** A record, while its instructions are being laid out. */
interface Open {
  readonly entry: UnwindEntry;
  readonly procedure: Procedure;
  /** Last first. */
  readonly marks: Mark[];
}

class Lifter {
  private readonly discovery: Discovery;
  private readonly names: Names;
  private readonly listing: Listing;
  private readonly code: readonly FoundInstruction[];
  private readonly operations: Operation[];
  private readonly procedures = new Map<number, Procedure>();
  private readonly faults: RecordFault[] = [];
  private readonly isWindows: boolean;
  private readonly empty: Set<number>;

  constructor(
    private readonly binary: Binary,
    path: string,
    part: Range,
  ) {
    this.isWindows = binary.format === 'pe' || binary.format === 'coff';
    this.empty = new Set(strayEntries(binary).map(({ begin }) => begin));
    this.listing = new Listing(path, binary, this.isWindows ? 'masm' : 'att');
    this.discovery = new Discovery(binary, part);
    this.code = this.discovery.inOrder();
    this.names = new Names(binary, this.discovery);
    this.inferNames();
    this.operations = this.code.map((each, index) => this.operationOf(each, this.code[index + 1]));
    if (binary.entry && this.discovery.instructions.has(binary.entry))
      this.names.label(binary.entry, true).global = true;
    this.makeProcedures();
  }

  private inferNames(): void {
    const { binary, code, names, isWindows } = this;
    if (binary.entry && binary.format === 'elf') names.inferred.set(binary.entry, '_start');
    code.forEach(({ operation, target }, index) => {
      if (!target || operation.effects.control !== 'call' || operation.operands[0]!.kind !== 'immediate') return;
      const [last, next] = [code[index - 1]?.operation, code[index + 1]?.operation];
      if (isWindows && last?.mnemonic === 'xor' && last.operands[0] === gpr(RCX) && last.operands[1] === gpr(RSP))
        names.inferred.set(target, '__security_check_cookie');
      if (next?.mnemonic !== 'sub' || next.operands[0] !== gpr(RSP) || next.operands[1] !== gpr(RAX)) return;
      if (isWindows) names.inferred.set(target, '__chkstk');
      else if (last?.mnemonic === 'mov' && last.operands[0] === findRegister('eax'))
        names.inferred.set(target, '__rust_probestack');
    });
  }

  program(): Program {
    const { names, discovery, listing, binary } = this;
    const pointers = (targets: readonly Name[]): Data => ({
      kind: 'data',
      unit: 8,
      values: targets.map(addressOf),
      length: 8 * targets.length,
      origin: this.originAt(0),
    });
    const labelsAt = (addresses: readonly number[]): Name[] =>
      addresses.filter((each) => discovery.instructions.has(each)).map((each) => names.label(each));
    const tables = [...discovery.tables].flatMap(([address, { targets }]): Item[] => [
      { kind: 'label', symbol: names.label(address), origin: this.originAt(address) },
      pointers(labelsAt(targets)),
    ]);
    const data: Section = {
      name: 'data',
      executable: false,
      items: [pointers([...labelsAt(discovery.orphans), ...names.pointedTo()]), ...tables],
    };
    const landingPads = this.landingPads();
    const sections = [...this.layOut(), data, ...notesOf(binary, this.originAt(0))];
    listing.nameAt = (address) =>
      binary.imports.get(address) ??
      discovery.externalAt(address) ??
      (discovery.instructions.has(address) ? this.labelName(address) : undefined);
    listing.functions = [...names.labels]
      .filter(([address, { local }]) => !local && discovery.instructions.has(address))
      .map(([address, { name }]) => ({ address, name }))
      .sort((a, b) => a.address - b.address);
    return {
      file: listing,
      ...(this.isWindows
        ? { dialect: 'masm', syntax: 'masm', target: 'windows' }
        : { dialect: 'gas', syntax: 'att', target: binary.format === 'macho' ? 'macos' : 'linux' }),
      sections,
      procedures: [...this.procedures.values()],
      landingPads,
      linkage: binary.isObject ? linkageOf(binary, this.code, this.operations) : undefined,
      strayDirectives: [],
      recordFaults: this.faults,
      unreadTables: binary.problems.length
        ? 'the file is damaged, so its unwind data may not all have been read'
        : undefined,
      problems: [],
      incomplete: binary.problems[0],
      hasUnreadCode: false,
      includes: [],
      inactive: [],
      names: [],
      expansions: [],
    };
  }

  private labelName(address: number): string {
    const label = this.names.labels.get(address);
    return label && !label.local ? label.name : this.listing.placeName(address);
  }

  private originAt(address: number): Origin {
    return new Origin(this.listing, address, address);
  }

  private operationOf(
    { operation, target, position }: FoundInstruction,
    next: FoundInstruction | undefined,
  ): Operation {
    if (target === undefined) return operation;
    const operand = operation.operands[position] as Exclude<Operand, { kind: 'register' }>;
    const isCall = operation.effects.control === 'call' && operand.kind === 'immediate';
    // gcc sends a case that cannot happen to an empty cold part, whose address is that of whatever follows.
    const isNowhere = operation.effects.control === 'branch' && this.empty.has(target);
    const symbol = this.names.reference(isNowhere ? NaN : target, isCall && target !== next?.address);
    const named =
      operand.kind === 'memory'
        ? { ...operand, displacement: addressOf(symbol) }
        : { ...operand, value: addressOf(symbol) };
    return { ...operation, operands: (operation.operands as readonly Operand[]).with(position, named) };
  }

  /** An entry that is chained, or that the code before it runs into, is only a part of a function. */
  private makeProcedures(): void {
    const { entries, instructions } = this.discovery;
    const fallenInto = new Set(this.code.filter(goesOn).map(({ address, length }) => address + length));
    const isPart = (entry: UnwindEntry | undefined): boolean =>
      entry?.kind === 'windows' &&
      (isChained(entry) || (fallenInto.has(entry.begin) && this.names.label(entry.begin).local));
    entries.forEach((entry, index) => {
      if (!instructions.has(entry.begin)) return;
      const next = entries[index + 1];
      const record = entry.kind === 'windows' ? entry.record : undefined;
      const symbol = this.names.label(entry.begin, !isPart(entry));
      const isTableEntry = isPart(entry) || (next?.begin === entry.end && isPart(next));
      symbol.global ||= isTableEntry && !isPart(entry);
      this.procedures.set(entry.begin, {
        symbol: isPart(entry) ? undefined : symbol,
        unwind: this.isWindows ? 'windows' : 'cfi',
        origin: this.originAt(entry.begin),
        hasHandler: record?.handler !== undefined,
        ...(record && record.version > 1 && { version: record.version }),
        isTableEntry,
        unreadUnwind: undefined,
        end: this.originAt(entry.end),
      });
    });
    for (const entry of entries) {
      const [procedure, parent] = [this.procedures.get(entry.begin), entry.kind === 'windows' && entry.record.parent];
      if (!procedure || !parent) continue;
      procedure.parent = this.procedures.get(parent.begin);
      if (!procedure.parent) procedure.unreadUnwind = 'the entry that it is chained to is not in the table';
    }
  }

  private landingPads(): NonNullable<Program['landingPads']> {
    const { instructions, callSites } = this.discovery;
    return callSites.flatMap(({ begin, end, pad }) => {
      const calls: Name[] = [];
      for (let address = begin; address < end; address++)
        if (instructions.get(address)?.operation.effects.control === 'call') calls.push(this.names.label(address));
      return instructions.has(pad) ? calls.map((call) => ({ call, pad: this.names.label(pad) })) : [];
    });
  }

  private open(entry: UnwindEntry, procedure: Procedure): Open {
    const settle = (offset: number): number => {
      let address = entry.begin + offset;
      while (address < entry.end && !this.discovery.instructions.has(address)) address++;
      return address - entry.begin;
    };
    const marks = marksOf(entry, procedure, settle);
    if (typeof marks === 'string') {
      if (this.binary.problems.length) procedure.unreadUnwind = marks;
      else
        this.faults.push({ rule: 'invalid-unwind-table', message: `${marks}.`, origin: procedure.origin, procedure });
      return { entry, procedure, marks: [] };
    }
    // gcc starts a cold part with a `nop` that never runs, to keep a landing pad off offset 0, and its CFI after that.
    if (entry.kind === 'cfi' && this.discovery.instructions.get(entry.begin)!.operation.mnemonic === 'nop')
      for (const mark of marks) if (mark.offset === 1) mark.offset = 0;
    return { entry, procedure, marks: marks.reverse() };
  }

  /** Gives the marks that take effect by `address`. They are shown at `last`, the instruction that they follow. */
  private release({ entry, marks }: Open, address: number, last: number, items: Item[]): void {
    while (marks.length && entry.begin + marks.at(-1)!.offset <= address) {
      const { item } = marks.pop()!;
      const origin = this.originAt(Math.max(last, entry.begin));
      items.push({ ...item, origin });
      if (item.kind === 'directive')
        this.listing.notes.set(origin, () => plain(new Speller({ syntax: 'masm' }).directive(item.operation)));
    }
  }

  private layOut(): Section[] {
    const sections = new Map<BinarySection | undefined, Item[]>();
    const entries = new Map(this.discovery.entries.map((entry) => [entry.begin, entry]));
    let open: Open | undefined;
    this.code.forEach(({ address, length }, index) => {
      const section = sectionAt(this.binary, address);
      const procedure = this.procedures.get(address);
      const origin = this.originAt(address);
      const symbol = this.names.labels.get(address);
      const items: Item[] = [];
      if (procedure) {
        open = this.open(entries.get(address)!, procedure);
        items.push({ kind: 'open', procedure, origin });
      }
      if (open) this.release(open, address, this.code[index - 1]?.address ?? 0, items);
      if (symbol) items.push({ kind: 'label', symbol, origin });
      items.push({ kind: 'instruction', operation: this.operations[index]!, bits: 64, origin });
      const [end, next] = [address + length, this.code[index + 1]?.address ?? Infinity];
      // What lies between two instructions is padding, or else something that execution must not reach.
      const gap = next > end ? bytesAt(this.binary, end, '').data.subarray(0, next - end) : undefined;
      const rest: Item[] = gap?.some((byte) => !PADDING.has(byte))
        ? [{ kind: 'data', unit: 1, values: [], length: gap.length, origin: this.originAt(end) }]
        : [];
      if (open && next >= open.entry.end) {
        this.release(open, Infinity, address, items);
        if (end < open.entry.end) items.push(...rest.splice(0));
        items.push({ kind: 'close', procedure: open.procedure, origin });
        open = undefined;
      }
      for (const item of items.concat(rest)) append(sections, section, item);
    });
    return [...sections.values()].map((items) => ({ name: 'code', executable: true, items }));
  }
}

/** Stretches of a binary that are small enough to be lifted one at a time. Most binaries are one. */
export function partsOf(binary: Binary): Range[] {
  const starts = [0];
  let size = 0;
  for (const { begin, end } of unwindEntries(binary)) {
    if (size > PART_BYTES) {
      starts.push(begin);
      size = 0;
    }
    size += end - begin;
  }
  return starts.map((begin, index) => ({ begin, end: starts[index + 1] ?? Infinity }));
}

/**
 * Decodes a part of an x64 object or image into a Program. A function of another part is called as one of another file
 * is. It throws `Damage` when there is too much code all the same.
 */
export function lift(binary: Binary, path: string, part: Range): Program {
  return new Lifter(binary, path, part).program();
}
