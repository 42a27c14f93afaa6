import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { check } from '../../support/product';
import { drawTwins, PRINTERS } from './functions';

/** Runs every function with two sets of garbage, and gives the faults of each. */
function label(functions, folder) {
  const code = functions.flatMap((each) => PRINTERS.gas(each)[1]).join('\n');
  const table = functions.map(({ name, isWindows }) => `.quad ${name}, ${Number(isWindows)}`);
  const text = [
    code.replace(/^syscall$/gm, 'int3').replace(/^call (llabs|printf)$/gm, 'call run_$1'),
    ...[
      '.data',
      '.globl functions',
      'functions:',
      ...table,
      '.quad 0, 0',
      '.section .note.GNU-stack, "", @progbits',
      '',
    ],
  ];
  const [source, program] = [join(folder, 'all.s'), join(folder, 'all')];
  writeFileSync(source, text.join('\n'));
  execFileSync('gcc', ['-O1', '-no-pie', '-o', program, resolve('test/property/garbage/run-twice.c'), source]);
  const lines = execFileSync(program, { encoding: 'utf8', timeout: 120_000 }).trim().split('\n');
  const faults = functions.map(() => new Set());
  for (const [index, kind] of lines.slice(0, -1).map((line) => line.split(' '))) faults[index].add(kind);
  return faults.map((kinds) => [...kinds]);
}

/** Draws `count` faults and their correct twins into `folder`, and holds asm64's findings against their runs. */
export function runGarbageProperty(seed, count, folder) {
  const functions = Array.from({ length: count }, (_, index) => drawTwins(seed, index)).flat();
  const faults = label(functions, folder);
  const rules = { 'missing-unwind-data': 'off', 'missing-cfi': 'off', 'missing-stack-note': 'off' };
  const paths = functions.map((each) => {
    const [ending, lines] = PRINTERS[each.dialect](each);
    const own = join(folder, 'sources', each.isWindows ? 'windows' : 'linux');
    mkdirSync(own, { recursive: true });
    writeFileSync(join(own, each.name + ending), `${lines.join('\n')}\n`);
    return join(own, each.name + ending);
  });
  const declared = functions.filter(({ isDeclared }) => isDeclared);
  const header = declared.map(({ name }) => `long long ${name}(long long *out, int n, ...);\n`).join('');
  writeFileSync(join(folder, 'sources', 'functions.h'), header);
  const config = { rules, overrides: { 'windows/*': { target: 'windows' }, 'linux/*': { target: 'linux' } } };
  writeFileSync(join(folder, 'sources', 'asm64.json'), JSON.stringify(config));
  const reports = new Map(check(join(folder, 'sources')).map((report) => [report.path, report]));
  const results = functions.map(({ kind, isBroken }, index) => {
    const { diagnostics, functions: verdicts } = reports.get(paths[index]);
    return {
      path: paths[index],
      kind,
      isBroken,
      faults: faults[index],
      convention: verdicts[0].convention,
      findings: diagnostics.map(({ line, severity, rule }) => `${line} ${severity} ${rule}`),
    };
  });
  const twins = results.filter(({ isBroken }) => !isBroken);
  const faulty = results.filter((each) => each.isBroken && each.faults.length);
  return {
    faulty,
    badlyGenerated: twins.filter((each) => each.faults.length),
    falseAlarms: twins.filter(({ findings, convention }) => findings.length || convention !== 'verified'),
    missed: faulty.filter(({ findings }) => !findings.length),
    /** Found, but only as information. */
    remarked: faulty.filter(
      ({ findings }) => findings.length && findings.every((each) => each.includes('information')),
    ),
  };
}
