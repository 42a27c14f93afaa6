import { type Binary, type BinarySymbol, X64 } from '../formats/binary';
import type { Rules } from '../formats/breakpad';
import { Damage } from '../formats/bytes';
import { functionsOf } from '../formats/functions';
import { unwindEntries } from '../formats/unwind-entries';
import { memo } from '../../core/source/memo';
import { fileName } from '../../core/source/text';
import type { RuleRow } from './cfi-rules';
import { digits, functionRecords, oneLine } from './function-records';
import type { Demangler, LineFinder } from './lines';
import { rulesIn } from './rules';
import { LEAF_RULES } from './windows-rules';

const SYSTEMS = { pe: 'windows', coff: 'windows', elf: 'Linux', macho: 'mac' };

/** How many records are joined at once. Until then each is a tree of pieces, which is slow to keep. */
const BLOCK = 200;

const NO_RULES: Rules = new Map();

/** A rule cannot be taken back, so a register that has none again is said to be itself. */
function changes(before: Rules, now: Rules): string {
  let text = '';
  now.forEach((rule, name) => {
    if (rule !== before.get(name)) text += ` ${name}: ${rule}`;
  });
  for (const name of before.keys()) if (!now.has(name)) text += ` ${name}: ${name}`;
  return text;
}

/** Functions share their rules, and so the text of a step from some to others. */
const stepsTo = memo<Rules, Map<Rules, string>>(() => new Map());

function stepText(before: Rules, now: Rules): string {
  const known = stepsTo(now);
  return known.get(before) ?? known.set(before, changes(before, now)).get(before)!;
}

function addStackRecords(records: string[], rows: readonly RuleRow[], end: number): void {
  rows.forEach(({ address, rules }, index) => {
    if (!rules) return;
    const before = index ? rows[index - 1]!.rules : undefined;
    if (before) return void records.push(`STACK CFI ${digits(address)}${stepText(before, rules)}`);
    let last = index;
    while (rows[last]?.rules) last++;
    records.push(
      `STACK CFI INIT ${digits(address)} ${digits((rows[last]?.address ?? end) - address)}${stepText(NO_RULES, rules)}`,
    );
  });
}

function stackRecords(binary: Binary): string[] {
  const blocks: string[] = [];
  const records: string[] = [];
  const entries = unwindEntries(binary);
  // Windows takes all other code for leaves, and Breakpad has to be told.
  const addLeaves = (begin: number, end: number): void => {
    if (binary.format === 'pe' && !binary.problems.length && end > begin)
      addStackRecords(records, [{ address: begin, rules: LEAF_RULES }], end);
  };
  let next = 0;
  for (const { address, size } of binary.sections
    .filter(({ isCode }) => isCode)
    .sort((a, b) => a.address - b.address)) {
    let covered = address;
    for (let entry = entries[next]; entry && entry.begin < address + size; entry = entries[++next]) {
      addLeaves(covered, entry.begin);
      addStackRecords(records, rulesIn(binary, entry), (covered = entry.end));
      if (records.length >= BLOCK) blocks.push(records.splice(0).join('\n'));
    }
    addLeaves(covered, address + size);
  }
  return blocks.concat(records);
}

/** The text of a `.sym` for an image, in runs of whole lines. `more` are the symbols of its debug file. It throws `Damage`. */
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
  ].concat(functionRecords(binary, functionsOf(binary, more), findLines, demangle), stackRecords(binary));
}
