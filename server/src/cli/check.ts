import { parseArgs } from 'node:util';

import { version } from '../../../package.json';
import { analyse } from '../analysis/analyse';
import { type FileReport, toReport } from '../analysis/report';
import { DIALECTS, TARGETS } from '../program/program';
import { readSources } from './files';
import { toSarif } from './sarif';
import { formatFile, formatSummary, printable } from './text';

function oneOf<T extends string>(flag: string, value: string | undefined, choices: readonly T[]): T | undefined {
  const choice = choices.find((each) => each === value);
  if (value !== undefined && !choice) throw new Error(`--${flag} takes ${choices.join(', ')}; not "${value}"`);
  return choice;
}

/** Runs `asm64 check`, and returns its exit code. */
export function check(args: string[]): number {
  const text = { type: 'string' } as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { dialect: text, target: text, format: text },
  });
  const assumptions = {
    dialect: oneOf('dialect', values.dialect, DIALECTS),
    target: oneOf('target', values.target, TARGETS),
  };
  const format = oneOf('format', values.format, ['text', 'json', 'sarif']) ?? 'text';
  if (!positionals.length) throw new Error('check needs a file or a folder');
  const reports: FileReport[] = [];
  let failed = false;
  const fail = (path: string, reason: string): void => {
    failed = true;
    process.stderr.write(`${printable(`asm64: cannot check ${path}: ${reason}`)}\n`);
  };
  for (const path of positionals) {
    let found = false;
    for (const source of readSources(path)) {
      found = true;
      if ('reason' in source) {
        fail(source.path, source.reason);
        continue;
      }
      try {
        const report = toReport(analyse(source, assumptions));
        reports.push(report);
        if (format === 'text') process.stdout.write(formatFile(report, source));
      } catch (error) {
        fail(source.path, `internal error: ${(error as Error).message}`);
      }
    }
    if (!found) process.stderr.write(`${printable(`asm64: ${path} holds no assembly files`)}\n`);
  }
  if (format === 'text') process.stdout.write(formatSummary(reports));
  else
    process.stdout.write(
      `${JSON.stringify(format === 'json' ? { files: reports } : toSarif(reports, version), undefined, 2)}\n`,
    );
  if (failed) return 2;
  return reports.some(({ diagnostics }) => diagnostics.some(({ severity }) => severity !== 'information')) ? 1 : 0;
}
