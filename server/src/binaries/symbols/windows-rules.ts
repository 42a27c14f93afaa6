// What RtlVirtualUnwind would do at each instruction, as Breakpad's rules.
import type { Binary, Range } from '../formats/binary';
import type { Rules } from '../formats/breakpad';
import { rangeAt } from '../formats/functions';
import { unwindEntries } from '../formats/unwind-entries';
import type { UnwindCode, WindowsRecord } from '../formats/windows-records';
import { isMarkedTailJump } from '../../core/flow/code';
import { gpr, RSP } from '../../core/isa/registers';
import type { FrameOperation } from '../../core/program/program';
import type { RuleRow } from './cfi-rules';
import { instructionsIn, type Placed } from './instructions';

const MAX_CHAIN = 32;
const MAX_POPS = 32;

/** A register plus an offset. */
interface Spot {
  readonly base: string;
  readonly offset: number;
}

const operationsOf = (codes: readonly UnwindCode[]): FrameOperation[] => codes.map(({ operation }) => operation);

/** `operations` are in the order in which they are undone. */
function undo(operations: readonly FrameOperation[]): Rules {
  const frameOf = ({ register, offset }: Extract<FrameOperation, { offset: number }>): Spot => ({
    base: `$${register.name}`,
    offset: -offset,
  });
  let top: Spot = { base: '$rsp', offset: 0 };
  const frame = operations.find(({ kind }) => kind === 'setFrame');
  const frameBase = frame?.kind === 'setFrame' ? frameOf(frame) : top;
  const past = ({ base, offset }: Spot, bytes: number): Spot => ({ base, offset: offset + bytes });
  const saves = new Map<string, Spot>();
  let interrupted: Spot | undefined;
  for (const operation of operations) {
    if (operation.kind === 'setFrame') top = frameOf(operation);
    else if (operation.kind === 'allocate') top = past(top, operation.size);
    else if (operation.kind === 'machineFrame') interrupted = top = past(top, operation.errorCode ? 8 : 0);
    else if (operation.register.class === 'gpr' && operation.register.index !== RSP)
      saves.set(`$${operation.register.name}`, operation.kind === 'push' ? top : past(frameBase, operation.offset));
    if (operation.kind === 'push') top = past(top, 8);
  }
  const read = ({ base, offset }: Spot): string =>
    base === top.base && !interrupted ? `.cfa ${offset - top.offset - 8} + ^` : `${base} ${offset} + ^`;
  const cfa = interrupted ? read(past(interrupted, 24)) : `${top.base} ${top.offset + 8} +`;
  return new Map([
    ['.cfa', cfa],
    ['.ra', read(top)],
    ...[...saves].map(([name, spot]): [string, string] => [name, read(spot)]),
  ]);
}

export const LEAF_RULES = undo([]);

/** The records that one is chained to, nearest first, and the first address of the last. Undefined if the chain is broken. */
function chainOf(
  binary: Binary,
  begin: number,
  record: WindowsRecord,
): { parents: WindowsRecord[]; root: number } | undefined {
  const parents: WindowsRecord[] = [];
  let root = begin;
  for (let link = record.parent; link; link = parents.at(-1)!.parent) {
    const entry = rangeAt(unwindEntries(binary), (root = link.begin));
    if (entry?.kind !== 'windows' || parents.push(entry.record) > MAX_CHAIN) return undefined;
  }
  return { parents, root };
}

