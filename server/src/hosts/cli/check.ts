import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { version } from '../../../../package.json';
import { combined } from '../../core/analysis/configurations';
import type { FileReport } from '../../core/analysis/report';
import { DIALECTS, TARGETS } from '../../core/program/program';
import { parseDefine } from '../../core/project/options';
import { UNIT_NAME } from '../../core/project/file-names';
import { type FileEntries, nameInBaseline } from '../../core/project/baseline/entries';
import { baselineTotals, describeTotals, openBaseline, saveBaseline } from './baseline';
import { checkerFor, type Outcome } from './check-file';
import { unknownConfiguration } from './configurations';
import { jobsFor } from './files';
import { fails, parseMaxUnchecked, tooLittleChecked } from './gate';
import { toAnnotations } from './github';
import { oneOf } from './options';
import { complain, counted, printable, printJson, Progress } from './output';
import { formatRules, formatSummary } from './text';

/** Runs `asm64 check`, and returns its exit code. */
export async function check(args: string[]): Promise<number> {
  const text = { type: 'string' } as const;
  const list = { type: 'string', multiple: true } as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      dialect: text,
      target: text,
      format: text,
      baseline: text,
      'write-baseline': text,
      'max-unchecked': text,
      configuration: list,
      fix: { type: 'boolean' },
      objects: { type: 'boolean' },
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
  const format = oneOf('format', values.format, ['text', 'json', 'sarif', 'github']) ?? 'text';
  const maxUnchecked = parseMaxUnchecked(values['max-unchecked']);
  if (!positionals.length) throw new Error('check needs a file or a folder');
  const { baseline: toRead, 'write-baseline': toWrite } = values;
  if (toRead !== undefined && toWrite !== undefined) throw new Error('give --baseline or --write-baseline, not both');
  const baselinePath = toRead ?? toWrite;
  if (baselinePath === '') throw new Error('a baseline needs the name of a file');
  const baseline = baselinePath === undefined ? undefined : openBaseline(baselinePath, toWrite !== undefined);
  if (typeof baseline === 'string') {
    complain(baseline);
    return 2;
  }
  let skipped = 0;
  const jobs = positionals.flatMap((path) => {
    const found = jobsFor(path, values.objects);
    skipped += found.skipped;
    if (!found.jobs.length)
      complain(
        `${path} holds no assembly files${found.skipped ? ' but those that .gitignore or "exclude" skips' : ''}`,
      );
    return found.jobs;
  });
  const { configuration: configurations = [] } = values;
  const unknown = unknownConfiguration(configurations, jobs, positionals);
  if (unknown) {
    complain(unknown);
    return 2;
  }
  // One for each file, and one for each file and configuration.
  const [reports, parts]: [FileReport[], FileReport[]] = [[], []];
  let outside = 0;
  const written = new Map<string, FileEntries>();
  const failures = new Set<string>();
  const progress = new Progress(jobs.length);
  let used = 0;
  const mayHaveBinaries = format === 'text' && jobs.some(({ path }) => !UNIT_NAME.test(path));
  const readable = mayHaveBinaries ? (await import('./readable-names')).nameReader() : undefined;
  function use({ reports: found, entries, text: formatted, failures: own }: Outcome): void {
    const { path } = jobs[used++]!;
    const report = found?.length ? combined(found) : undefined;
    const shown =
      report && format === 'github' ? toAnnotations(report, process.env.GITHUB_WORKSPACE ?? '.') : formatted;
    if (shown || own.length) progress.clear();
    // Every file under a broken asm64.json tells of it.
    for (const failure of own) if (!failures.has(failure) && failures.add(failure)) complain(failure);
    if (report) reports.push(report);
    else if (found) outside++;
    parts.push(...(found ?? []));
    if (entries) written.set(nameInBaseline(baselinePath!, path), entries);
    if (shown) process.stdout.write(readable && report?.format ? readable(shown) : shown);
  }
  const order = {
    paths: positionals,
    assumptions,
    configurations,
    fixes: !!values.fix,
    wantsText: format === 'text',
    listsUnchecked: !baseline || maxUnchecked !== undefined,
    baseline,
    jobs,
  };
  if (jobs.length === 1) use(checkerFor(order)(0));
  else await (await import('./pool')).checkAll(order, use, (done) => progress.show(done));
  progress.clear();

  const totals = baseline && baselineTotals(baseline, reports, jobs, positionals);
  const notes = skipped ? [`Skipped ${counted(skipped, 'file')} by .gitignore or "exclude".`] : [];
  if (outside) notes.push(`Skipped ${counted(outside, 'file')} of other configurations.`);
  const ran = new Set(parts.flatMap(({ configuration }) => configuration ?? []));
  if (baseline?.isWritten) {
    const failure =
      failures.size || !jobs.length
        ? `${baseline.path} is not written, since ${jobs.length ? 'the check was not complete' : 'nothing was checked'}`
        : saveBaseline(baseline, written, jobs, positionals);
    if (failure && failures.add(failure)) complain(failure);
    else notes.push(`Wrote ${counted(totals!.known, 'finding')} to ${printable(baseline.path)}.`);
  } else if (totals) notes.push(describeTotals(totals));
  if (format === 'json') printJson({ files: parts, baseline: totals });
  else if (format === 'sarif') printJson((await import('./sarif')).toSarif(reports, jobs, version));
  else
    process.stdout.write(
      formatRules(reports) + formatSummary(reports, ran.size) + notes.map((note) => `${note}\n`).join(''),
    );

  const shortfall = maxUnchecked === undefined ? undefined : tooLittleChecked(reports, maxUnchecked);
  if (shortfall) complain(shortfall);
  if (failures.size) return 2;
  return shortfall || reports.some(fails) ? 1 : 0;
}
