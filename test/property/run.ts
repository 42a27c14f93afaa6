// npx tsx test/property/run.ts [--seed N] [--count N] [--keep FOLDER]
import { parseArgs } from 'node:util';
import { scratchFolder } from '../support/scratch';
import { compareObjects } from './objects';
import { runProperty } from './property';

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    count: { type: 'string', default: '4000' },
    keep: { type: 'string' },
  },
});
const { results, untouched, faulty, ...lists } = runProperty(
  Number(values.seed),
  Number(values.count),
  values.keep ?? scratchFolder(),
);
console.log(
  `${untouched.length} untouched; ${faulty.length} faulty in the oracle, ${faulty.filter(({ faults }) => faults[0] === 'rejected').length} of them rejected by the assembler`,
);

function totalsBy(key) {
  const rows = {};
  for (const { faults, status, [key]: name = 'untouched' } of results) {
    const row = (rows[name] ??= { functions: 0, 'run faulty': 0, faulty: 0, verified: 0, unchecked: 0 });
    row.functions++;
    if (faults.length) row['run faulty']++;
    row[status] = (row[status] ?? 0) + 1;
  }
  return Object.fromEntries(Object.entries(rows).sort(([a], [b]) => a.localeCompare(b)));
}

console.table(totalsBy('dialect'));
console.table(totalsBy('mutation'));
const { compared, differing, traceless } = compareObjects(results, values.keep ?? scratchFolder());
console.log(`${compared} were also checked as objects`);
for (const [name, list] of Object.entries({ ...lists, differing, traceless })) {
  console.log(`${name}: ${list.length}`);
  for (const { path, mutation, faults, status, rules } of list)
    console.log(`  ${path} (${mutation}) oracle [${faults.slice(0, 3)}] asm64 ${status} [${rules}]`);
}
process.exitCode =
  differing.length || lists.missed.length || lists.falseAlarms.length || lists.badlyGenerated.length ? 1 : 0;
