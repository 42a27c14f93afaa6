import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { compareObjects } from './objects';
import { runProperty } from './property';

const folder = scratchFolder();
let outcome;
beforeAll(() => {
  outcome = runProperty(7, 400, folder);
});

test('every untouched function runs clean', () => {
  expect(outcome.badlyGenerated).toEqual([]);
});

test.each([
  'leave',
  'cpuid',
  'rep stos',
  'pushfq',
  'and rsp',
  'sub rsp, rax',
  'jmp ext',
  'push_reg',
  '[pushreg',
  '.xdata',
  '.cfi_rel_offset',
])('an untouched function has `%s`', (text) => {
  expect(outcome.untouched.some(({ path }) => readFileSync(path, 'utf8').includes(text))).toBe(true);
});

test('asm64 reports every function that runs faulty', () => {
  expect(outcome.faulty.length).toBeGreaterThan(100);
  expect(outcome.missed).toEqual([]);
});

test('asm64 verifies every untouched function', () => {
  expect(outcome.falseAlarms).toEqual([]);
});

test('each function has the same verdict as an object', () => {
  const { compared, differing } = compareObjects(outcome.results, scratchFolder());
  expect(compared).toBeGreaterThan(350);
  expect(differing).toEqual([]);
});
