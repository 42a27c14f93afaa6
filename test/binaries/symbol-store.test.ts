import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { findProgram } from '../../server/src/hosts/disk/toolchain';
import { BASE, BUILD_ID, linuxDump } from '../../server/test/minidump';
import { CLI } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { runIn } from './support';

const folder = scratchFolder();
const run = runIn(folder);
const at = (...parts) => join(folder, ...parts);

beforeAll(() => {
  writeFileSync(at('a.s'), `.globl _start\n.type _start, @function\n_start:\n${'nop\n'.repeat(500)}`);
  run('as', '-g', 'a.s', '-o', 'a.o');
  run('ld', `--build-id=0x${BUILD_ID}`, '-Ttext=0x401000', 'a.o', '-o', 'app');
  const place = at('debug/.build-id', BUILD_ID.slice(0, 2));
  mkdirSync(place, { recursive: true });
  const debugFile = join(place, `${BUILD_ID.slice(2)}.debug`);
  run('objcopy', '--only-keep-debug', '--compress-debug-sections=zstd', 'app', debugFile);
  writeFileSync(at('app.dmp'), linuxDump({ registers: { rip: BASE + 0x1002 }, stack: [0] }));
});

function crashWith(...tools) {
  const bin = at(tools.join('+'));
  mkdirSync(bin);
  for (const tool of tools) symlinkSync(findProgram(tool), join(bin, tool));
  const args = [CLI, 'crash', '--format', 'json', '--symbols', at('debug'), at('app.dmp')];
  const { threads, notes } = JSON.parse(
    spawnSync(process.execPath, args, { env: { PATH: bin }, encoding: 'utf8' }).stdout,
  );
  return { name: threads[0].frames[0].function, line: threads[0].frames[0].line, notes };
}

test('a debug file is found under .build-id, and a symbolizer that cannot read it gives way to the next', () => {
  expect(crashWith('llvm-symbolizer-14', 'addr2line')).toEqual({
    name: '_start',
    line: 6,
    notes: [expect.stringMatching(/^llvm-symbolizer-14 could not read the lines.*addr2line was tried next/)],
  });
});

test('when every symbolizer fails, the names remain and a note says why there are no lines', () => {
  expect(crashWith('llvm-symbolizer-14')).toEqual({ name: '_start', notes: [expect.stringContaining('missing')] });
});
