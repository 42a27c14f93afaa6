import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { debugged, LLDB_19 } from './support';

vi.setConfig({ testTimeout: 90_000 });

const FILES = {
  'a.asm': `default rel | LIMIT equ 5 | section .data | count: dd 0 | half: dd 0.1 | pair: dq 1.5, -2.0 | text: db "hi", 200
    SIZE equ $ - text | second equ text + 1
    section .text | bump: | inc dword [count] | ret ; bump
    global main | main: | push rbx | fld qword [pair] | xor ebx, ebx | mov r8d, -1
    .loop: | call bump | inc ebx | cmp ebx, 4 | nop ; tested | cmp ebx, LIMIT | jne .loop | fstp st0 | pop rbx | ret
    section .note.GNU-stack noalloc noexec nowrite progbits`,
};

// All are true in the second round.
const TRUTHS = [
  'count == 2 && dword [count] == 2 && [count] != 3 && count(%rip) == 2',
  'r8d == -1 && r8d == 0xffffffff && r8d < 0 && r8 > 0 && r8d / 1 == -1 && r8d >> 31 == 1',
  "byte [text+2] >= 0x80 && byte [text+2] < 0 && text[1] == 'i' && byte [second] == 69h",
  'half == 0.1 && pair[8] < -1.5 && half * 10 > 0.9',
  'ebx & 1 == 0 && bh == 0 && !ZF && CF && ebx + SIZE == LIMIT && &half - &count == 4',
];

test.each([
  ['gdb', {}],
  ['lldb', LLDB_19],
])('under %s, watches, hovers, conditions and logpoints have one language', async (name, wishes) => {
  const all = [...TRUTHS, ...(name === 'gdb' ? ['st0 == 1.5'] : [])].join(' && ');
  const log = ['ret ; bump', 'count != 2', 'count is {count}, {half} {ebx == 3} {nothing}'];
  const run = await debugged(FILES, { ...wishes, lines: [['nop ; tested', all], log] });
  expect(run.first).toMatchObject({ reason: 'breakpoint', at: 'nop ; tested' });
  for (const truth of TRUTHS) expect([truth, await run.value(truth)]).toEqual([truth, 'true']);
  const values = {
    ebx: '0x00000002',
    'ebx == 3': 'false',
    LIMIT: '0x00000005 (5)',
    half: '0.1',
    pair: '1.5, -2',
    'st(0)': '1.5',
    'text, 2': '"hi"',
    'dword [count], 2': '0x2, 0x3dcccccd',
  };
  for (const [text, value] of Object.entries(values)) expect((await run.evaluate(text, 'hover')).result).toBe(value);
  await expect(run.value('[0] == 1')).rejects.toThrow('There is no memory at 0x0.');
  await expect(run.evaluate('nothing', 'hover')).rejects.toThrow('`nothing` is no register, label or constant.');
  const hasMasks = name === 'gdb' && readFileSync('/proc/cpuinfo', 'utf8').includes('avx512f');
  if (hasMasks)
    expect([await run.value('k1'), await run.value('k1 == k1')]).toEqual([expect.stringMatching(/^0x\w{16}$/), 'true']);

  const { breakpoints } = await run.breakAt(['inc ebx', 'cuont == 2'], ['nop ; tested', 'ZF == 1'], log);
  expect(breakpoints.map(({ verified }) => verified)).toEqual([false, true, true]);
  expect(breakpoints[0].message).toBe('`cuont` is no register, label or constant.');
  await run.go('continue');
  expect(await run.value('count')).toBe('0x00000004 (4)');
  // A step over a call passes a logpoint in it.
  for (const at of ['cmp ebx, LIMIT', 'jne .loop', 'call bump', 'inc ebx']) expect((await run.go('next')).at).toBe(at);
  expect(run.console.match(/(?<=count is )\S+ \(\d\), 0.1 \w+/g)).toEqual([
    '0x00000001 (1), 0.1 false',
    '0x00000003 (3), 0.1 false',
    '0x00000004 (4), 0.1 true',
    '0x00000005 (5), 0.1 false',
  ]);
});

test('breakpoints on functions and on instructions take conditions too', async () => {
  const before = (run) =>
    run.ask('setFunctionBreakpoints', { breakpoints: [{ name: 'bump', condition: 'count == 1' }] });
  const run = await debugged(FILES, { before });
  expect(await run.value('ebx')).toBe('0x00000001');
  await run.ask('setInstructionBreakpoints', {
    breakpoints: [{ instructionReference: run.pc, condition: 'ebx == 3' }],
  });
  await run.go('continue');
  expect(await run.value('count')).toBe('0x00000003 (3)');
});
