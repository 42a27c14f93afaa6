import { hexDigits } from './bytes';

/** A GUID's first three fields are little-endian, and Breakpad reads the start of an ELF build id as a GUID too. */
export function guidId(bytes: Uint8Array, age: number): string {
  const order = [3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15];
  return hexDigits(Uint8Array.from(order, (index) => bytes[index] ?? 0)).toUpperCase() + age.toString(16);
}

export function peCodeId(timestamp: number, imageSize: number): string {
  return timestamp.toString(16).toUpperCase().padStart(8, '0') + imageSize.toString(16);
}

/** Sentry's spelling of a Breakpad debug id. */
export function sentryDebugId(id: string): string {
  const [, ...parts] = /^(.{8})(.{4})(.{4})(.{4})(.{12})0*(.*)$/.exec(id.toLowerCase()) ?? ['', id];
  return parts.filter((part) => part).join('-');
}

export const fileName = (path: string): string =>
  path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
