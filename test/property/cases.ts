import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { check } from '../support/product';
import { chooseLinuxShape, chooseShape, layOut, lightened } from './frame';
import { PRINTERS } from './print';
import { randomFrom } from './random';

/** Starts one of a seed's functions. Each call of `nextPlan` draws another frame. */
export function startCase(seed, index) {
  const random = randomFrom(seed * 1_000_003 + index);
  const dialect = random.pick(Object.keys(PRINTERS));
  const nextPlan = (isLight = false) => {
    const shape = dialect === 'cfi' ? chooseLinuxShape(random) : chooseShape(random);
    return layOut(isLight ? lightened(shape) : shape, random);
  };
  return { random, dialect, nextPlan };
}

/** The report on each function in a folder, by its path. */
export function checkCases(folder, ...flags) {
  // With no unwind data, a GAS or Yasm file does not say that it is for Windows.
  const config = { target: 'windows', overrides: { '*.cfi.s': { target: 'linux' } } };
  writeFileSync(join(folder, 'asm64.json'), JSON.stringify(config));
  return new Map(check(...flags, folder).map((report) => [report.path, report]));
}
