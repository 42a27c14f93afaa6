import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { runProperty } from './property';

test('asm64 reports every generated function that runs faulty, and verifies every untouched one', () => {
  const { faulty, missed, falseAlarms, badlyGenerated } = runProperty(7, 400, scratchFolder());
  expect(badlyGenerated).toEqual([]);
  expect(faulty.length).toBeGreaterThan(140);
  expect(missed).toEqual([]);
  expect(falseAlarms).toEqual([]);
});
