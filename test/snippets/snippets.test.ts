import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { check } from '../support/product';
import { scratchFolder } from '../support/scratch';

const folder = scratchFolder();

const ASSEMBLERS = {
  masm: { windows: 'llvm-ml-22 -m64 -c -Fo' },
  nasm: { windows: 'nasm -Werror -f win64 -o', linux: 'nasm -Werror -f elf64 -o', macos: 'nasm -Werror -f macho64 -o' },
  yasm: { windows: 'yasm -Werror -f win64 -o' },
  gas: {
    windows: 'x86_64-w64-mingw32-as --fatal-warnings -o',
    linux: 'as --fatal-warnings -o',
    macos: 'clang-22 --target=x86_64-apple-macos11 -Werror -c -o',
  },
};

/** What an editor inserts when every default is accepted. */
function filledIn(body: string[]): string {
  const defaults = new Map<string, string>();
  return body.join('\n').replace(/\\([$\\}])|\$\{(\d):([^}]*)\}|\$(\d)/g, (_all, escaped, place, text, mirror) => {
    if (place) defaults.set(place, text);
    return escaped ?? defaults.get(place ?? mirror) ?? '';
  });
}

function targetsOf(prefix: string): string[] {
  if (prefix.startsWith('hello-')) return [prefix.slice('hello-'.length)];
  return prefix.endsWith('-sysv') ? ['linux', 'macos'] : ['windows'];
}

function run(program: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync(program, args, { cwd: folder, encoding: 'utf8' });
  expect(status, error?.message ?? stderr).toBe(0);
  return stdout;
}

const CASES = ['masm', 'nasm', 'gas'].flatMap((dialect) => {
  const snippets = Object.values(JSON.parse(readFileSync(`snippets/${dialect}.json`, 'utf8')));
  // A function may go anywhere in a file, and serves macOS too, so the note that ends a Linux file is a snippet of its own.
  const note = snippets.find(({ prefix }) => prefix === 'stack-note');
  const endOf = (prefix, target) => (target === 'linux' && prefix.endsWith('-sysv') ? note.body : []);
  return snippets
    .filter((snippet) => snippet !== note)
    .flatMap(({ prefix, body }) =>
      targetsOf(prefix).map((target) => ({
        dialect,
        prefix,
        target,
        text: filledIn([...body, ...endOf(prefix, target)]),
      })),
    );
});

describe.each(CASES)('$dialect $prefix for $target', ({ dialect, prefix, target, text }) => {
  const isProgram = prefix.startsWith('hello-');
  const name = `${dialect}-${prefix}-${target}`;
  const source = `${name}.${dialect === 'gas' ? 's' : 'asm'}`;
  writeFileSync(join(folder, source), dialect === 'masm' && !isProgram ? `.code\n${text}\nEND\n` : `${text}\n`);

  test('draws no finding', () => {
    // A whole program must show its own dialect and system.
    const given = isProgram ? [] : ['--dialect', dialect, '--target', target];
    // NASM cannot write CFI, so its System V functions have no unwind data to verify.
    const status = text.includes('ignore missing-cfi') ? 'unchecked' : 'verified';
    expect(check(...given, join(folder, source))).toMatchObject([
      { dialect, target, diagnostics: [], functions: [{ status }] },
    ]);
  });

  // Only ml64 has the directives of version 3.
  if (prefix.endsWith('-v3')) return;

  test('assembles', () => {
    const [program, ...options] = ASSEMBLERS[text.includes('PROC_FRAME') ? 'yasm' : dialect][target].split(' ');
    run(program, ...options, `${name}.o`, source);
    if (prefix !== 'hello-linux') return;
    run('ld', '--fatal-warnings', '-o', name, `${name}.o`);
    expect(run(join(folder, name))).toBe('Hello, world!\n');
  });
});
