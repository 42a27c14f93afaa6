import { relative } from 'node:path';

const MAX_NAMES = 3;

export const shown = (root: string, path: string): string => relative(root, path).replaceAll('\\', '/') || '.';

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export const listed = (names: readonly string[]): string =>
  names.slice(0, MAX_NAMES).join(', ') + (names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : '');
