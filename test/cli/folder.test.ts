import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { functions } from '../bench/inputs';
import { asm64, CLI } from '../support/product';
import { scratchFile, scratchFolder } from '../support/scratch';

const folder = scratchFolder();
const paths = Array.from({ length: 40 }, (_, index) => join(folder, `${index + 10}.asm`));
paths.forEach((path, index) =>
  writeFileSync(path, functions(index % 3 ? 300 : 900).replace('.pushreg rbx', '.pushreg rdi')),
);

test('a large folder gives each finding once, in the order of the files', () => {
  const { stdout, stderr, status } = asm64('check', folder);
  expect([status, stderr]).toEqual([1, '']);
  expect(stdout.match(/^\S+(?=:\d+:\d+: error)/gm)).toEqual(paths);
  expect(stdout).toMatch(/20400 functions\n.*\n {2}unwind data: +20360 verified, 40 faulty, 0 unchecked, 0 absent\n$/);
});

test('on a terminal it counts the files as it goes', () => {
  // The count waits a moment before it shows, and a fast machine may be done by then.
  const clock = scratchFile('clock.cjs', 'let now = 0; Date.now = () => (now += 1000);');
  const command = [process.execPath, '--require', clock, CLI, 'check', folder];
  const inTerminal = ['-c', 'import pty, sys; pty.spawn(sys.argv[1:])', ...command];
  const shown = execFileSync('python3', inTerminal, { encoding: 'utf8' });
  expect(shown).toMatch(/Checked \d+ of 40 files/);
  expect(shown.trimEnd().split('\n').at(-3)).toContain('20400 functions');
});
