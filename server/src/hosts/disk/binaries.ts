import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { Damage } from '../../binaries/formats/bytes';
import { unreadable } from './disk';

const MAX_BINARY_BYTES = 2 ** 31 - 1;

/** The whole of a file, or its first `count` bytes. It throws `Damage`, with the reason. */
export function readBytes(path: string, count?: number): Uint8Array {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error('it is not a regular file');
    if (count === undefined && stats.size > MAX_BINARY_BYTES) throw new Error('it is 2 GiB or larger');
    if (count === undefined) return readFileSync(path);
    const [descriptor, buffer] = [openSync(path, 'r'), Buffer.alloc(Math.min(count, stats.size))];
    try {
      return buffer.subarray(0, readSync(descriptor, buffer));
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw new Damage(unreadable(path, error).reason);
  }
}
