import type { Dialect } from '../../../core/program/program';

export interface Hover {
  readonly start: number;
  readonly end: number;
  readonly markdown: string;
}

/** Text from the user's file, kept from being read as Markdown. */
export function literal(text: string): string {
  return text
    .replace(/[\\`*_{}[\]()<>#+\-!|~&:$=@]|(?<=www)\./gi, '\\$&')
    .replace(/\n+/g, (ends) => (ends.length > 1 ? '\n\n' : '  \n'));
}

/** A block of code, with a fence that nothing in it can close. */
export function fenced(code: string, dialect?: Dialect): string {
  const fence = '`'.repeat(Math.max(2, ...(code.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return `${fence}${dialect ? `asm64-${dialect}` : 'text'}\n${code}\n${fence}`;
}

export function paragraphs(...parts: (string | undefined | false)[]): string {
  return parts.filter((part) => part).join('\n\n');
}

/** The lines of one paragraph. */
export function lines(...parts: (string | undefined | false)[]): string {
  return parts.filter((part) => part).join('  \n');
}

/** The first `most` lines, and a count of the others. */
export function shortened(rows: readonly string[], most: number): string {
  return (rows.length > most + 1 ? [...rows.slice(0, most), `… ${rows.length - most} more`] : rows).join('\n');
}
