// Times `asm64 check` beside GNU as, as whole processes, on about 100,000 lines of compiler output.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compile } from '../compilers/corpus';
import { CLI } from '../support/product';
import { scratchFolder } from '../support/scratch';

const RUNS = 9;

function seconds(program, ...args) {
  const start = performance.now();
  const { status } = spawnSync(program, args, { stdio: 'ignore' });
  if (status !== 0 && !(status === 1 && args[0] === CLI)) throw new Error(`${program} failed`);
  return (performance.now() - start) / 1000;
}

const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];

async function main() {
  const folder = scratchFolder();
  const totals = [0, 0];
  for (const level of ['-O0', '-O2']) {
    const path = join(folder, 'bench.s');
    const unit = readFileSync(await compile('gcc-library', level), 'utf8');
    // Optimised code is shorter, so a second copy follows under other names.
    const text = level === '-O0' ? unit : unit + unit.replace(/\.L(?=\w)/g, '.Lx').replaceAll('_Z', '_Y');
    writeFileSync(path, text);
    const runs = Array.from({ length: RUNS }, () => [
      seconds(process.execPath, CLI, 'check', path),
      seconds('x86_64-w64-mingw32-as', '-o', join(folder, 'bench.o'), path),
    ]);
    const [ours, theirs] = [0, 1].map((column) => median(runs.map((run) => run[column])));
    totals[0] += ours;
    totals[1] += theirs;
    console.log(
      `g++ ${level}, ${text.split('\n').length} lines: asm64 ${ours.toFixed(2)} s, GNU as ${theirs.toFixed(2)} s, ratio ${(ours / theirs).toFixed(1)} (target 5)`,
    );
  }
  console.log(`both: ratio ${(totals[0] / totals[1]).toFixed(1)}`);
}

void main();
