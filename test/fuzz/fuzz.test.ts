import { expect, onTestFinished, test } from 'vitest';
import { startFuzzer } from './fuzz';
import { OWN_SOURCES, seedsIn } from './sources';

async function fuzzing(use) {
  const fuzzer = await startFuzzer();
  onTestFinished(() => void fuzzer.stop());
  await use(fuzzer);
  expect(fuzzer.faults).toEqual([]);
}

test('every editor feature answers on damaged sources, with places inside the text', () =>
  fuzzing(async (fuzzer) => {
    const seeds = seedsIn(OWN_SOURCES);
    for (let number = 1; number <= 300; number++) await fuzzer.damage(seeds, number);
  }));

test.each(seedsIn(['test-fixtures/examples']).map((seed) => [seed.path.replace(/.*[\\/]/, ''), seed]))(
  'and at the cursor while %s is typed',
  (_, seed) => fuzzing((fuzzer) => fuzzer.type(seed)),
);
