import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { check } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { runIn } from './support';

const folder = scratchFolder();
const run = runIn(folder);

test.each([
  ['al-unset-for-variadic.bad.cfi.s', 'variadic-count'],
  ['al-unset-for-variadic.good.cfi.s'],
  ['counter-lost-over-printf.asm', 'garbage-read'],
  ['int-used-as-64.bad.cfi.s', 'upper-half-undefined'],
  ['int-used-as-64.good.cfi.s'],
  ['int80-with-stack-pointer.asm', 'truncated-pointer'],
  ['rcx-lost-over-syscall.asm', 'garbage-read'],
  ['rdx-not-cleared-before-div.asm', 'stale-dividend'],
  ['stack-arg-offset-stale.bad.nasm.asm', 'garbage-read'],
  ['stack-arg-offset-stale.good.nasm.asm'],
  ['syscall-arg4-in-rcx.asm', 'missing-argument'],
  ['volatile-read-after-call.bad.cfi.s', 'garbage-read'],
  ['volatile-read-after-call.good.cfi.s'],
])('the object of %s has its finding', (name, ...expected) => {
  const [source, object] = [resolve('test-fixtures/trials/convention', name), join(folder, `${name}.o`)];
  if (name.endsWith('.s')) run('as', source, '-o', object);
  else run('nasm', '-f', name.endsWith('.nasm.asm') ? 'win64' : 'elf64', source, '-o', object);
  const faults = check(object)[0].diagnostics.filter(({ severity }) => severity !== 'information');
  expect(faults.map(({ rule }) => rule).filter((rule) => rule !== 'missing-cfi')).toEqual(expected);
});
