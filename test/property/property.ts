import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { check } from '../support/product';
import { generate } from './generate';
import { label } from './label';
import { mutate } from './mutate';
import { PRINTERS } from './print';
import { randomFrom } from './random';

/** Whether a store overruns an `alloca` depends on the argument, so the right verdict is `unchecked`, with that reason. */
const overrunsAllocation = ({ mutation, reason }) => mutation === 'stray store' && /variable allocation/.test(reason);

/** Generates functions into `folder`, breaks half, and holds asm64's verdicts against the oracle's. */
export function runProperty(seed, count, folder) {
  mkdirSync(folder, { recursive: true });
  const cases = Array.from({ length: count }, (_, index) => {
    const random = randomFrom(seed * 1_000_003 + index);
    const correct = generate(random);
    const { lines, mutation } = index % 2 ? mutate(correct, random) : { lines: correct, mutation: undefined };
    const [ending, text] = random.pick(Object.values(PRINTERS))(lines, mutation !== 'no unwind data', random);
    const path = join(folder, `${index}${ending}`);
    writeFileSync(path, `${text.join('\n')}\n`);
    return { path, mutation };
  });
  const labels = join(folder, `labels-${seed}-${count}.json`);
  if (!existsSync(labels)) writeFileSync(labels, JSON.stringify(label(cases.map(({ path }) => path))));
  const faults = JSON.parse(readFileSync(labels, 'utf8'));
  // With its unwind data gone, a GAS or Yasm file no longer says that it is for Windows.
  const reports = new Map(check('--target', 'windows', folder).map((report) => [report.path, report]));
  const results = cases.map((each, index) => {
    const { functions, diagnostics } = reports.get(each.path);
    return {
      ...each,
      faults: faults[index],
      status: functions.map(({ status }) => status).join(),
      reason: functions[0]?.reason,
      rules: diagnostics.map(({ rule }) => rule),
    };
  });
  const faulty = results.filter(({ faults }) => faults.length);
  const untouched = results.filter(({ mutation }) => !mutation);
  return {
    untouched,
    faulty,
    missed: faulty.filter((each) => each.status !== 'faulty' && !overrunsAllocation(each)),
    overruns: faulty.filter(overrunsAllocation),
    falseAlarms: untouched.filter(({ status, rules }) => status !== 'verified' || rules.length),
    badlyGenerated: untouched.filter(({ faults }) => faults.length),
    /** Broken and reported, yet clean in the oracle, which sees only what Wine does on four arguments. */
    stricter: results.filter(({ mutation, faults, status }) => mutation && !faults.length && status === 'faulty'),
  };
}
