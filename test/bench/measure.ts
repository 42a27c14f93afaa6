import { spawnSync } from 'node:child_process';
import { CLI } from '../support/product';

const RUNS = Number(process.env.ASM64_BENCH_RUNS ?? 7);
// It makes every start of Node slower, by as much as a small check takes.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
const WITH_PEAK =
  'import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)';

export const checking = (...args) => [process.execPath, CLI, 'check', ...args];
export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];

function milliseconds([program, ...args]) {
  const start = performance.now();
  const { status } = spawnSync(program, args, { stdio: 'ignore', env });
  // asm64 exits with 1 on the true warnings in gcc's output.
  if (status !== 0 && !(status === 1 && args.includes(CLI))) throw new Error(`${program} failed`);
  return performance.now() - start;
}

/** The median time of each whole process. They take turns, so that a change in the machine's load falls on all. */
export function timed(...commands) {
  const runs = Array.from({ length: RUNS }, () => commands.map(milliseconds));
  return commands.map((_, column) =>
    percentile(
      runs.map((run) => run[column]),
      0.5,
    ),
  );
}

export const peakMegabytes = (command) =>
  (Number(spawnSync('python3', ['-c', WITH_PEAK, ...command], { encoding: 'utf8', env }).stdout) * 1024) / 1e6;

/** `figure` is held against `most`. */
export function report(work, ours, baseline, figure, most, unit) {
  const verdict = most === undefined ? '' : `${figure <= most ? 'within' : 'OVER'} ${most}`;
  console.log(
    `${work.padEnd(48)}${ours.padStart(9)}  ${baseline.padEnd(22)}${`${figure.toFixed(1)} ${unit}`.padStart(12)}  ${verdict}`,
  );
}

export const ms = (value) => `${value.toFixed(value < 100 ? 1 : 0)} ms`;
