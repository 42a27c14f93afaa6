import { hex } from '../../binaries/formats/bytes';
import { combined, messageOf, sameFunctions, withNames } from '../../core/analysis/configurations';
import { append } from '../../core/source/collections';
import { type Diagnostic, type FileReport, type FunctionReport, NO_LONGER_DECIDED } from '../../core/analysis/report';
import type { SourceFile } from '../../core/source/text';

import type { Fixed } from './fix';
import { counted, paint, printable } from './output';

const { bold, dim, red, yellow, blue, green } = paint;
const COLOURS = { error: red, warning: yellow, information: blue };
const MAX_SHOWN = 200;
const MAX_PLACES = 12;
/** A file that lacks unwind data lacks it in every function, so only the first of these is shown in full. */
const FOLDED = ['missing-unwind-data', 'missing-cfi'];

function excerpt({ line, column, endLine, endColumn, severity }: Diagnostic, source: SourceFile): string {
  const from = column > MAX_SHOWN ? column - 20 : 0;
  const text = printable(source.lineText(line - 1).slice(from, from + MAX_SHOWN + 40));
  const start = column - 1 - from;
  const end = endLine === line ? Math.min(endColumn - 1 - from, text.length) : text.length;
  const indent = text.slice(0, start).replace(/[^\t]/g, ' ');
  const marks = text.slice(start, end).replace(/[^\t]/g, '^') || '^';
  const gutter = String(line).padStart(5);
  return `${dim(`${gutter} |`)} ${text}\n${dim(`${' '.repeat(gutter.length)} |`)} ${indent}${COLOURS[severity](marks)}\n`;
}

function instructionShown({ address, instruction, unwindCode }: Diagnostic): string {
  const gutter = hex(address!).padStart(9);
  const code = unwindCode ? `${dim(`${' '.repeat(gutter.length)} |`)} ${unwindCode}\n` : '';
  return `${dim(`${gutter} |`)} ${printable(instruction!)}\n${code}`;
}

/** Each reason once, with the configurations that have it. */
function reasonsOf(forms: readonly { reason: string; configuration: string | undefined }[]): string {
  const holders = new Map<string, (string | undefined)[]>();
  for (const { reason, configuration } of forms) append(holders, reason, configuration);
  return [...holders].map(([reason, names]) => withNames(reason, names)).join('; ');
}

function uncheckedLines(reports: readonly FileReport[], hasLines: boolean): string[] {
  const { path } = reports[0]!;
  const partly = reports.flatMap(({ incomplete, configuration }) =>
    incomplete ? { reason: incomplete, configuration } : [],
  );
  const lists = reports.map(({ functions, configuration }) => functions.map((each) => ({ ...each, configuration })));
  const functions = sameFunctions(lists).flatMap((all) => {
    const forms = all.filter(({ convention, unwind }) => convention === 'unchecked' || unwind === 'unchecked');
    if (!forms.length) return [];
    const { name, line } = forms[0]!;
    const isWhole = forms.some(({ convention }) => convention === 'unchecked');
    const reasons = forms.map(({ convention, reason, configuration }) => ({
      reason: `${isWhole && convention !== 'unchecked' ? 'only its unwind data: ' : ''}${reason}`,
      configuration,
    }));
    return `${path}${hasLines ? `:${line}` : ''}: ${isWhole ? name : `the unwind data of ${name}`} is unchecked: ${reasonsOf(reasons)}`;
  });
  return [...(partly.length ? [`${path} is only partly read: ${reasonsOf(partly)}`] : []), ...functions];
}

