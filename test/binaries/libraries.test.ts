import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { openBinary, whyUnread } from '../../server/src/binaries/formats/open';
import { asm64 } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { runIn } from './support';

const folder = scratchFolder();
const run = runIn(folder);
const at = (name) => join(folder, name);
const LONG = 'a-name-that-is-too-long-for-a-header.o';

beforeAll(() => {
  for (const [name, body] of [
    ['good.o', 'ret'],
    [LONG, 'push rbx\nret'],
  ]) {
    writeFileSync(at('f.asm'), `global f\nsection .text\nf:\n${body}\n`);
    run('nasm', '-f', 'win64', 'f.asm', '-o', name);
  }
});

function checked(...args) {
  const { stdout, status, stderr } = asm64('check', '--format', 'json', ...args);
  return {
    status,
    stderr,
    files: JSON.parse(stdout).files.map(
      ({ path, functions }) => `${path.slice(folder.length + 1)} ${functions[0].status}`,
    ),
  };
}

test('each member of each kind of library is checked, and those of an import library are passed over', () => {
  const names = ['gnu.a', 'bsd.a', 'thin.a', 'ms.lib'];
  for (const [index, flag] of ['--format=gnu', '--format=bsd', '--thin'].entries())
    run('llvm-ar-22', flag, 'rc', names[index], 'good.o', LONG);
  run('llvm-lib-22', '/out:ms.lib', 'good.o', LONG);
  writeFileSync(at('i.def'), 'LIBRARY i\nEXPORTS\ng\n');
  run('llvm-lib-22', '/def:i.def', '/machine:x64', '/out:i.lib');
  const { status, stderr, files } = checked(...names.map(at));
  expect([status, stderr]).toEqual([1, '']);
  expect(files.sort()).toEqual(names.flatMap((name) => [`${name}(good.o) verified`, `${name}(${LONG}) faulty`]).sort());
  expect(asm64('check', at('i.lib'))).toMatchObject({ status: 0, stderr: '' });
});

test('a folder gives its objects on request, and a cut library gives the members before the cut', () => {
  mkdirSync(at('out'));
  run('llvm-ar-22', 'rcS', 'whole.a', 'good.o', LONG);
  writeFileSync(at('out/cut.a'), readFileSync(at('whole.a')).subarray(0, -20));
  writeFileSync(at('out/good.obj'), readFileSync(at('good.o')));
  writeFileSync(at('out/model.obj'), 'v 0 0 0\n');
  expect(checked(at('out')).files).toEqual([]);
  expect(checked('--objects', at('out'))).toEqual({
    status: 2,
    stderr: expect.stringContaining('cut.a: it is damaged'),
    files: ['out/cut.a(good.o) verified', 'out/good.obj verified'],
  });
});

test.each([
  ['a core dump', `\x7fELF\x02\x01\x01${'\0'.repeat(9)}\x04`],
  ['LLVM bitcode', 'BC\xc0\xde'],
  ['a portable PDB', 'BSJB\x01'],
  ['a Java class', '\xca\xfe\xba\xbe\0\0\0\x41'],
  ['a program for DOS', `MZ${'\0'.repeat(22)}\x1c`],
  ['an object for link-time code generation', '\0\0\xff\xff\x01\0\x64\x86'],
])('%s is named, and not read as a damaged file', (kind, start) => {
  const data = Buffer.from(start.padEnd(128, '\0'), 'latin1');
  expect(openBinary(data, '')).toBeUndefined();
  expect(whyUnread(data, '')).toContain(`it is ${kind}`);
});
