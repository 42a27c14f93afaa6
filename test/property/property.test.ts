import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { compareObjects } from './objects';
import { POINTERS } from './pointers';
import { GRAPHS } from './programs';
import { runProperty } from './property';

const folder = scratchFolder();
let outcome;
beforeAll(() => {
  outcome = runProperty(7, 300, folder);
});

test('every untouched file runs clean', () => {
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

const untouchedPlans = () => outcome.untouched.flatMap(({ plans }) => plans);

test('the untouched files have every graph of calls, with unwind data and without', () => {
  for (const hasData of [true, false]) {
    const files = outcome.untouched.filter(({ hasUnwindData }) => hasUnwindData === hasData);
    expect(new Set(files.map(({ graph }) => graph))).toEqual(new Set(GRAPHS));
  }
});

test('the untouched functions have every kind of pointer and of helper', () => {
  expect(new Set(untouchedPlans().flatMap(({ pointer }) => pointer ?? []))).toEqual(new Set(Object.keys(POINTERS)));
  expect(untouchedPlans().some(({ borrowed }) => borrowed.length)).toBe(true);
  expect(untouchedPlans().some(({ isLight }) => isLight)).toBe(true);
});

test('each verdict that the run proves faulty is faulty', () => {
  expect(outcome.faulty.length).toBeGreaterThan(90);
  expect(outcome.missed).toEqual([]);
});

test('asm64 verifies whatever is untouched', () => {
  expect(outcome.falseAlarms).toEqual([]);
});

test('98% of the mutants have a finding on the changed line, on a partner, or on a call that relies on it', () => {
  const { detected, misplaced } = outcome;
  expect(1 - misplaced.length / detected.length).toBeGreaterThanOrEqual(0.98);
});

test('each file has the same verdict as an object', () => {
  const { compared, differing } = compareObjects(outcome.results, scratchFolder());
  expect(compared).toBeGreaterThan(270);
  expect(differing).toEqual([]);
});
