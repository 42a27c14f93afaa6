import { hex } from '../binary/bytes';
import type { Diagnostic, FileReport } from '../analysis/report';
import type { SourceFile } from '../source/text';

import { paint, printable } from './output';

const { bold, dim, red, yellow, blue, green } = paint;
const COLOURS = { error: red, warning: yellow, information: blue };
const MAX_SHOWN = 200;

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

/** A binary has no `source`. */
export function formatFile(
  { path, diagnostics, functions, incomplete, fixed = [], unfixed = [] }: FileReport,
  source?: SourceFile,
): string {
  const findings = diagnostics.map((diagnostic) => {
    const { line, column, severity, rule, message, related } = diagnostic;
    // The message names the lines of this file that matter, and says nothing of the way into a macro.
    const notes = related
      .filter((other) => other.path !== path || other.message.startsWith('In '))
      .map((other) => `${dim(printable(`      ${other.path}:${other.line}:${other.column}: ${other.message}`))}\n`);
    const place = source ? `${path}:${line}:${column}:` : `${path}: ${diagnostic.function}+${hex(diagnostic.offset!)}:`;
    return `${bold(printable(place))} ${COLOURS[severity](`${severity} ${rule}:`)} ${printable(message)}\n${source ? excerpt(diagnostic, source) : instructionShown(diagnostic)}${notes.join('')}\n`;
  });
  const unchecked = functions
    .filter(({ reason }) => reason)
    .map(
      ({ name, line, reason }) =>
        `${dim(printable(`${path}${source ? `:${line}` : ''}: ${name} is unchecked: ${reason}`))}\n`,
    );
  const partial = incomplete ? [`${dim(printable(`${path} is only partly read: ${incomplete}`))}\n`] : [];
  const fixes = [
    ...fixed.map((name) => `${green(printable(`${path}: wrote the unwind data for ${name}`))}\n`),
    ...unfixed.map(
      ({ name, reason }) => `${printable(`${path}: cannot write the unwind data for ${name}: ${reason}`)}\n`,
    ),
  ];
  return [...findings, ...fixes, ...partial, ...unchecked].join('');
}

export function formatSummary(reports: readonly FileReport[]): string {
  const functions = reports.flatMap((report) => report.functions);
  const count = (status: string, colour: (text: string) => string): string => {
    const total = functions.filter((each) => each.status === status).length;
    return (total ? colour : String)(`${total} ${status}`);
  };
  return `${functions.length} function${functions.length === 1 ? '' : 's'}: ${count('verified', green)}, ${count('faulty', red)}, ${count('unchecked', yellow)}\n`;
}
