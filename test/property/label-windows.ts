import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { scratchFolder } from '../support/scratch';
import { assemble } from './assemble';

export const STEPPER = resolve('test/property/step-windows.c');

/** Linking and starting Wine cost most, so many functions share one program. */
const BATCH = 100;

/** Runs each file's `f` under Wine's unwinder, one instruction at a time, and returns its faults. */
export function labelOnWindows(paths) {
  const folder = scratchFolder();
  const env = {
    ...process.env,
    WINEPREFIX: join(folder, 'wine'),
    // Debian's Wine puts the server's socket in a folder of its own here, and never removes it.
    TMPDIR: folder,
    WINEDEBUG: '-all',
    WINEDLLOVERRIDES: 'mscoree,mshtml=;winedbg.exe=d',
  };
  const inFolder = (program, ...args) => execFileSync(program, args, { cwd: folder, env, stdio: 'pipe' });
  const faults = paths.map(() => []);

  function build(index) {
    const source = join(folder, `f${index}-${basename(paths[index])}`);
    writeFileSync(source, readFileSync(paths[index], 'utf8').replace(/\b(?:f|helper[A-Z])\b/g, `$&${index}`));
    const isAccepted = assemble(source, join(folder, `f${index}.o`));
    if (!isAccepted) faults[index].push('rejected');
    return isAccepted;
  }

  function run(batch) {
    const table = batch.map((index) => `.quad f${index}`).join('\n');
    writeFileSync(join(folder, 'table.s'), `.data\n.globl functions\nfunctions:\n${table}\n.quad 0\n`);
    inFolder(
      'x86_64-w64-mingw32-gcc',
      '-o',
      'batch.exe',
      'stepper.o',
      'table.s',
      ...batch.map((index) => `f${index}.o`),
    );
    for (let first = 0; first < batch.length;) {
      // Output goes through a file: Wine's background processes would hold a pipe open.
      const output = openSync(join(folder, 'output'), 'w');
      spawnSync('wine', ['batch.exe', String(first)], {
        cwd: folder,
        env,
        stdio: ['ignore', output, 'ignore'],
        timeout: 180_000,
      });
      closeSync(output);
      const [, ...reports] = readFileSync(join(folder, 'output'), 'utf8').split(/^begin\s*/m);
      if (!reports.length) throw new Error('the stepper did not start under Wine');
      for (const report of reports) {
        const lines = report.trim().split(/\s*\n/);
        // A function that ruins the stack can take the whole process with it.
        faults[batch[first++]] = [
          ...new Set(lines.at(-1) === 'done' ? lines.slice(0, -1) : [...lines, 'crash']),
        ].filter(Boolean);
      }
    }
  }

  inFolder('x86_64-w64-mingw32-gcc', '-O1', '-c', '-o', 'stepper.o', STEPPER);
  try {
    const built = [...paths.keys()].filter(build);
    for (let start = 0; start < built.length; start += BATCH) run(built.slice(start, start + BATCH));
  } finally {
    spawnSync('wineserver', ['-k'], { env });
    spawnSync('wineserver', ['-w'], { env });
    rmSync(folder, { recursive: true, force: true });
  }
  return faults;
}
