import { BASE, STACK, words } from '../../server/test/minidump';

const padded = (bytes) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);
const note = (type, ...parts) => {
  const body = Buffer.concat(parts);
  return Buffer.concat([words(4, 5, body.length, type), padded(Buffer.from('CORE\0')), padded(body)]);
};

/** A core file of a few kilobytes, in which `image` is loaded at `BASE`. A real one is too large to damage many times. */
export function smallCore(image) {
  const registers = Object.assign(Array(27).fill(0), { 4: STACK + 8, 16: BASE + 0x1010, 19: STACK });
  const notes = Buffer.concat([
    note(1, words(4, 11, 0, 0, 11, 0, 0, 0, 0, 7), Buffer.alloc(76), words(8, ...registers)),
    note(0x53494749, words(4, 11, 0, 1, 0, 24, 0)),
    note(6, words(8, 33, STACK, 0, 0)),
    note(
      0x46494c45,
      words(8, 2, 4096, BASE, BASE + 0x1000, 0, BASE + 0x1000, BASE + 0x3000, 1),
      Buffer.from('/app\0/app\0'),
    ),
  ]);
  const segments = [
    [4, 0, notes],
    [1, BASE, image.subarray(0, 1024)],
    [1, STACK, words(8, BASE + 0x1020, STACK + 24, BASE + 0x1050, 0)],
  ];
  let end = 64 + 56 * segments.length;
  return Buffer.concat([
    Buffer.from('\x7fELF\x02\x01\x01'.padEnd(16, '\0')),
    words(4, 4 | (62 << 16), 1, 0, 0, 64, 0, 0, 0, 0, 64 | (56 << 16), segments.length, 0),
    ...segments.map(([type, address, { length }]) =>
      words(8, type, (end += length) - length, address, 0, length, length, 1),
    ),
    ...segments.map(([, , bytes]) => bytes),
  ]);
}
