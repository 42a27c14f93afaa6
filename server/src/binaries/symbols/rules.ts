import { memo } from '../../core/source/memo';
import type { Binary } from '../formats/binary';
import type { Rules } from '../formats/breakpad';
import type { UnwindEntry } from '../formats/unwind-entries';
import { CfiRules, type RuleRow } from './cfi-rules';
import { windowsRules } from './windows-rules';

const cfiRulesOf = memo<Binary, CfiRules>(() => new CfiRules());

function areSame(a: Rules | undefined, b: Rules | undefined): boolean {
  if (a === b) return true;
  if (!a || a.size !== b?.size || a.get('.cfa') !== b.get('.cfa')) return false;
  for (const name of a.keys()) if (a.get(name) !== b.get(name)) return false;
  return true;
}

/** How to unwind from each place in an entry. The first row is at its start, and each differs from the last. */
export function rulesIn(binary: Binary, entry: UnwindEntry): RuleRow[] {
  if (entry.kind === 'damaged') return [{ address: entry.begin, rules: undefined }];
  const rows =
    entry.kind === 'cfi'
      ? cfiRulesOf(binary).rowsOf(entry.begin, entry.record)
      : windowsRules(binary, entry, entry.record);
  let kept = 0;
  let before: Rules | undefined;
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index]!;
    if (!(row.address >= entry.begin && row.address < entry.end)) continue;
    if (!kept || !areSame(row.rules, before)) rows[kept++] = row;
    before = row.rules;
  }
  rows.length = kept;
  return rows;
}
