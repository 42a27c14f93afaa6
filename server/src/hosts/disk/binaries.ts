import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { Damage } from '../../binaries/formats/bytes';
import { unreadable } from './disk';

const MAX_BINARY_BYTES = 2 ** 31 - 1;

/** A download may have been unpacked already, and have kept its name. */
function unpacked(data: Uint8Array, isWhole: boolean): Uint8Array {
  if (data[0] !== 0x1f) return data;
  // Loading it would slow every start.
  const { gunzipSync, constants } = process.getBuiltinModule('node:zlib');
  return gunzipSync(data, {
    maxOutputLength: MAX_BINARY_BYTES,
    finishFlush: isWhole ? constants.Z_FINISH : constants.Z_SYNC_FLUSH,
  });
}

/** The whole of a file, or `count` bytes from `offset` on. A `.sym.gz` is unpacked. It throws `Damage`, with the reason. */
export function readBytes(path: string, count?: number, offset = 0): Uint8Array {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error('it is not a regular file');
    if (count === undefined && stats.size > MAX_BINARY_BYTES) throw new Error('it is 2 GiB or larger');
    const isPacked = /\.sym\.gz$/i.test(path);
    if (count === undefined) return isPacked ? unpacked(readFileSync(path), true) : readFileSync(path);
    const [descriptor, buffer] = [openSync(path, 'r'), Buffer.alloc(Math.min(count, stats.size))];
    try {
      const part = buffer.subarray(0, readSync(descriptor, buffer, { position: offset }));
      return isPacked ? unpacked(part, false) : part;
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw new Damage(unreadable(path, error).reason);
  }
}
