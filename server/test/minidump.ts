const REGISTERS = 'rax rcx rdx rbx rsp rbp rsi rdi r8 r9 r10 r11 r12 r13 r14 r15 rip'.split(' ');
export const [STACK, BASE, LIBRARY] = [0x7ffc0000, 0x400000, 0x7f000000];
export const BUILD_ID = '00112233445566778899aabbccddeeff01020304';
export const DEBUG_ID = '33221100554477668899AABBCCDDEEFF0';

const FULL_CONTEXT = 0x10000f;

export function words(size, ...values) {
  const bytes = Buffer.alloc(8 * values.length);
  values.forEach((value, index) => bytes.writeBigUInt64LE(BigInt(value), size * index));
  return bytes.subarray(0, size * values.length);
}

/** A minidump as Breakpad writes one on Linux: one thread, with rsp at `STACK`, in `app` and `libc.so.6`. */
export function linuxDump({
  registers,
  stack,
  signal = 11,
  flags = 1,
  address = 0,
  code = [],
  processor = 9,
  system = 0x8201,
  parameters = [],
  unloaded = [],
}) {
  const parts = [];
  let size = 32 + 12 * 6;
  const put = (...buffers) => {
    const whole = Buffer.concat(buffers);
    parts.push(whole);
    return [whole.length, (size += whole.length) - whole.length];
  };
  const values = REGISTERS.map((name) => ({ rsp: STACK, ...registers })[name] ?? 0);
  const context = words(
    4,
    ...put(Buffer.alloc(0x30), words(8, FULL_CONTEXT), Buffer.alloc(0x40), words(8, ...values), Buffer.alloc(0x3d0)),
  );
  const memory = (at, bytes) => Buffer.concat([words(8, at), words(4, ...put(bytes))]);
  const module = (base, name, id) => {
    const [, nameAt] = put(words(4, 2 * name.length), Buffer.from(name, 'utf16le'));
    const record = words(4, ...put(Buffer.from('LEpB'), Buffer.from(id, 'hex')));
    return Buffer.concat([words(8, base), words(4, 0x10000, 0, 0, nameAt), Buffer.alloc(52), record, Buffer.alloc(24)]);
  };
  const gone = unloaded.map(([base, name]) => {
    const [, nameAt] = put(words(4, 2 * name.length), Buffer.from(name, 'utf16le'));
    return Buffer.concat([words(8, base), words(4, 0x2000, 0, 0x5c9e0959, nameAt)]);
  });
  const details = words(8, 0, address, parameters.length, ...parameters, ...Array(15 - parameters.length).fill(0));
  const streams = {
    14: put(words(4, 12, 24, gone.length), ...gone),
    3: put(words(4, 1, 7, 0, 0, 0, 0, 0), memory(STACK, words(8, ...stack)), context),
    4: put(words(4, 2), module(BASE, '/bin/app', BUILD_ID), module(LIBRARY, '/lib/libc.so.6', 'ab'.repeat(20))),
    5: put(words(4, 1), memory(registers.rip, Buffer.from(code))),
    6: put(words(4, 7, 0, signal, flags), details, context),
    7: put(words(4, processor, 0, 0, 0, 0, system), Buffer.alloc(32)),
  };
  const directory = Object.entries(streams).map(([type, location]) => words(4, type, ...location));
  return Buffer.concat([Buffer.from('MDMP'), words(4, 0xa793, 6, 32, 0, 0, 0, 0), ...directory, ...parts]);
}
