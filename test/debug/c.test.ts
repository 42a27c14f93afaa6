import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { findProgram } from '../../server/src/hosts/disk/toolchain';
import { scratchFolder } from '../support/scratch';
import { debugged, LLDB_19, LLDB_22 } from './support';

vi.setConfig({ testTimeout: 90_000 });

const C = `int twice(int);
  int plus_one(int si) {
    int sum = si + 1;
    return sum;
  }
  int main(void) {
    int start = 20;
    int result = twice(start);
    return result;
  }`;
// It begins as a compiler's function does, so a debugger would take its first lines for a prolog to skip.
const assembly = (argument) => `section .text | extern plus_one | global twice | twice: | push rbp | mov rbp, rsp
  sub rsp, 32 | add ${argument}, ${argument} | call plus_one | leave | ret`;
const CONFIG = { build: { sources: ['main.c'] } };
const LINUX = { 'a.asm': assembly('edi'), 'main.c': C, 'asm64.json': CONFIG };
const WINDOWS = { 'a.asm': assembly('ecx'), 'main.c': C, 'asm64.json': { ...CONFIG, target: 'windows' } };

async function locals(run, frameId = run.frameId) {
  const [first] = (await run.ask('scopes', { frameId })).scopes;
  return Object.fromEntries(Object.values(await run.children(first)).map(({ name, value }) => [name, value]));
}

/** Another program's files, with the same names and with breakpoints in them. */
async function breakElsewhere(run, folder = scratchFolder()) {
  mkdirSync(folder, { recursive: true });
  for (const [name, text, line] of [
    ['a.asm', assembly('edi').replaceAll(' | ', '\n'), 'leave'],
    ['main.c', C, 'return sum;'],
    ['tool.py', 'pass', 'pass'],
  ]) {
    writeFileSync(join(folder, name), text);
    await run.breakIn(join(folder, name), line);
  }
  await run.ask('setFunctionBreakpoints', { breakpoints: [{ name: 'elsewhere' }] });
}

test.each([
  ['gdb', LINUX, {}],
  ['Wine', WINDOWS, {}],
  ['lldb 19', LINUX, LLDB_19],
  ['lldb 22', LINUX, LLDB_22],
])(
  'under %s it stops in main despite unrelated breakpoints, and steps between C and assembly',
  async (_, files, wishes) => {
    const run = await debugged(files, { ...wishes, before: breakElsewhere });
    expect(run.first).toMatchObject({ reason: 'entry', at: 'int start = 20;' });
    expect((await run.go('next')).at).toBe('int result = twice(start);');
    expect((await run.go('stepIn')).at).toBe('push rbp');
    await run.breakAt('call plus_one');
    await run.go('continue');
    const inner = await run.go('stepIn');
    expect(inner.at).toBe('int sum = si + 1;');
    expect(inner.stack.slice(0, 3)).toEqual(['plus_one', 'twice', 'main']);
    expect(await locals(run)).toMatchObject({ si: '40' });
    expect(await locals(run, run.frames[2].id)).toMatchObject({ start: '20' });
    expect(await run.value('si')).toBe('40');
    expect(await run.value('rsp')).toMatch(/^0x\w{16}$/);
    expect((await run.go('stepOut')).at).toBe('leave');
    await run.breakIn(join(dirname(run.path), 'main.c'), 'return result;');
    expect((await run.go('stepOut')).at).toBe('int result = twice(start);');
    expect(await run.go('continue')).toMatchObject({ reason: 'breakpoint', at: 'return result;' });
    expect(await locals(run)).toMatchObject({ result: '41' });
  },
);

// No gdb for Windows can be had here. This is the real gdb behind a pipe that, like that one's, reads each byte as a
// character of the code page and writes back what the code page holds.
const ANSI_GDB = `#!${process.execPath}
const gdb = require('child_process').spawn(${JSON.stringify(findProgram('gdb'))}, process.argv.slice(2));
process.stdin.on('data', (bytes) => gdb.stdin.write(bytes.toString('latin1').replace('set new-console on', 'echo')));
require('readline').createInterface(gdb.stdout).on('line', (line) => console.log(line.replace(/(?:\\\\[23]\\d\\d|[^ -~])+/g, '?')));
gdb.on('close', (code) => process.exit(code));`;

test("with MinGW's gdb, the program, its sources and the temporary folder may have any name", async () => {
  const shared = scratchFolder();
  const files = {
    'übung/пример.asm': assembly('edi'),
    'übung/main.c': C,
    'übung/asm64.json': CONFIG,
  };
  const run = await debugged(files, {
    adapt(launch) {
      const [tool, scratch] = [join(scratchFolder(), 'gdb'), join(scratchFolder(), 'Jürgen')];
      writeFileSync(tool, ANSI_GDB, { mode: 0o755 });
      mkdirSync(scratch);
      launch.backing = { kind: 'windows-gdb', tool };
      return { scratch, environment: { ProgramData: shared } };
    },
    before: (each) => breakElsewhere(each, join(scratchFolder(), 'übung 2')),
  });
  expect(run.first).toMatchObject({ reason: 'entry', at: 'int start = 20;' });
  await run.breakAt('call plus_one');
  await run.breakIn(join(dirname(run.path), 'main.c'), 'return result;');
  expect((await run.go('continue')).at).toBe('call plus_one');
  expect((await run.go('continue')).at).toBe('return result;');
  await run.ask('disconnect');
  expect(readdirSync(shared)).toEqual([]);
});
