// npm run bench [-- PART...]. Each row has asm64's figure, its baseline from the same run, and the target.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { compileUnit, GXX } from '../compilers/corpus';
import { scratchFolder } from '../support/scratch';
import { crash } from './crash';
import { growth, inFile, latency } from './editor';
import { branching, callingFiles, functions, macros, sharingFiles } from './inputs';
import { checking, ms, peakMegabytes, report, timed } from './measure';
import { symbols } from './symbols';

const folder = scratchFolder();
const object = join(folder, 'a.o');
const mb = (value) => `${value.toFixed(0)} MB`;

function saved(name, text) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

async function compilers() {
  const sources = ['test/bench/unit.cpp', 'test/compilers/sources/library.cpp'];
  for (const [name, files, compiler, level, assembler] of [
    ['Windows', sources.slice(1), GXX, '-O0', 'x86_64-w64-mingw32-as'],
    ['Windows', sources, GXX, '-O2', 'x86_64-w64-mingw32-as'],
    ['Linux', sources, ['g++'], '-O2', 'as'],
  ]) {
    const path = await compileUnit(`bench-${name}`, files, compiler, level);
    const lines = Math.round(readFileSync(path, 'utf8').split('\n').length / 1000);
    const commands = [checking(path), [assembler, '-o', object, path]];
    const [[ours, theirs], [peak, theirPeak]] = [timed(...commands), commands.map(peakMegabytes)];
    report(`g++ ${level} for ${name}, ${lines},000 lines`, ms(ours), `GNU as ${ms(theirs)}`, ours / theirs, 2, 'times');
    report('  its memory', mb(peak), `GNU as ${mb(theirPeak)}`, peak, 300, 'MB');
  }
}

function expansion() {
  const path = saved('macros.asm', macros(160));
  const [ours, theirs] = timed(checking('--target', 'windows', path), ['nasm', '-f', 'win64', '-o', object, path]);
  report('Macro-heavy NASM', ms(ours), `nasm ${ms(theirs)}`, ours / theirs, 0.5, 'times');
}

function scaling() {
  for (const [work, name, make, count] of [
    ['functions', 'f.asm', functions, 1600],
    ['blocks of one function', 'b.s', branching, 3200],
  ]) {
    const commands = [10, 1].map((factor) => checking(saved(factor + name, make(count * factor))));
    const [[large, small], [largePeak, smallPeak]] = [timed(...commands), commands.map(peakMegabytes)];
    report(`Ten times ${count} ${work}`, ms(large), `once ${ms(small)}`, large / small, 11, 'times');
    report('  its memory', mb(largePeak), `once ${mb(smallPeak)}`, largePeak / smallPeak, 11, 'times');
  }
}

function library() {
  const commands = [300, 30].map((count) => {
    for (const [name, text] of Object.entries(callingFiles(count))) saved(`library${count}/${name}`, text);
    return checking(join(folder, `library${count}`));
  });
  const [[large, small], [largePeak, smallPeak]] = [timed(...commands), commands.map(peakMegabytes)];
  report('Ten times 30 files that call each other', ms(large), `once ${ms(small)}`, large / small, 11, 'times');
  report('  its memory', mb(largePeak), `once ${mb(smallPeak)}`, largePeak / smallPeak, 3, 'times');
}

function sharing() {
  for (const [name, text] of Object.entries(sharingFiles(100, 50_000))) saved(`sharing/${name}`, text);
  for (let index = 0; index < 100; index++) saved(`alone/${index}.asm`, functions(3));
  const [all, one, own, least] = timed(
    ...['sharing', 'sharing/program0.asm', 'alone', 'alone/0.asm'].map((path) => checking(join(folder, path))),
  );
  report('100 files that share 50,000 lines', ms(all), `one ${ms(one)}`, (all - (own - least)) / one, 3, 'times');
}

function start() {
  const [ours, node] = timed(checking('test-fixtures/cases/pushreg-wrong-register.bad.masm.asm'), [
    process.execPath,
    '-e',
    '0',
  ]);
  report('A small file', ms(ours), `node -e 0 ${ms(node)}`, ours - node, 60, 'ms more');
}

function cores() {
  for (let index = 0; index < 60; index++) saved(`many/${index}.asm`, macros(10));
  const command = checking(join(folder, 'many'));
  const [all, one] = timed(command, ['taskset', '-c', '0', ...command]);
  report(
    `A folder of 60 files, on ${availableParallelism()} cores`,
    ms(all),
    `one core ${ms(one)}`,
    one / all,
    undefined,
    'as fast',
  );
}

async function main() {
  if (process.argv[2] === 'file') return inFile(...process.argv.slice(3));
  const parts = { compilers, expansion, scaling, library, sharing, latency, start, cores, growth, crash, symbols };
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) await parts[name]();
}

void main();
