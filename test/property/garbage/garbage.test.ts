// ASM64_SEED and ASM64_SCALE draw other functions, and more.
import { beforeAll, expect, test } from 'vitest';
import { scratchFolder } from '../../support/scratch';
import { KINDS } from './functions';
import { runGarbageProperty } from './property';

const folder = scratchFolder();
const count = 20 * KINDS.length * Number(process.env.ASM64_SCALE ?? 1);
let outcome;
beforeAll(() => {
  outcome = runGarbageProperty(Number(process.env.ASM64_SEED ?? 1), count, folder);
});

test('every correct twin runs clean', () => {
  expect(outcome.badlyGenerated).toEqual([]);
});

test('the runs show every kind of fault, and nearly every fault', () => {
  expect(new Set(outcome.faulty.map(({ kind }) => kind))).toEqual(new Set(KINDS));
  expect(outcome.faulty.length).toBeGreaterThan(0.9 * count);
});

test('asm64 verifies every correct twin, with no finding', () => {
  expect(outcome.falseAlarms).toEqual([]);
});

test('asm64 finds 98% of the faults that the runs show', () => {
  expect(1 - outcome.missed.length / outcome.faulty.length).toBeGreaterThanOrEqual(0.98);
});
