import type { FileReport } from '../../core/analysis/report';
import { counted } from './output';

export function parseMaxUnchecked(value: string | undefined): number | undefined {
  if (value !== undefined && !/^\d+$/.test(value)) throw new Error(`--max-unchecked takes a count; not "${value}"`);
  return value === undefined ? undefined : Number(value);
}

/** Why `--max-unchecked` fails the run, if it does. */
export function tooLittleChecked(reports: readonly FileReport[], limit: number): string | undefined {
  const functions = reports.flatMap((report) => report.functions);
  if (!functions.length) return 'no function was found, and --max-unchecked needs at least one';
  const { length } = functions.filter(({ convention }) => convention === 'unchecked');
  if (length <= limit) return undefined;
  return `the calling convention of ${counted(length, 'function')} is unchecked, and --max-unchecked allows ${limit}`;
}

export const fails = ({ diagnostics, baseline }: FileReport): boolean =>
  diagnostics.some(({ severity }) => severity !== 'information') || !!baseline?.undecided.length;