/** Takes a file's report for each configuration. A binary has no `source`. */
export function formatFile(reports: readonly (FileReport & Pick<Fixed, 'fixedIn'>)[], source?: SourceFile): string {
  const { path, diagnostics, baseline, fixed = [], unfixed = [] } = combined(reports);
  const shown = diagnostics.filter(({ actionable }) => actionable !== false);
  const repeats = FOLDED.map((rule) => shown.filter((each) => each.rule === rule).slice(1)).filter(
    ({ length }) => length,
  );
  const folded = new Set(repeats.flat());
  const folds = repeats.map((rest) => {
    const { rule } = rest[0]!;
    const severity = rest.find((each) => each.severity !== 'information')?.severity ?? 'information';
    const places = rest.slice(0, MAX_PLACES).map((each) => (source ? each.line : each.function));
    const where = `${source ? `on line${rest.length > 1 ? 's' : ''}` : 'in'} ${places.join(', ')}${rest.length > MAX_PLACES ? ' and others' : ''}`;
    const more = withNames(
      `${rest.length} more, ${where}.`,
      rest.flatMap(({ configurations = [] }) => configurations),
    );
    return `${bold(printable(`${path}:`))} ${COLOURS[severity](`${severity} ${rule}:`)} ${printable(more)}\n\n`;
  });
  const findings = shown
    .filter((each) => !folded.has(each))
    .map((diagnostic) => {
      const { line, column, severity, rule, related } = diagnostic;
      // The message names the lines of this file that matter, and says nothing of the way into a macro.
      const notes = related
        .filter((other) => other.path !== path || other.isExpansion)
        .map((other) => `${dim(printable(`      ${other.path}:${other.line}:${other.column}: ${other.message}`))}\n`);
      const place = source
        ? `${path}:${line}:${column}:`
        : `${path}: ${diagnostic.function}+${hex(diagnostic.offset!)}:`;
      return `${bold(printable(place))} ${COLOURS[severity](`${severity} ${rule}:`)} ${printable(messageOf(diagnostic))}\n${source ? excerpt(diagnostic, source) : instructionShown(diagnostic)}${notes.join('')}\n`;
    });
  const unchecked = uncheckedLines(reports, !!source).map((line) => `${dim(printable(line))}\n`);
  const fixedIn = new Map(Object.entries(reports[0]!.fixedIn ?? {}));
  const fixes = [
    ...fixed.map(
      (name) =>
        `${green(printable(withNames(`${path}: wrote the unwind data for ${name}`, fixedIn.get(name) ?? [])))}\n`,
    ),
    ...unfixed.map(
      ({ name, reason }) => `${printable(`${path}: cannot write the unwind data for ${name}: ${reason}`)}\n`,
    ),
  ];
  const undecided = (baseline?.undecided ?? []).map(
    ({ line, message }) =>
      `${bold(printable(source ? `${path}:${line}:1:` : `${path}:`))} ${red(`error ${NO_LONGER_DECIDED}:`)} ${printable(message)}\n\n`,
  );
  return [...findings, ...folds, ...undecided, ...fixes, ...unchecked].join('');
}

/** What to do about a run in which no function was decided, by its commonest reason. */
function advice(functions: readonly FunctionReport[]): string {
  const counts = new Map<FunctionReport['reasonCode'], number>();
  for (const { reasonCode } of functions) counts.set(reasonCode, (counts.get(reasonCode) ?? 0) + 1);
  switch ([...counts].sort((a, b) => b[1] - a[1])[0]?.[0]) {
    case 'no-target':
      return 'Name the system with --target windows, linux or macos, or with "target" in asm64.json.';
    case 'missing-include':
      return 'Give the folder of each missing include with -I, or with "includePaths" in asm64.json.';
    case 'undefined-name':
    case 'undecided-conditional':
    case 'not-understood':
    case undefined:
      return 'If the build passes definitions or include paths, give them with -D and -I, or in asm64.json.';
    case 'not-64-bit':
      return 'asm64 checks only 64-bit code. If a definition or the target selects that, give it with -D or --target.';
    default:
      return 'The lines above give the reasons.';
  }
}

/** How many findings each rule has, the gravest and then the commonest first. A single finding needs no summary. */
export function formatRules(reports: readonly FileReport[]): string {
  const shown = reports.flatMap(({ diagnostics }) => diagnostics.filter(({ actionable }) => actionable !== false));
  if (shown.length < 2) return '';
  const width = String(shown.length).length + 2;
  const rows = Object.entries(COLOURS).flatMap(([severity, colour]) => {
    const counts = new Map<string, number>();
    for (const each of shown) if (each.severity === severity) counts.set(each.rule, (counts.get(each.rule) ?? 0) + 1);
    return [...counts]
      .sort(([a, ofA], [b, ofB]) => ofB - ofA || (a < b ? -1 : 1))
      .map(([rule, count]) => `${String(count).padStart(width)} ${colour(severity.padEnd(11))} ${rule}\n`);
  });
  return `${shown.length} findings\n${rows.join('')}`;
}

/** Takes one report for each file, and the count of the configurations that ran. */
export function formatSummary(reports: readonly FileReport[], configurations: number): string {
  const functions = reports.flatMap((report) => report.functions);
  const counts = (question: 'convention' | 'unwind'): string =>
    Object.entries({
      verified: green,
      faulty: red,
      unchecked: yellow,
      ...(question === 'unwind' && { absent: String }),
    })
      .map(([status, colour]) => {
        const total = functions.filter((each) => each[question] === status).length;
        return (total ? colour : String)(`${total} ${status}`);
      })
      .join(', ');
  const isUndecided =
    functions.every(({ convention, status }) => convention === 'unchecked' && status === 'unchecked') &&
    reports.some(({ diagnostics }) => !diagnostics.some(({ severity }) => severity === 'error'));
  const lines = [
    counted(functions.length, 'function') + (configurations ? ` in ${counted(configurations, 'configuration')}` : ''),
    `  calling convention: ${counts('convention')}`,
    `  unwind data:        ${counts('unwind')}`,
    ...(isUndecided ? [yellow(`Nothing was decided. ${advice(functions)}`)] : []),
  ];
  return lines.map((line) => `${line}\n`).join('');
}
