import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FAULT, RELIES, withCallsOf } from './blame';
import { checkCases, startCase } from './cases';
import { generate } from './generate';
import { label, STEPPERS } from './label';
import { isDirective } from './model';
import { mutate } from './mutate';
import { PRINTERS } from './print';
import { choosePlans } from './programs';
import { breaksConvention, isUnknowable, provenFaulty, provenVerdicts, runsFaulty, worstOf } from './verdicts';

/** Draws one file. In every second file, one function is broken. */
function drawCase(seed, index) {
  const { random, dialect, nextPlan } = startCase(seed, index);
  const { graph, plans } = choosePlans(nextPlan, random);
  const hasUnwindData = random.chance(75);
  const victim = index % 2 ? random.pick(plans) : undefined;
  const { mutation, lines: broken } = victim ? mutate(victim, random, dialect === 'nasm', hasUnwindData) : {};
  const lines = random
    .shuffled(plans)
    .flatMap((plan) => (plan === victim ? broken : generate(plan, random)))
    .filter((each) => hasUnwindData || !isDirective(each));
  const isBorrowing = victim?.name !== 'f' && mutation?.endsWith('clobber');
  const marked = isBorrowing ? withCallsOf(victim.name, lines) : lines;
  const [ending, text] = PRINTERS[dialect](marked, hasUnwindData, random, mutation);
  return { name: `${index}${ending}`, text, dialect, graph, plans, hasUnwindData, mutation, victim };
}

/** The absence of unwind data is reported in a file that was drawn with none, and is no finding on its code. */
const isAboutAbsence = ({ rule }) => rule === 'missing-unwind-data' || rule === 'missing-cfi';

function resultOf({ text, ...drawn }, faults, { functions, diagnostics }) {
  const findings = diagnostics.filter((each) => drawn.hasUnwindData || !isAboutAbsence(each));
  return {
    ...drawn,
    faults,
    status: worstOf(functions, 'status'),
    convention: worstOf(functions, 'convention'),
    unwind: worstOf(functions, 'unwind'),
    reasonCodes: functions.flatMap(({ reasonCode }) => reasonCode ?? []),
    rules: findings.map(({ rule }) => rule),
    /** For each finding, the comment on its line. */
    marks: findings.map(({ line }) => [FAULT, RELIES].find((mark) => text[line - 1].endsWith(mark))),
  };
}

/** Generates files into `folder`, breaks half, and holds asm64's verdicts against the oracle's. */
export function runProperty(seed, count, folder) {
  mkdirSync(folder, { recursive: true });
  // Labels hold only for the code and the stepper that they came from.
  const hash = createHash('sha1').update(STEPPERS.map((path) => readFileSync(path)).join());
  const cases = Array.from({ length: count }, (_, index) => {
    const drawn = drawCase(seed, index);
    const path = join(folder, drawn.name);
    const source = `${drawn.text.join('\n')}\n`;
    writeFileSync(path, source);
    hash.update(source.replace(/ [;#].*/g, ''));
    return { ...drawn, path };
  });
  const labels = join(folder, `labels-${hash.digest('hex').slice(0, 12)}.json`);
  if (!existsSync(labels)) writeFileSync(labels, JSON.stringify(label(cases.map(({ path }) => path))));
  const faults = JSON.parse(readFileSync(labels, 'utf8'));
  const reports = checkCases(folder);
  const results = cases.map((each, index) => resultOf(each, faults[index], reports.get(each.path)));
  const faulty = results.filter(runsFaulty);
  const untouched = results.filter(({ mutation }) => !mutation);
  const detected = faulty.filter(({ rules }) => rules.length);
  const isMissed = (each) => provenFaulty(each).some((field) => each[field] !== 'faulty');
  const isAlarm = (each) =>
    Object.entries(provenVerdicts(each)).some(([field, verdict]) => each[field] !== verdict) ||
    (!each.mutation && each.rules.length > 0);
  return {
    results,
    untouched,
    faulty,
    /** Faulty when run, and reported. */
    detected,
    missed: faulty.filter((each) => isMissed(each) && !isUnknowable(each)),
    unknowable: faulty.filter((each) => isMissed(each) && isUnknowable(each)),
    falseAlarms: results.filter(isAlarm),
    badlyGenerated: untouched.filter(runsFaulty),
    misplaced: detected.filter(({ marks }) => !marks.some(Boolean)),
    /** Broken and reported, yet clean in the oracle, which sees only one stack and four arguments. */
    stricter: results.filter((each) => each.mutation && !runsFaulty(each) && each.rules.length),
    /** Faulty in the oracle only by its unwinding, yet reported for its convention too. */
    stricterOnConvention: faulty.filter(
      ({ faults, convention }) => !breaksConvention(faults) && convention === 'faulty',
    ),
  };
}
