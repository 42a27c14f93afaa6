import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { cachedPackage } from '../support/packages';
import { asm64 } from '../support/product';

export const WINE_DLLS = '/usr/lib/x86_64-linux-gnu/wine/x86_64-windows';
export const LIBC = '/lib/x86_64-linux-gnu/libc.so.6';
export const LINK_DYLIB =
  'ld64.lld-22 -dylib -arch x86_64 -platform_version macos 11 11 -undefined dynamic_lookup'.split(' ');
export const source = (name) => resolve('test/binaries/sources', name);
export const breakpad = (tool) => resolve(cachedPackage('minidump', '0.26.0'), 'bin/linux-x64', tool);

export const runIn =
  (cwd) =>
  (program, ...args) =>
    execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 28 });

export function json(command, ...args) {
  const { stdout, stderr, status } = asm64(command, '--format', 'json', ...args);
  if (status) throw new Error(stderr);
  return JSON.parse(stdout);
}

/** Gives a dump's first module the CodeView record that Windows would have written. Wine writes none, and Breakpad needs it. */
export function withCodeView(dump, image) {
  const start = image.indexOf('RSDS');
  const record = image.subarray(start, image.indexOf(0, start + 24) + 1);
  const copy = Buffer.concat([dump, record]);
  let entry = copy.readUInt32LE(12);
  while (copy.readUInt32LE(entry) !== 4) entry += 12;
  const module = copy.readUInt32LE(entry + 8) + 4;
  copy.writeUInt32LE(record.length, module + 76);
  copy.writeUInt32LE(dump.length, module + 80);
  return copy;
}

/** Runs a Linux program until it crashes, and gives the path of its core file. */
export function coreOf(program) {
  const commands = ['set debuginfod enabled off', 'run', `gcore ${program}.core`];
  // A thread's stack is as large as the limit, and all of it goes into the file.
  const limited = ['-c', 'ulimit -s 256; exec "$@"', 'sh', 'gdb', '-nx', '-batch', '--readnever'];
  execFileSync('sh', [...limited, ...commands.flatMap((command) => ['-ex', command]), program], { stdio: 'pipe' });
  return `${program}.core`;
}
