import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { check } from '../support/product';
import { scratchFolder } from '../support/scratch';

const TRIPLES = ['x86_64-linux-gnu', 'i686-linux-gnu', 'x86_64-w64-mingw32', 'i686-w64-mingw32', 'x86_64-apple-macos'];
const FORMATS = ['win64', 'win32', 'elf64', 'macho64'];

const trial = (name) => readFileSync(`test-fixtures/trials/fixes/${name}`, 'utf8');
const lines = (text) => `${text.replaceAll(' | ', '\n')}\n`;

/** The machine code that a command makes of a file, if it assembles. */
function machineCode([tool, ...flags], path) {
  const object = `${path}.o`;
  const { status, error } = spawnSync(tool, [...flags, '-o', object, path]);
  if (error) throw error;
  if (status) return undefined;
  const dump = spawnSync('llvm-objdump-22', ['-s', '-j', '.text', '-j', '__text', object], { encoding: 'utf8' });
  return dump.stdout.match(/^ [\da-f]+ .*/gm).join('\n');
}

const EITHER_WIDTH = '#ifdef __x86_64__ | #define BX %rbx | #else | #define BX %ebx | #endif';

test.each([
  ['breaks-32-bit-branch.S', trial('breaks-32-bit-branch.S'), ['windows']],
  ['refuses-label-above-arch-branch.S', trial('refuses-label-above-arch-branch.S'), ['windows', 'linux']],
  ['refuses-push-in-branch.asm', trial('refuses-push-in-branch.nasm.asm'), ['windows']],
  ['mach-o-symbol.S', trial('cfi-across-mach-o-symbol.s').replace(/.*/, ''), ['linux', 'windows']],
  ['either-width.S', lines(`${EITHER_WIDTH} | .globl f | f: push BX | cpuid | pop BX | ret`), ['macos', 'windows']],
])('after --fix, %s makes the same code for every system and width', (name, text, targets) => {
  const path = join(scratchFolder(), name);
  writeFileSync(path, text);
  const commands = name.endsWith('.S')
    ? TRIPLES.map((triple) => ['clang-22', `--target=${triple}`, '-c'])
    : FORMATS.map((format) => ['nasm', '-f', format, ...(format === 'win32' ? ['-DBITS32'] : [])]);
  const builds = commands.map((command) => ({ command, code: machineCode(command, path) })).filter(({ code }) => code);
  expect(builds.length).toBeGreaterThan(2);
  for (const target of targets) expect(check('--fix', '--target', target, path)[0].fixed).toHaveLength(1);
  expect(builds.map(({ command }) => ({ command, code: machineCode(command, path) }))).toEqual(builds);
});
