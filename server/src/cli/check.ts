import { resolve } from 'node:path';
import { parseArgs } from 'node:util';

import { version } from '../../../package.json';

import { checkBinary } from '../analysis/binary-report';
import { type FileReport, spanOf, toReport } from '../analysis/report';
import { Damage } from '../binary/bytes';
import { openBinary } from '../binary/open';
import { DIALECTS, TARGETS } from '../program/program';
import type { Config } from '../project/config';
import { parseDefine } from '../project/options';
import { Sources } from './files';
import { fixFile } from './fix';
import { oneOf } from './options';
import { complain, printJson } from './output';
import { toSarif } from './sarif';
import { formatFile, formatSummary } from './text';

/** Runs `asm64 check`, and returns its exit code. */
export function check(args: string[]): number {
  const text = { type: 'string' } as const;
  const list = { type: 'string', multiple: true } as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      dialect: text,
      target: text,
      format: text,
      fix: { type: 'boolean' },
      include: { ...list, short: 'I' },
      define: { ...list, short: 'D' },
    },
  });
  const assumptions = {
    dialect: oneOf('dialect', values.dialect, DIALECTS),
    target: oneOf('target', values.target, TARGETS),
    includePaths: values.include?.map((path) => resolve(path)),
    defines: new Map(values.define?.map(parseDefine)),
  };
  const format = oneOf('format', values.format, ['text', 'json', 'sarif']) ?? 'text';
  if (!positionals.length) throw new Error('check needs a file or a folder');
  const reports: FileReport[] = [];
  let failed = false;
  const fail = (path: string, reason: string, verb = 'check'): void => {
    failed = true;
    complain(`cannot ${verb} ${path}: ${reason}`);
  };
  const reportedConfigs = new Set<string>();
  const reportConfig = (config: Config | undefined): void => {
    if (!config?.faults.length || reportedConfigs.has(config.file.path)) return;
    reportedConfigs.add(config.file.path);
    failed = true;
    for (const { origin, message } of config.faults) {
      const { line, column } = spanOf(origin);
      complain(`${config.file.path}:${line}:${column}: ${message}`);
    }
  };
  const sources = new Sources(positionals);
  for (const path of positionals) {
    let found = false;
    for (const source of sources.named(path)) {
      found = true;
      if ('reason' in source) {
        fail(source.path, source.reason);
        continue;
      }
      try {
        const project = sources.projectOf(source, path);
        reportConfig(project.configFor(source.path));
        if ('data' in source) {
          const binary = openBinary(source.data, source.path)!;
          const report = checkBinary(binary, source.path, project.settingsFor(source.path, {}));
          reports.push(report);
          if (format === 'text') process.stdout.write(formatFile(report));
          for (const problem of binary.problems) fail(source.path, problem, 'read all of');
          continue;
        }
        const {
          source: current,
          failure,
          ...fixes
        } = values.fix ? fixFile(source, project, assumptions) : { source, failure: undefined };
        if (failure) fail(source.path, failure, 'fix');
        const report = { ...toReport(project.analyse(current, assumptions), current), ...fixes };
        reports.push(report);
        if (format === 'text') process.stdout.write(formatFile(report, current));
      } catch (error) {
        fail(source.path, `${error instanceof Damage ? '' : 'internal error: '}${(error as Error).message}`);
      }
    }
    if (!found) complain(`${path} holds no assembly files`);
  }
  if (format === 'text') process.stdout.write(formatSummary(reports));
  else printJson(format === 'json' ? { files: reports } : toSarif(reports, version));
  if (failed) return 2;
  return reports.some(({ diagnostics }) => diagnostics.some(({ severity }) => severity !== 'information')) ? 1 : 0;
}
