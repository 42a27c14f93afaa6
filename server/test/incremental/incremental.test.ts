import { expect, test } from 'vitest';
import { edited } from './editing';
import { WORKSPACES } from './sources';

const FIRST = Number(process.env.ASM64_SEED ?? 1);
const RUNS = Number(process.env.ASM64_RUNS ?? 12);
const TARGETS = ['windows', 'linux', undefined];

test.each(Object.keys(WORKSPACES))(
  'after each random edit to %s, the analysis equals a fresh one',
  (kind) => {
    const all = WORKSPACES[kind];
    const [runs, edits] = kind === 'cases' ? [RUNS * 8, 4] : [RUNS, 20];
    let compared = 0;
    for (let seed = FIRST; seed < FIRST + runs; seed++) {
      const texts = all[(seed * 31) % all.length];
      for (const { path, text, reused, fresh } of edited(
        texts,
        { target: TARGETS[seed % 3] },
        seed,
        edits,
        1 + (seed % 5) ** 2,
      )) {
        if (JSON.stringify(reused) !== JSON.stringify(fresh))
          expect(reused, `seed ${seed}, ${path}:\n${text}`).toEqual(fresh);
        compared++;
      }
    }
    expect(compared).toBeGreaterThan(runs * edits);
  },
  RUNS * 10_000,
);
