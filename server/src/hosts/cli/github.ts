import { relative, resolve, sep } from 'node:path';
import { hex } from '../../binaries/formats/bytes';
import { messageOf } from '../../core/analysis/configurations';
import { type FileReport, NO_LONGER_DECIDED } from '../../core/analysis/report';
import { printable } from './output';

const COMMANDS = { error: 'error', warning: 'warning', information: 'notice' };

const escaped = (text: string, special: RegExp): string => printable(text.replace(special, encodeURIComponent));

function annotation(command: string, properties: Record<string, string | number | undefined>, message: string): string {
  const written = Object.entries(properties)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key}=${escaped(String(value), /[%\r\n:,]/g)}`);
  return `::${command} ${written.join(',')}::${escaped(message, /[%\r\n]/g)}\n`;
}

/** The workflow commands by which GitHub Actions marks lines. It wants their paths from `root`, the top of the checkout. */
export function toAnnotations({ path, diagnostics, baseline }: FileReport, root: string): string {
  const file = relative(root, resolve(path)).split(sep).join('/');
  const findings = diagnostics
    .filter(({ actionable }) => actionable !== false)
    .map((diagnostic) => {
      const { severity, rule, line, endLine, column, endColumn, offset, function: name } = diagnostic;
      const message = messageOf(diagnostic);
      const title = `asm64 ${rule}`;
      if (offset !== undefined)
        return annotation(COMMANDS[severity], { file, title }, `${name}+${hex(offset)}: ${message}`);
      // GitHub takes columns only within one line.
      const columns = line === endLine ? { col: column, endColumn } : {};
      return annotation(COMMANDS[severity], { file, line, endLine, ...columns, title }, message);
    });
  const undecided = (baseline?.undecided ?? []).map(({ line, message }) =>
    annotation('error', { file, line, title: `asm64 ${NO_LONGER_DECIDED}` }, message),
  );
  return [...findings, ...undecided].join('');
}
