import { expect, test, vi } from 'vitest';
import { SLOT_VALUES } from '../../server/src/toolchain/debug/slots';
import { debugged, LLDB_19 } from './support';

vi.setConfig({ testTimeout: 90_000 });

const FILES = {
  'a.asm': `default rel | section .data | count: dd 0 | big: times 40 db 0
    %macro twice 1 | inc %1 | inc %1 | %endmacro
    section .text | bump: | push rbx | inc dword [count] | pop rbx | ret ; bump
    global main | main: | push rbx | mov ebx, 5 | push 42 | twice ebx | call bump ; 1 | call bump ; 2 | call bump ; 3
    mov ecx, [count] | nop ; read | vptest xmm0, xmm0 | inc ebx ; after | pop rax | pop rbx | ret
    section .note.GNU-stack noalloc noexec nowrite progbits`,
};

async function watch(run, name, more = {}) {
  const { variablesReference } = await run.scope('Data');
  const { dataId } = await run.ask('dataBreakpointInfo', { variablesReference, name });
  return (await run.ask('setDataBreakpoints', { breakpoints: [{ dataId, accessType: 'write', ...more }] }))
    .breakpoints[0];
}

test.each([
  ['gdb', {}],
  ['lldb', LLDB_19],
])('under %s, a data breakpoint stops after a write, and the stack has names and values', async (name, wishes) => {
  const run = await debugged(FILES, wishes);
  const { instructions } = await run.ask('disassemble', { memoryReference: run.pc, instructionCount: 2 });
  expect(instructions.map(({ instruction }) => instruction)).toEqual(['main: push rbx', 'mov ebx, 5']);
  const { variablesReference } = await run.scope('Registers');
  expect((await run.ask('dataBreakpointInfo', { variablesReference, name: 'rsp' })).dataId).toBeNull();
  if (name === 'gdb') expect((await watch(run, 'big')).message).toContain('can watch only 4');
  expect(await watch(run, 'count', { condition: 'count == 2' })).toMatchObject({ verified: true });
  expect(await run.go('continue')).toMatchObject({ reason: 'data breakpoint', at: 'pop rbx' });
  expect(await run.value('count')).toBe('0x00000002 (2)');

  const stack = Object.keys(await run.children(await run.scope('Stack')));
  expect(stack.slice(0, 3)).toEqual(['[rsp] saved rbx', '[rsp+0x8] return address', '[rsp+0x10]']);
  const values = async ({ id, line }, ...addresses) => {
    const slots = addresses.map((address) => ({ address, size: 8 }));
    return (await run.ask(SLOT_VALUES, { frameId: id, path: run.path, line, slots })).values;
  };
  const [top, caller] = run.frames;
  expect(await values(top, 'rsp+8', 'rsp')).toEqual([expect.stringMatching(/^0x\w+ main\+0x/), '0x7']);
  expect((await values(caller, 'rsp+16', 'rsp+8', 'rsp'))[2]).toBe('0x2a');
  expect(await values({ ...top, line: top.line + 1 }, 'rsp+8', 'rsp')).toBeUndefined();
  expect(await values(top, 'rsp')).toBeUndefined();

  if (name === 'lldb')
    return expect(run.ask('stepBack', { threadId: run.threadId })).rejects.toThrow('cannot step backwards');
  await watch(run, 'count', { accessType: 'readWrite', hitCondition: '2' });
  expect(await run.go('continue')).toMatchObject({ reason: 'data breakpoint', at: 'nop ; read' });
});

test('gdb steps backwards through what it has recorded, and says where it cannot', async () => {
  const run = await debugged(FILES, { lines: ['push 42'] });
  await expect(run.ask('stepBack', { threadId: run.threadId })).rejects.toThrow('Recording is now on');
  await run.breakAt('mov ecx, [count]');
  await run.go('continue');
  expect((await run.go('stepBack')).at).toBe('call bump ; 3');
  expect(await run.value('count')).toBe('0x00000002 (2)');
  expect((await run.go('stepBack', { granularity: 'instruction' })).at).toBe('ret ; bump');
  await watch(run, 'count', { condition: 'count == 0' });
  expect(await run.go('reverseContinue')).toMatchObject({ reason: 'data breakpoint', at: 'inc dword [count]' });
  for (const at of ['push rbx', 'call bump ; 1', 'twice ebx']) expect((await run.go('stepBack')).at).toBe(at);
  expect(await run.value('ebx')).toBe('0x00000005');
  expect((await run.go('reverseContinue')).at).toBe('push 42');
  expect(run.console).toContain('start of the recording');

  await run.breakAt('inc ebx ; after');
  expect(await run.go('continue')).toMatchObject({ reason: 'pause', at: 'vptest xmm0, xmm0' });
  expect(await run.go('continue')).toMatchObject({ reason: 'breakpoint', at: 'inc ebx ; after' });
  expect(run.console).toContain('gdb cannot record `');
  await run.go('next');
  expect((await run.go('stepBack')).at).toBe('inc ebx ; after');
  await run.breakAt();
  expect(await run.go('continue')).toEqual({ reason: 'ended' });
  expect(run.exitCode).toBe(42);
});
