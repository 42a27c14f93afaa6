// npx tsx test/property/run.ts [--seed N] [--count N] [--keep FOLDER]
import { parseArgs } from 'node:util';
import { scratchFolder } from '../support/scratch';
import { runProperty } from './property';

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    count: { type: 'string', default: '4000' },
    keep: { type: 'string' },
  },
});
const { untouched, faulty, ...lists } = runProperty(
  Number(values.seed),
  Number(values.count),
  values.keep ?? scratchFolder(),
);
console.log(
  `${untouched.length} untouched; ${faulty.length} faulty in the oracle, ${faulty.filter(({ faults }) => faults[0] === 'rejected').length} of them rejected by the assembler`,
);
for (const [name, list] of Object.entries(lists)) {
  console.log(`${name}: ${list.length}`);
  for (const { path, mutation, faults, status, rules } of list)
    console.log(`  ${path} (${mutation}) oracle [${faults.slice(0, 3)}] asm64 ${status} [${rules}]`);
}
process.exitCode = lists.missed.length || lists.falseAlarms.length || lists.badlyGenerated.length ? 1 : 0;
