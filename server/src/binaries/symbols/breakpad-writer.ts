import { type Binary, type BinarySymbol, X64 } from '../formats/binary';
import type { Rules } from '../formats/breakpad';
import { Damage } from '../formats/bytes';
import { functionsOf } from '../formats/functions';
import { unwindEntries } from '../formats/unwind-entries';
import { fileName } from '../../core/source/text';
import type { RuleRow } from './cfi-rules';
import { digits, functionRecords, oneLine } from './function-records';
import type { Demangler, LineFinder } from './lines';
import { rulesIn } from './rules';
import { LEAF_RULES } from './windows-rules';

const SYSTEMS = { pe: 'windows', coff: 'windows', elf: 'Linux', macho: 'mac' };

/** A rule cannot be taken back, so a register that has none again is said to be itself. */
function changes(before: Rules | undefined, now: Rules): string {
  const names = new Set([...now.keys(), ...(before?.keys() ?? [])]);
  return [...names]
    .flatMap((name) => (now.get(name) === before?.get(name) ? [] : `${name}: ${now.get(name) ?? name}`))
    .join(' ');
}

function* stackRecords(rows: readonly RuleRow[], end: number): Generator<string> {
  for (const [index, { address, rules }] of rows.entries()) {
    const before = rows[index - 1]?.rules;
    if (rules && before) yield `STACK CFI ${digits(address)} ${changes(before, rules)}`;
    else if (rules) {
      let last = index;
      while (rows[last]?.rules) last++;
      yield `STACK CFI INIT ${digits(address)} ${digits((rows[last]?.address ?? end) - address)} ${changes(undefined, rules)}`;
    }
  }
}

function* unwinding(binary: Binary): Generator<string> {
  const entries = unwindEntries(binary);
  // Windows takes all other code for leaves, and Breakpad has to be told.
  const leaves = (begin: number, end: number): Iterable<string> =>
    binary.format === 'pe' && !binary.problems.length && end > begin
      ? stackRecords([{ address: begin, rules: LEAF_RULES }], end)
      : [];
  let next = 0;
  for (const { address, size } of binary.sections
    .filter(({ isCode }) => isCode)
    .sort((a, b) => a.address - b.address)) {
    let covered = address;
    for (let entry = entries[next]; entry && entry.begin < address + size; entry = entries[++next]) {
      yield* leaves(covered, entry.begin);
      yield* stackRecords(rulesIn(binary, entry), (covered = entry.end));
    }
    yield* leaves(covered, address + size);
  }
}

/** The lines of a `.sym` for an image. `more` are the symbols of its debug file. It throws `Damage`. */
export function writeBreakpad(
  binary: Binary,
  path: string,
  more: readonly BinarySymbol[],
  findLines: LineFinder | undefined,
  demangle: Demangler = (names) => [...names],
): string[] {
  if (binary.architecture === 'unknown') throw new Damage(binary.problems[0]);
  if (binary.architecture !== X64)
    throw new Damage(`it is for ${binary.architecture}, and asm64 reads the unwind data of x64 alone`);
  if (binary.isObject) throw new Damage('it is an object, and a .sym describes a linked image');
  const name = oneLine(fileName(path));
  return [
    `MODULE ${SYSTEMS[binary.format]} ${X64} ${binary.debugId ?? '0'.repeat(33)} ${oneLine(binary.debugFile ?? '') || name}`,
    ...(binary.codeId ? [`INFO CODE_ID ${binary.codeId}${binary.format === 'pe' ? ` ${name}` : ''}`] : []),
  ].concat(functionRecords(binary, functionsOf(binary, more), findLines, demangle), [...unwinding(binary)]);
}
