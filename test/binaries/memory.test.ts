import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { check } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { runIn } from './support';

const folder = scratchFolder();
const run = runIn(folder);

const NAMES = [
  'absolute-address.bad.cfi.s',
  'absolute-address.good.cfi.s',
  'entry-without-endbr.bad.cfi.s',
  'entry-without-endbr.good.cfi.s',
  'no-stack-note.bad.cfi.s',
  'gas-missing-dollar.s',
  'load-wider-than-variable.asm',
  'movaps-unaligned-data.asm',
  'no-ret-runs-into-next.asm',
  'rel-with-index.asm',
  'start-not-global.asm',
  'store-to-rodata.asm',
  'store-to-text.asm',
];

test('an object has the findings on memory and linking that its source has', () => {
  const sources = NAMES.map((name) => resolve('test-fixtures/trials/convention', name));
  const objects = NAMES.map((name, index) => {
    const object = join(folder, `${name}.o`);
    if (name.endsWith('.s')) run('as', sources[index], '-o', object);
    else run('nasm', '-f', 'elf64', sources[index], '-o', object);
    return object;
  });
  const findingsIn = (paths) =>
    check(...paths).map(({ diagnostics }) =>
      diagnostics.filter(({ rule }) => rule !== 'missing-cfi' && rule !== 'assembler-warning').map(({ severity, rule }) => `${severity} ${rule}`),
    );
  expect(findingsIn(objects)).toEqual(findingsIn(sources));
});
