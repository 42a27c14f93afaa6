import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { compare } from './compare';

const nasm = (format) => (path, object) => ['nasm', '-f', format, '-DFROM_FLAG=7', '-o', object, path];
const gcc = (compiler) => (path, object) => [compiler, '-c', '-DFROM_FLAG=7', '-o', object, path];

test.each([
  ['macros.nasm', 'linux', nasm('elf64'), 100],
  ['macros.nasm', 'windows', nasm('win64'), 100],
  ['macros.s', 'linux', (path, object) => ['as', '--defsym', 'FROM_FLAG=7', '-o', object, path], 50],
  ['preprocessed.S', 'linux', gcc('gcc'), 20],
  ['preprocessed.S', 'windows', gcc('x86_64-w64-mingw32-gcc'), 20],
  [
    'macros.masm',
    'windows',
    (path, object) => ['llvm-ml-22', '-m64', '-c', '-DFROM_FLAG=7', '-Fo', object, '--', path],
    50,
  ],
])('%s for %s reads as its assembler assembles it', (name, target, command, least) => {
  const path = resolve('test/expansion/sources', name);
  const { count, difference } = compare(path, (object) => command(path, object), {
    target,
    defines: new Map([['FROM_FLAG', '7']]),
  });
  expect(difference).toBeUndefined();
  expect(count).toBeGreaterThan(least);
});
