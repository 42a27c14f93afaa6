import { fileName } from '../../core/source/text';
import type { Identity } from './binary';
import { type Bytes, hexDigits } from './bytes';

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

/** The ids of an ELF file, from its build id. */
export function elfIdentity(buildId: Uint8Array): Identity {
  return { codeId: hexDigits(buildId).toUpperCase(), debugId: guidId(buildId, 0) };
}

/** From the CodeView record that names a PDB, in an image or in a minidump. It throws `Damage`. */
export function pdbIdentity(record: Bytes): Identity | undefined {
  if (!record.startsWith('RSDS')) return undefined;
  return {
    debugId: guidId(record.slice(4, 16, 'the debug id').data, record.u32(20)),
    debugFile: fileName(record.text(24)),
  };
}
