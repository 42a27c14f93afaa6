import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { prepareDebugging } from '../../server/src/hosts/disk/debugging';
import { findToolchain } from '../../server/src/hosts/disk/toolchain';
import { written } from '../build/support';
import { debugged, LLDB_19 } from './support';

vi.setConfig({ testTimeout: 90_000 });

const program = (body) => ({
  'a.asm': `default rel | section .data | count: dd 7 | section .text | global main | main: | ${body}
    section .note.GNU-stack noalloc noexec nowrite progbits`,
});
// It writes a byte, and then copies its input to its output, a byte at a time.
const ECHO = program(`push rax | .again: | mov eax, 1 | mov edi, 1 | mov rsi, rsp | mov edx, 1 | syscall
  xor eax, eax | xor edi, edi | syscall | inc dword [count] | test eax, eax | jg .again | pop rcx | ret`);

/** Moves the program out of the build's folder, and deletes that. */
function moved(product) {
  const path = join(dirname(product), '..', 'other name');
  renameSync(product, path);
  rmSync(dirname(product), { recursive: true });
  return path;
}

test('a program that is already built is debugged with its lines and data', async () => {
  const prepare = (product) => ({ program: moved(product) });
  const run = await debugged(program('inc dword [count] | ret'), { prepare, lines: [['ret', 'count == 8']] });
  expect(run.first).toMatchObject({ reason: 'breakpoint', at: 'ret' });
  expect(await run.value('count')).toBe('0x00000008 (8)');
});

describe.each([
  ['gdb', {}],
  ['lldb', LLDB_19],
])('under %s', (_name, wishes) => {
  test('a core file shows its crash and its data, and cannot run', async () => {
    const prepare = (product) => {
      const path = moved(product);
      execFileSync('gdb', ['-nx', '-batch', '-ex', 'run', '-ex', 'gcore dump', path], {
        cwd: dirname(path),
        stdio: 'ignore',
      });
      return { program: path, coreFile: join(dirname(path), 'dump') };
    };
    const run = await debugged(program('inc dword [count] | mov esi, 16 | mov rax, [rsi+8] | ret'), {
      ...wishes,
      prepare,
    });
    expect(run.first).toMatchObject({ reason: 'exception', at: 'mov rax, [rsi+8]' });
    expect(run.console).toContain('read address 0x18');
    expect(await run.value('count')).toBe('0x00000008 (8)');
    await expect(run.ask('next', { threadId: run.threadId })).rejects.toThrow('it cannot run');
  });

  test('a process is attached to, stops at a breakpoint, and runs on afterwards', async () => {
    let child;
    const prepare = async (product) => {
      child = spawn(product);
      onTestFinished(() => void child.kill('SIGKILL'));
      await once(child.stdout, 'data');
      return { processId: child.pid };
    };
    // Yama lets only root attach to a process that is not its own child.
    const isRefused = process.getuid() !== 0 && Number(readSetting('/proc/sys/kernel/yama/ptrace_scope')) > 0;
    const attached = debugged(ECHO, { ...wishes, prepare });
    if (isRefused) return expect(attached).rejects.toThrow(/not permitted|ptrace/);
    const run = await attached;
    expect(run.first).toMatchObject({ reason: 'pause', stack: expect.arrayContaining(['main']) });
    await run.breakAt(['test eax, eax', 'count == 9']);
    child.stdin.write('ab');
    await run.go('continue');
    expect(await run.value('byte [rsp]')).toBe('0x62 (98)');
    await run.ask('disconnect');
    const ended = once(child, 'exit');
    child.stdin.end();
    expect(await ended).toEqual([0, null]);
  });
});

function readSetting(path) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '0';
  }
}

test('a program or a core file that is not there is named', async () => {
  const [members, tools] = [written(ECHO), await findToolchain()];
  const { path } = members.sources[0];
  const preparing = (wishes) => () => prepareDebugging(members, tools, wishes);
  expect(preparing({ program: `${path}.out` })).toThrow(/The program .*a\.asm\.out does not exist/);
  expect(preparing({ program: path })).toThrow('is not a linked program');
  expect(preparing({ program: path, coreFile: `${path}.core` })).toThrow(/The core file .* does not exist/);
});
