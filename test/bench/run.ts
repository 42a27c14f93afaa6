// Times `asm64 check` beside GNU as, as whole processes, on single translation units of compiler output.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { compile, compileUnit, GXX } from '../compilers/corpus';
import { CLI } from '../support/product';
import { scratchFolder } from '../support/scratch';

const RUNS = 9;
const TARGET = 5;
const GNU_TIME = '/usr/bin/time';

function seconds([program, ...args]) {
  const start = performance.now();
  const { status } = spawnSync(program, args, { stdio: 'ignore' });
  // asm64 exits with 1 on the true warnings in gcc's output.
  if (status !== 0 && !(status === 1 && args[0] === CLI)) throw new Error(`${program} failed`);
  return (performance.now() - start) / 1000;
}

function peakMemory(command) {
  if (!existsSync(GNU_TIME)) return 'install GNU time for peak memory';
  const { stderr } = spawnSync(GNU_TIME, ['-f', '%M', ...command], { encoding: 'utf8', stdio: ['ignore', 'ignore'] });
  return `peak ${Math.round(Number(stderr.trim().split('\n').at(-1)) / 1024)} MiB`;
}

const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];

function measure(path, object) {
  const commands = [
    [process.execPath, CLI, 'check', path],
    ['x86_64-w64-mingw32-as', '-o', object, path],
  ];
  // The two take turns, so that a change in the machine's load falls on both.
  const runs = Array.from({ length: RUNS }, () => commands.map(seconds));
  const [ours, theirs] = commands.map((_, column) => median(runs.map((run) => run[column])));
  console.log(`${path}: ${readFileSync(path, 'utf8').split('\n').length - 1} lines, median of ${RUNS}`);
  console.log(`  asm64   ${ours.toFixed(2)} s, ${peakMemory(commands[0])}`);
  console.log(`  GNU as  ${theirs.toFixed(2)} s, ${peakMemory(commands[1])}`);
  printRatio(ours, theirs);
  return { ours, theirs };
}

function printRatio(ours, theirs) {
  const ratio = ours / theirs;
  console.log(`  ratio   ${ratio.toFixed(2)}, ${ratio <= TARGET ? 'within' : 'over'} the target of ${TARGET}`);
}

async function main() {
  const units = await Promise.all([
    compileUnit('bench', ['test/bench/unit.cpp', 'test/compilers/sources/library.cpp'], GXX, '-O2'),
    compile('gcc-library', '-O0'),
  ]);
  const object = join(scratchFolder(), 'bench.o');
  const [optimised, plain] = units.map((path) => measure(path, object));
  console.log('both');
  printRatio(optimised.ours + plain.ours, optimised.theirs + plain.theirs);
}

void main();
