// npx tsx test/property/run.ts [--seed N] [--count N] [--keep FOLDER] [--no-objects]
import { parseArgs } from 'node:util';
import { scratchFolder } from '../support/scratch';
import { FAULT } from './blame';
import { compareObjects } from './objects';
import { runProperty } from './property';
import { runsFaulty } from './verdicts';

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    count: { type: 'string', default: '4000' },
    keep: { type: 'string' },
    'no-objects': { type: 'boolean' },
  },
});
const { results, untouched, faulty, detected, ...lists } = runProperty(
  Number(values.seed),
  Number(values.count),
  values.keep ?? scratchFolder(),
);
console.log(
  `${untouched.length} untouched; ${faulty.length} faulty in the oracle, ${faulty.filter(({ faults }) => faults[0] === 'rejected').length} of them rejected by the assembler`,
);

function totalsBy(keyOf) {
  const rows = {};
  for (const result of results) {
    const row = (rows[keyOf(result)] ??= { files: 0, functions: 0, 'run faulty': 0, reported: 0, misplaced: 0 });
    row.files++;
    row.functions += result.plans.length;
    if (runsFaulty(result)) row['run faulty']++;
    if (result.rules.length) row.reported++;
    if (lists.misplaced.includes(result)) row.misplaced++;
  }
  return Object.fromEntries(Object.entries(rows).sort(([a], [b]) => a.localeCompare(b)));
}

for (const key of ['dialect', 'graph', 'mutation']) console.table(totalsBy((result) => result[key] ?? 'untouched'));
console.table(
  totalsBy((each) => `${each.mutation ? 'broken' : 'untouched'}, ${each.hasUnwindData ? 'with' : 'no'} unwind data`),
);
const share = (accepts) => {
  const count = detected.filter(({ marks }) => accepts(marks)).length;
  return `${count} (${((100 * count) / detected.length).toFixed(1)}%)`;
};
console.log(`Of ${detected.length} mutants that run faulty and are reported:
  ${share((marks) => marks.some(Boolean))} have a finding on the changed line, a partner, or a call or move that relies on it
  ${share((marks) => marks.every(Boolean))} have no finding anywhere else
  ${share((marks) => marks.includes(FAULT))} have one on the changed line or a partner`);
const { compared, differing, traceless } = compareObjects(values['no-objects'] ? [] : results, scratchFolder());
console.log(`${compared} were also checked as objects`);
for (const [name, list] of Object.entries({ ...lists, differing, traceless })) {
  console.log(`${name}: ${list.length}`);
  for (const { path, mutation, faults, status, convention, unwind, rules, reasonCodes } of list) {
    const kinds = new Set(faults.map((fault) => fault.split(' ')[0]));
    console.log(
      `  ${path} (${mutation}) oracle [${[...kinds]}] asm64 ${status}, convention ${convention}, unwind ${unwind} [${[...new Set([...rules, ...reasonCodes])]}]`,
    );
  }
}
process.exitCode =
  differing.length || lists.missed.length || lists.falseAlarms.length || lists.badlyGenerated.length ? 1 : 0;
