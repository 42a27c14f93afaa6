// What RtlVirtualUnwind would do at each instruction, as Breakpad's rules.
import type { Binary, Range } from '../formats/binary';
import type { Rules } from '../formats/breakpad';
import type { WindowsRecord } from '../formats/windows-records';
import { RSP } from '../../core/isa/registers';
import type { UnwindOperation } from '../../core/program/program';
import { epilogOperations, undo } from '../../core/unwind/windows-model';
import type { RuleRow } from './cfi-rules';
import { chainOf, EntryCode } from './entry-code';

/** A postfix expression plus an offset. */
interface Spot {
  readonly base: string;
  readonly offset: number;
}

const wordAt = ({ base, offset }: Spot): string => `${base} ${offset} + ^`;

function rulesFor(operations: readonly UnwindOperation[]): Rules {
  const saves = new Map<string, Spot>();
  const { returnAt, stackPointerAt } = undo<Spot>(operations, {
    valueOf({ name }) {
      const save = saves.get(`$${name}`);
      return { base: save ? wordAt(save) : `$${name}`, offset: 0 };
    },
    offset: ({ base, offset }, by) => ({ base, offset: offset + by }),
    restore(register, address) {
      if (register.class === 'gpr' && register.index !== RSP) saves.set(`$${register.name}`, address);
    },
  });
  const read = (spot: Spot): string =>
    wordAt(
      spot.base === returnAt.base && !stackPointerAt
        ? { base: '.cfa', offset: spot.offset - returnAt.offset - 8 }
        : spot,
    );
  return new Map([
    ['.cfa', stackPointerAt ? read(stackPointerAt) : `${returnAt.base} ${returnAt.offset + 8} +`],
    ['.ra', read(returnAt)],
    ...[...saves].map(([name, spot]): [string, string] => [name, read(spot)]),
  ]);
}

export const LEAF_RULES = rulesFor([]);

/** What the unwinder undoes from each place in an entry on. Undefined if the entry's chain is broken. */
export function operationsByPlace(
  binary: Binary,
  range: Range,
  record: WindowsRecord,
): { address: number; operations: readonly UnwindOperation[] }[] | undefined {
  const { begin } = range;
  const chain = chainOf(binary, begin, record);
  if (!chain) return undefined;
  const code = new EntryCode(binary, range, record, chain);
  const body = code.codesAt(Infinity);
  return code.places().map((offset) => ({
    address: begin + offset,
    operations: epilogOperations(offset, code) ?? (offset < record.prologSize ? code.codesAt(offset) : body),
  }));
}

export function windowsRules(binary: Binary, range: Range, record: WindowsRecord): RuleRow[] {
  const places = operationsByPlace(binary, range, record);
  if (!places) return [{ address: range.begin, rules: undefined }];
  // The places in the body share their operations, and so their rules.
  const known = new Map<readonly UnwindOperation[], Rules>();
  return places.map(({ address, operations }) => ({
    address,
    rules: known.get(operations) ?? known.set(operations, rulesFor(operations)).get(operations),
  }));
}