/** What the code from each instruction on undoes, where it reads as an epilog. */
function epilogsIn(
  code: readonly Placed[],
  { frameRegister }: WindowsRecord,
  leaves: (target: number) => boolean,
): Map<number, FrameOperation[]> {
  const epilogs = new Map<number, FrameOperation[]>();
  let rest: FrameOperation[] | undefined;
  for (const { address, operation, branchOffset } of code.toReversed()) {
    const {
      mnemonic,
      operands: [first, second],
    } = operation;
    const isPops = rest && rest.length < MAX_POPS && rest.every(({ kind }) => kind === 'push');
    if (
      mnemonic === 'ret' ||
      (mnemonic === 'jmp' &&
        (branchOffset === undefined ? isMarkedTailJump(operation) : leaves(address + branchOffset)))
    )
      rest = [];
    else if (isPops && mnemonic === 'pop' && first?.kind === 'register')
      rest = [{ kind: 'push', register: first }, ...rest!];
    else if (isPops && first === gpr(RSP) && mnemonic === 'add' && second?.kind === 'immediate')
      rest = [{ kind: 'allocate', size: second.value.constant }, ...rest!];
    else if (
      isPops &&
      first === gpr(RSP) &&
      mnemonic === 'lea' &&
      second?.kind === 'memory' &&
      frameRegister &&
      second.base === frameRegister &&
      !second.index
    )
      rest = [{ kind: 'setFrame', register: frameRegister, offset: -second.displacement.constant }, ...rest!];
    else rest = undefined;
    if (rest) epilogs.set(address, rest);
  }
  return epilogs;
}

/** Where the rules may change, and what is left to undo at an offset that lies in an epilog. */
interface Outline {
  readonly offsets: readonly number[];
  readonly epilogAt: (offset: number) => readonly FrameOperation[] | undefined;
}

/** Before version 3, the unwinder knows an epilog by its instructions. `root` is where the whole function starts. */
function decodedOutline(binary: Binary, range: Range, record: WindowsRecord, root: number): Outline {
  const leaves = (target: number): boolean => {
    const entry = rangeAt(unwindEntries(binary), target);
    return target === root || entry?.kind !== 'windows' || chainOf(binary, entry.begin, entry.record)?.root !== root;
  };
  const code = instructionsIn(binary, range);
  const epilogs = epilogsIn(code, record, leaves);
  return {
    offsets: code.map(({ address }) => address - range.begin),
    epilogAt: (offset) => epilogs.get(range.begin + offset),
  };
}

/** Version 3 says where each operation's instruction starts, so it needs no decoding, which APX would defeat. */
function recordedOutline({ codes, epilogs }: WindowsRecord, inherited: readonly FrameOperation[]): Outline {
  return {
    offsets: [
      ...codes.map(({ offset }) => offset + 1),
      ...epilogs.flatMap(({ offset, last, codes: own }) => [
        offset,
        last + 1,
        ...own.map((code) => offset + code.offset + 1),
      ]),
    ],
    epilogAt(offset) {
      const epilog = epilogs.find((each) => each.offset <= offset && offset <= each.last);
      return (
        epilog && [
          ...operationsOf(epilog.codes.filter((code) => epilog.offset + code.offset >= offset)),
          ...(epilog.returnsToParent ? inherited : []),
        ]
      );
    },
  };
}

export function windowsRules(binary: Binary, range: Range, record: WindowsRecord): RuleRow[] {
  const { begin } = range;
  const { version, codes, prologSize } = record;
  const chain = chainOf(binary, begin, record);
  if (!chain) return [{ address: begin, rules: undefined }];
  const inherited = chain.parents.flatMap((parent) => operationsOf(parent.codes));
  const { offsets, epilogAt } =
    version === 3 ? recordedOutline(record, inherited) : decodedOutline(binary, range, record, chain.root);
  const body = undo([...operationsOf(codes), ...inherited]);
  const rulesAt = (offset: number): Rules => {
    const epilog = epilogAt(offset);
    if (epilog) return undo(epilog);
    if (offset >= prologSize) return body;
    const passed = codes.filter((code) => (version === 3 ? code.offset < offset : code.offset <= offset));
    return undo([...operationsOf(passed), ...inherited]);
  };
  return [...new Set([0, ...offsets])]
    .sort((a, b) => a - b)
    .map((offset) => ({ address: begin + offset, rules: rulesAt(offset) }));
}
