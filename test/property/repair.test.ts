import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { runRepair } from './repair';

test('--fix gives unwind data that runs clean, keeps the machine code, and is done after one run', () => {
  const { fixed, failures } = runRepair(7, 150, scratchFolder());
  expect(failures).toEqual([]);
  expect(fixed).toBeGreaterThan(100);
});
