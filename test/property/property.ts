import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkCases, startCase } from './cases';
import { generate } from './generate';
import { label, STEPPERS } from './label';
import { mutate } from './mutate';
import { PRINTERS } from './print';

/** Whether a store overruns an `alloca` depends on the argument, so the right verdict is `unchecked`, with that reason. */
const overrunsAllocation = ({ mutation, reason }) => mutation === 'stray store' && /variable allocation/.test(reason);

/** Generates functions into `folder`, breaks half, and holds asm64's verdicts against the oracle's. */
export function runProperty(seed, count, folder) {
  mkdirSync(folder, { recursive: true });
  // Labels hold only for the sources and the stepper that they came from.
  const hash = createHash('sha1').update(STEPPERS.map((path) => readFileSync(path)).join());
  const cases = Array.from({ length: count }, (_, index) => {
    const { random, dialect, nextPlan } = startCase(seed, index);
    const plan = nextPlan();
    const { lines, mutation } =
      index % 2 ? mutate(plan, random, dialect === 'nasm') : { lines: generate(plan, random) };
    const [ending, text] = PRINTERS[dialect](lines, !plan.leaf && mutation !== 'no unwind data', random, mutation);
    const path = join(folder, `${index}${ending}`);
    const source = `${text.join('\n')}\n`;
    writeFileSync(path, source);
    hash.update(source);
    return { path, dialect, mutation };
  });
  const labels = join(folder, `labels-${hash.digest('hex').slice(0, 12)}.json`);
  if (!existsSync(labels)) writeFileSync(labels, JSON.stringify(label(cases.map(({ path }) => path))));
  const faults = JSON.parse(readFileSync(labels, 'utf8'));
  const reports = checkCases(folder);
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
  const harmless = results.filter(({ mutation, faults }) => mutation && !faults.length);
  return {
    results,
    untouched,
    faulty,
    missed: faulty.filter((each) => each.status !== 'faulty' && !overrunsAllocation(each)),
    overruns: faulty.filter(overrunsAllocation),
    falseAlarms: untouched.filter(({ status, rules }) => status !== 'verified' || rules.length),
    badlyGenerated: untouched.filter(({ faults }) => faults.length),
    /** Broken and reported, yet clean in the oracle, which sees only what Wine does on four arguments. */
    stricter: harmless.filter(({ status }) => status === 'faulty'),
    /** Broken, yet clean in the oracle and not reported. */
    tolerated: harmless.filter(({ status }) => status !== 'faulty'),
  };
}
