import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { checkBinary } from '../../server/src/binaries/lift/report';
import { membersOf } from '../../server/src/binaries/formats/archive';
import { debugLinkOf } from '../../server/src/binaries/formats/debug-link';
import { Bytes, sparing } from '../../server/src/binaries/formats/bytes';
import { codeViewLines } from '../../server/src/binaries/formats/codeview';
import { CoreFile } from '../../server/src/binaries/formats/core-file';
import { Minidump } from '../../server/src/binaries/formats/minidump';
import { openModule } from '../../server/src/binaries/formats/open';
import { reportCrash } from '../../server/src/binaries/crash/report';
import { writeBreakpad } from '../../server/src/binaries/symbols/breakpad-writer';
import { inspect } from '../../server/src/binaries/symbols/inspection';
import { BASE, LIBRARY, linuxDump, STACK } from '../../server/test/minidump';
import { randomFrom } from '../property/random';
import { asm64 } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { smallCore } from './small-core';
import { runIn, source, LINK_DYLIB } from './support';

const ROUNDS = Number(process.env.ASM64_FUZZ_ROUNDS ?? 300);
const folder = scratchFolder();
const run = runIn(folder);
const DUMP = linuxDump({
  registers: { rip: BASE + 0x1010, rbp: STACK + 8 },
  stack: [BASE + 0x1020, STACK + 24, BASE + 0x1050, 0, LIBRARY + 0x999],
  code: [0x0f, 0x29, 0],
});
const samples = { dump: DUMP };

/** Members with nothing in them, so that the damage falls on the archive's own headers. */
function empties() {
  const names = ['short', 'a-name-that-is-too-long-for-a-header'];
  for (const name of names) writeFileSync(join(folder, name), '');
  return names;
}

beforeAll(() => {
  const unit = [source('small.cpp'), '-O2', '-c', '-o'];
  run('clang-22', '--target=x86_64-pc-windows-msvc', '-g', '-fwinx64-eh-unwindv2=best-effort', ...unit, 'coff');
  run('clang-22', '--target=x86_64-w64-mingw32', ...unit, 'gnu');
  run('nasm', '-f', 'win64', '-g', resolve('examples/nasm-windows.asm'), '-o', 'nasm');
  run(
    'lld-link-22',
    '/dll',
    '/noentry',
    '/debug',
    '/force',
    '/nodefaultlib',
    '/export:choose',
    'coff',
    '/out:pe',
    '/pdb:pdb',
  );
  run('g++', '-fPIC', ...unit, 'elf');
  run('clang-22', '-fuse-ld=lld', '-shared', '-nostdlib', 'elf', '-o', 'so');
  run('clang-22', '--target=x86_64-apple-macos11', ...unit, 'macho');
  run(...LINK_DYLIB, 'macho', '-o', 'dylib');
  run('llvm-lipo-22', '-create', 'dylib', '-output', 'universal');
  run('objcopy', '--add-gnu-debuglink=elf', 'so');
  for (const format of ['gnu', 'bsd']) run('llvm-ar-22', `--format=${format}`, 'rc', `${format}.a`, ...empties());
  for (const name of ['universal', 'gnu.a', 'bsd.a', 'coff', 'gnu', 'nasm', 'pe', 'pdb', 'elf', 'so', 'macho', 'dylib'])
    samples[name] = readFileSync(join(folder, name));
  samples.core = smallCore(samples.so);
  samples.sym = Buffer.from(asm64('inspect', '--format', 'breakpad', join(folder, 'pe')).stdout);
});

function damaged(original, random) {
  const bytes = Buffer.from(original.subarray(0, random.chance(10) ? random.below(original.length) : undefined));
  const used = [...bytes.keys()].filter((at) => bytes[at]);
  for (let count = 1 + random.below(12); count && bytes.length > 4; count--) {
    const at = Math.min(random.pick(used), bytes.length - 4);
    if (random.chance(60)) bytes[at] = random.chance(50) ? random.below(256) : bytes[at] ^ (1 << random.below(8));
    else
      bytes.writeUInt32LE(
        random.pick([0, 1, 0xffff, 0x7fffffff, 0x80000000, 0xffffffff, bytes.length, random.below(bytes.length)]),
        at & ~3,
      );
  }
  return bytes;
}

function crashWith(dump, module, Reader = Minidump) {
  const found = module && {
    binary: 'sections' in module ? module : undefined,
    text: module.format === 'breakpad' ? module : undefined,
    symbols: [],
  };
  return reportCrash(new Reader(new Bytes(dump)), {
    notes: [],
    load: () => found,
    match: () => ({ own: [], others: [] }),
  });
}

/** Does all that the commands do with a file, and says whether it found damage. Only `Damage` may be thrown. */
function exercise(name, bytes) {
  if (name === 'core') return crashWith(bytes, openModule(samples.so, 'so'), CoreFile).problems.length > 0;
  if (name === 'dump') return crashWith(bytes, openModule(samples.pe, 'pe')).problems.length > 0;
  if (name.endsWith('.a')) {
    const problems = [];
    membersOf(new Bytes(bytes), problems);
    return problems.length > 0;
  }
  const module = openModule(bytes, name);
  if (!module) return true;
  JSON.stringify([inspect(module), crashWith(DUMP, module)]);
  if (module.format === 'pdb') module.readLines();
  const uses = [
    () => checkBinary(module, name),
    () => writeBreakpad(module, name, [], undefined),
    () => codeViewLines(module),
    () => debugLinkOf(module),
  ];
  for (const use of 'sections' in module ? uses : []) sparing([], use);
  return module.problems.length > 0;
}

test.each([
  'coff',
  'gnu',
  'nasm',
  'pe',
  'pdb',
  'elf',
  'so',
  'macho',
  'dylib',
  'universal',
  'gnu.a',
  'bsd.a',
  'sym',
  'dump',
  'core',
])('no damage to the sample %s throws or hangs', (name) => {
  expect(exercise(name, samples[name])).toBe(false);
  let noticed = 0;
  for (let seed = 0; seed < ROUNDS; seed++) {
    try {
      noticed += exercise(name, damaged(samples[name], randomFrom(seed)));
    } catch (error) {
      throw new Error(`seed ${seed}`, { cause: error });
    }
  }
  expect(noticed).toBeGreaterThan(ROUNDS / 50);
});
