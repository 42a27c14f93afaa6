import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { Config } from '../src/core/project/config';
import { Exclusions } from '../src/core/project/exclusions';
import { SourceFile } from '../src/core/source/text';

const FILES = {
  '/.gitignore': '*.nasm',
  '/w/.gitignore': '*.s\r\nbuild/\n/top.asm\ngen',
  '/w/src/.gitignore': '!kept.s\n!gen',
  '/w/asm64.json': '{ "exclude": ["vendor/", "src/old_*.asm", "/test"] }',
  '/w/vendor/lib/asm64.json': '{}',
};

function read(path) {
  const name = Object.keys(FILES).find((each) => resolve(each) === path);
  return name && new SourceFile(path, FILES[name]);
}

test.each([
  ['/w', 'a.s', true],
  ['/w', 'a.S', false],
  ['/w', 'a.nasm', false],
  ['/w', 'top.asm', true],
  ['/w', 'src/top.asm', false],
  ['/w', 'src/build/deep/a.asm', true],
  ['/w', 'src/kept.s', false],
  ['/w', 'src/gen/a.asm', false],
  ['/w/src', 'a.s', true],
  ['/w/build', 'a.s', false],
  ['/w/build/deep', 'a.asm', false],
  ['/w', 'vendor/lib/a.asm', true],
  ['/w', 'src/vendor/a.asm', true],
  ['/w/src', 'old_sum.asm', true],
  ['/w', 'test/a.asm', true],
  ['/w', 'src/test/a.asm', false],
])('in a check of %s, %s is skipped: %s', (folder, path, isSkipped) => {
  expect(new Exclusions(folder, read, (each) => each === resolve('/w')).has(`${folder}/${path}`)).toBe(isSkipped);
});

test("outside a repository only the folder's own .gitignore counts", () => {
  const exclusions = new Exclusions('/w', read, () => false);
  expect([exclusions.has('/w/a.nasm'), exclusions.has('/w/a.s')]).toEqual([false, true]);
});

test('a negated glob is a fault, and does not exclude everything else', () => {
  const config = new Config(new SourceFile('/w/asm64.json', '{ "exclude": ["!a.asm"] }'));
  expect([config.faults.length, config.excludes('/w/b.asm')]).toEqual([1, false]);
});
