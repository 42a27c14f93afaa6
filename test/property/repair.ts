// npx tsx test/property/repair.ts [SEED COUNT [FOLDER]]
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/scratch';
import { assemble } from './assemble';
import { checkCases, startCase } from './cases';
import { generate } from './generate';
import { label } from './label';
import { isDirective } from './model';
import { mutate } from './mutate';
import { PRINTERS } from './print';
import { randomFrom } from './random';

const DATA_ONLY = /^(?:directive |prolog ends|no unwind|codes |count )/;

function machineCode(path, object) {
  if (!assemble(path, object)) return undefined;
  execFileSync('objcopy', ['-O', 'binary', '-j', '.text', '-j', '.text$mn', object], { stdio: 'pipe' });
  return readFileSync(object).toString('hex');
}

/** Removes or corrupts the unwind data of generated functions, runs `--fix`, and lists what went wrong. */
export function runRepair(seed, count, folder) {
  mkdirSync(folder, { recursive: true });
  const object = join(scratchFolder(), 'code.o');
  const cases = Array.from({ length: count }, (_, index) => {
    const { random, dialect, nextPlan } = startCase(seed, index);
    let plan;
    do plan = nextPlan();
    while (plan.leaf);
    let broken = { mutation: 'no unwind data', lines: generate(plan, random).filter((each) => !isDirective(each)) };
    while (index % 3 && (broken.mutation === 'no unwind data' || !DATA_ONLY.test(broken.mutation)))
      broken = mutate(plan, random, dialect === 'nasm');
    const isBare = broken.mutation === 'no unwind data';
    const print = (lines, framed) => PRINTERS[dialect](lines, framed, randomFrom(index), broken.mutation);
    const [ending, text] = print(broken.lines, !isBare);
    const path = join(folder, `${index}${ending}`);
    const save = (lines) =>
      writeFileSync(path, `${lines.filter((line) => !isBare || !line.includes('.cfi_')).join('\n')}\n`);
    // The assembler may reject the broken data, so the machine code is then taken from the instructions alone.
    save(text);
    let before = machineCode(path, object);
    if (!before) {
      save(
        print(
          broken.lines.filter((each) => !isDirective(each)),
          false,
        )[1],
      );
      before = machineCode(path, object);
      save(text);
    }
    return { path, mutation: broken.mutation, before };
  });
  const reports = checkCases(folder, '--fix');
  const texts = cases.map(({ path }) => readFileSync(path, 'utf8'));
  checkCases(folder, '--fix');
  const faults = label(cases.map(({ path }) => path));
  const failures = cases.flatMap(({ path, mutation, before }, index) => {
    const { functions, unfixed } = reports.get(path);
    const wrong = [
      functions[0].status !== 'verified' && `not verified: ${unfixed[0]?.reason ?? functions[0].reason}`,
      faults[index].length > 0 && `runs faulty: ${faults[index][0]}`,
      (!before || machineCode(path, object) !== before) && 'other machine code',
      readFileSync(path, 'utf8') !== texts[index] && 'changed again',
    ].filter(Boolean);
    return wrong.length ? `${path} (${mutation}): ${wrong.join('; ')}` : [];
  });
  return { fixed: [...reports.values()].filter(({ fixed }) => fixed.length).length, failures };
}

if (process.argv[1].endsWith('repair.ts')) {
  const [seed = 1, count = 1500, folder = scratchFolder()] = process.argv.slice(2);
  const { fixed, failures } = runRepair(Number(seed), Number(count), folder);
  console.log([...failures, `${count} functions, ${fixed} rewritten, ${failures.length} failures`].join('\n'));
}
