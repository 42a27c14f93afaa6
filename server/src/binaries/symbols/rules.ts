import type { Binary } from '../formats/binary';
import type { UnwindEntry } from '../formats/unwind-entries';
import { cfiRules, type RuleRow } from './cfi-rules';
import { windowsRules } from './windows-rules';

/** How to unwind from each place in an entry. The first row is at its start, and each differs from the last. */
export function rulesIn(binary: Binary, entry: UnwindEntry): RuleRow[] {
  if (entry.kind === 'damaged') return [{ address: entry.begin, rules: undefined }];
  const rows = entry.kind === 'cfi' ? cfiRules(entry.begin, entry.record) : windowsRules(binary, entry, entry.record);
  const inside = rows.filter(({ address }) => address >= entry.begin && address < entry.end);
  return inside.filter(
    ({ rules }, index) =>
      !index ||
      (rules !== inside[index - 1]!.rules &&
        [...(rules ?? [])].join() !== [...(inside[index - 1]!.rules ?? [])].join()),
  );
}
