import { execFileSync, spawnSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { scratchFolder } from '../support/scratch';
import { labelOnWindows, STEPPER } from './label-windows';

const LINUX_STEPPER = resolve('test/property/step-linux.c');
export const STEPPERS = [STEPPER, LINUX_STEPPER];

/** Runs each file's `f` under libgcc's unwinder, one instruction at a time, and returns its faults. */
function labelOnLinux(paths) {
  const [stepper, program] = ['stepper.o', 'f'].map((name) => join(scratchFolder(), name));
  execFileSync('gcc', ['-O1', '-c', '-o', stepper, LINUX_STEPPER]);
  return paths.map((path) => {
    if (spawnSync('gcc', ['-no-pie', '-o', program, stepper, path]).status !== 0) return ['rejected'];
    const lines = spawnSync(program, { encoding: 'utf8', timeout: 20_000 }).stdout.trim().split('\n');
    return [...new Set(lines.at(-1) === 'done' ? lines.slice(0, -1) : [...lines, 'crash'])].filter(Boolean);
  });
}

/** The faults of each file's `f`, under the unwinder of its system. */
export function label(paths) {
  const isLinux = (path) => path.endsWith('.cfi.s');
  const linux = labelOnLinux(paths.filter(isLinux));
  const windows = labelOnWindows(paths.filter((path) => !isLinux(path)));
  return paths.map((path) => (isLinux(path) ? linux : windows).shift());
}
