import type { Binary, Range } from '../formats/binary';
import { rangeAt } from '../formats/functions';
import { unwindEntries } from '../formats/unwind-entries';
import type { RecordedEpilog, UnwindCode, WindowsRecord } from '../formats/windows-records';
import type { Register } from '../../core/isa/registers';
import type { FrameOperation, Operation } from '../../core/program/program';
import type { RecordedCode } from '../../core/unwind/windows-model';
import { instructionsIn, type Placed } from './instructions';

const MAX_CHAIN = 32;

interface Chain {
  /** The records that one is chained to, nearest first. */
  readonly parents: readonly WindowsRecord[];
  /** Where the whole function starts. */
  readonly root: number;
}

/** Undefined if the chain is broken. */
export function chainOf(binary: Binary, begin: number, record: WindowsRecord): Chain | undefined {
  const parents: WindowsRecord[] = [];
  let root = begin;
  for (let link = record.parent; link; link = parents.at(-1)!.parent) {
    const entry = rangeAt(unwindEntries(binary), (root = link.begin));
    if (entry?.kind !== 'windows' || parents.push(entry.record) > MAX_CHAIN) return undefined;
  }
  return { parents, root };
}

const operationsOf = (codes: readonly UnwindCode[]): FrameOperation[] => codes.map(({ operation }) => operation);

/** The bytes and the record of one table entry, as the Windows unwinder finds them. A place is an offset from its start. */
export class EntryCode implements RecordedCode<number> {
  private readonly inherited: readonly FrameOperation[];
  private readonly instructions = new Map<number, Placed>();

  constructor(
    private readonly binary: Binary,
    range: Range,
    private readonly record: WindowsRecord,
    private readonly chain: Chain,
  ) {
    this.inherited = chain.parents.flatMap(({ codes }) => operationsOf(codes));
    // Version 3 says where each operation's instruction starts, so it needs no decoding, which APX would defeat.
    if (record.version < 3)
      for (const each of instructionsIn(binary, range)) this.instructions.set(each.address - range.begin, each);
  }

  /** The places at which the unwinder may change what it does, in order. */
  places(): number[] {
    const { version, codes, epilogs } = this.record;
    const ends = (start: number, list: readonly UnwindCode[]): number[] => list.map(({ offset }) => start + offset + 1);
    const offsets =
      version < 3
        ? this.instructions.keys()
        : [
            ...ends(0, codes),
            ...epilogs.flatMap((each) => [each.offset, each.last + 1, ...ends(each.offset, each.codes)]),
          ];
    return [...new Set([0, ...offsets])].sort((a, b) => a - b);
  }

  operationAt(offset: number): Operation | undefined {
    return this.instructions.get(offset)?.operation;
  }

  after(offset: number): number {
    return offset + this.instructions.get(offset)!.length;
  }

  targetOf(offset: number): 'start' | 'inside' | 'outside' | undefined {
    const { address, branchOffset } = this.instructions.get(offset)!;
    if (branchOffset === undefined) return undefined;
    const { binary, chain } = this;
    if (address + branchOffset === chain.root) return 'start';
    const entry = rangeAt(unwindEntries(binary), address + branchOffset);
    const isInside = entry?.kind === 'windows' && chainOf(binary, entry.begin, entry.record)?.root === chain.root;
    return isInside ? 'inside' : 'outside';
  }

  versionAt(): number {
    return this.record.version;
  }

  frameRegisterAt(): Register | undefined {
    return this.record.frameRegister;
  }

  codesAt(offset: number): FrameOperation[] {
    const { version, codes, prologSize } = this.record;
    const isPassed = (code: UnwindCode): boolean =>
      offset >= prologSize || (version === 3 ? code.offset < offset : code.offset <= offset);
    return [...operationsOf(codes.filter(isPassed)), ...this.inherited];
  }

  offsetInEpilog(offset: number): number | undefined {
    const epilog = this.epilogAt(offset);
    return epilog && offset - epilog.offset;
  }

  restOfEpilog(offset: number): FrameOperation[] | undefined {
    const epilog = this.epilogAt(offset);
    return (
      epilog && [
        ...operationsOf(epilog.codes.filter((code) => epilog.offset + code.offset >= offset)),
        ...(epilog.returnsToParent ? this.inherited : []),
      ]
    );
  }

  private epilogAt(offset: number): RecordedEpilog | undefined {
    return this.record.epilogs.find((each) => each.offset <= offset && offset <= each.last);
  }
}
