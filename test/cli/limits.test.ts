import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { asm64, check, CLI } from '../support/product';
import { scratchFile, scratchFolder } from '../support/scratch';

const numbered = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join('\n');

function checkWithHeap(megabytes, ...paths) {
  const args = [`--max-old-space-size=${megabytes}`, CLI, 'check', '--format', 'json', ...paths];
  return JSON.parse(spawnSync(process.execPath, args, { encoding: 'utf8', maxBuffer: 2 ** 28 }).stdout).files;
}

test.each([
  ['over 2,000,000 lines', 'f.asm', 'nop\n'.repeat(2_000_001)],
  ['a line of over 1,000,000 characters', 'f.s', `.byte ${'1,'.repeat(500_000)}1`],
  ['repeats over 1,000,000 times', 'f.s', '.rept 1000001\nnop\n.endr'],
  ['writes over 1,000,000 statements', 'f.asm', 'f:\n%rep 99999\n%rep 99999\nnop\n%endrep\n%endrep'],
  ['takes over 10,000,000 steps', 'f.asm', '%rep 99999\n%rep 99999\n%assign i 1\n%endrep\n%endrep'],
  ['nested over 300 deep', 'f.asm', 'm MACRO\nm\nENDM\n.code\nm\nEND'],
  ['nested over 300 deep', 'f.s', '.include "f.s"'],
  ['a length over 200,000', 'f.S', `#define a0 x\n${numbered(40, (n) => `#define a${n + 1} a${n} a${n}`)}\na40`],
])('with a heap of 1 GB, input is refused: %s', (words, name, text) => {
  const [{ diagnostics }] = checkWithHeap(1024, scratchFile(name, text));
  expect(diagnostics).toContainEqual(
    expect.objectContaining({ rule: 'limit', message: expect.stringContaining(words) }),
  );
});

test('a file that would fill the heap is refused, and the next file is still checked', () => {
  const large = scratchFile('large.asm', `global f\nf:\n${'add rax, [rbx+8]\n'.repeat(600_000)}ret`);
  const [refused, next] = checkWithHeap(200, large, 'test-fixtures/examples/wrong-register.asm');
  expect(refused.diagnostics).toMatchObject([
    { rule: 'limit', message: expect.stringContaining('max-old-space-size') },
  ]);
  expect(next.diagnostics).toMatchObject([{ rule: 'unwind-mismatch' }]);
});

test('a file of over 64 MiB is not read', () => {
  const path = scratchFile('f.asm', '');
  truncateSync(path, 64 * 2 ** 20 + 1);
  expect(asm64('check', path)).toMatchObject({ status: 2, stderr: expect.stringContaining('larger than 64 MiB') });
});

test('a function that keeps thousands of values on its stack is unchecked', () => {
  const body = `sub $80000, %rsp\n${numbered(10_000, (n) => `mov %rbx, ${8 * n}(%rsp)`)}\nadd $80000, %rsp\nret`;
  const [{ functions }] = check(scratchFile('f.s', `.globl f\nf:\n${body}`));
  expect(functions).toMatchObject([{ status: 'unchecked', reason: expect.stringContaining('over 4096 values') }]);
});

test.each([
  ['f.asm', '%include "NAME"'],
  ['f.masm', 'INCLUDE NAME\nEND'],
  ['f.s', '.include "NAME"'],
  ['f.S', '#include "NAME"'],
])('%s cannot include a device, a pipe or a folder', (name, line) => {
  const folder = scratchFolder();
  execFileSync('mkfifo', [join(folder, 'pipe.inc')]);
  mkdirSync(join(folder, 'folder.inc'));
  for (const included of ['/dev/zero', 'pipe.inc', 'folder.inc']) {
    writeFileSync(join(folder, name), line.replace('NAME', included));
    expect(check(join(folder, name))[0].diagnostics).toMatchObject([
      { rule: 'missing-include', message: `\`${included}\` cannot be included: it is not a regular file.` },
    ]);
  }
});

test('loops of links and a pipe in a folder do not hold it up', () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'f.s'), 'nop');
  symlinkSync('.', join(folder, 'again'));
  symlinkSync('itself.s', join(folder, 'itself.s'));
  execFileSync('mkfifo', [join(folder, 'pipe.s')]);
  const { stdout, stderr } = asm64('check', '--format', 'json', folder);
  expect(JSON.parse(stdout).files.map(({ path }) => path)).toEqual([join(folder, 'f.s')]);
  expect(stderr).toMatch(/itself\.s: its links form a loop\n.*pipe\.s: it is not a regular file\n$/);
});
