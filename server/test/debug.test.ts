import { expect, test } from 'vitest';
import { resolveInstruction } from '../src/binaries/crash/instruction';
import { diagnoseMemoryFault } from '../src/binaries/crash/memory-fault';
import { faultInEntry } from '../src/toolchain/debug/entry-properties';
import { parseExpression } from '../src/toolchain/debug/expressions';
import { signalFromGdb, signalFromLldb } from '../src/toolchain/debug/signal';

test.each([
  ['dword [rbp-4]', 'rbp-4', 4],
  ['XMMWORD PTR table[rcx]', 'table+rcx', 16],
  ['byte[rel text]', 'text', 1],
  ['words[2]', 'words+2', undefined],
  ['password[rbx]', 'password+rbx', undefined],
  ['byte_count[4]', 'byte_count+4', undefined],
  ['word ptrs[8]', 'ptrs+8', 2],
  ['8(%rsp,%rcx,4)', '8+%rsp+%rcx*4', undefined],
])('%s is memory at %s', (text, sum, size) => {
  const { kind, address, type } = parseExpression(text);
  expect([kind, address, type?.size]).toEqual(['memory', parseExpression(sum), size]);
});

const SP = 0x7ffd_1234_5000n;

test.each([
  ['a4', { rsi: 0x500000n, rdi: 8n }, 8n, 'null-pointer', 'wrote to address 0x8 (rdi is 0x8)'],
  ['a4', { rsi: 8n, rdi: 0x500000n }, 8n, 'null-pointer', 'read address 0x8 (rsi is 0x8)'],
  [
    '8b0488',
    { rax: 0x500000n, rcx: 0x100n },
    0x500400n,
    'bad-pointer',
    'read address 0x500400 (rax is 0x500000, rcx is 0x100)',
  ],
  ['8b00', { rax: 1n << 62n }, undefined, 'bad-pointer', 'read address 0x4000000000000000 (rax is 0x4000000000000000)'],
  ['0f2800', { rax: 0x500008n }, 0n, 'misaligned-data', 'read address 0x500008 (rax is 0x500008)'],
  ['50', {}, SP - 8n, 'stack-overflow', 'wrote to address 0x7ffd12344ff8 (rsp is 0x7ffd12345000)'],
  ['f4', {}, undefined, 'privileged', 'is not allowed'],
  ['cd21', {}, undefined, 'privileged', 'is not allowed'],
  ['0f1000', { rax: 0x500008n }, undefined, 'unknown', 'caused a general protection fault'],
])('the fault of %s is diagnosed', (code, given, address, kind, act) => {
  const registers = { rsp: SP, ...given };
  const instruction = resolveInstruction(Buffer.from(code, 'hex'), 0x401000n, 64, (name) => registers[name]);
  const fault = { address, pc: 0x401000n, sp: SP, instruction, stackSize: 0, isMapped: () => undefined };
  expect(diagnoseMemoryFault(fault)).toMatchObject({ kind, act });
});

test.each([
  ['EXC_BAD_ACCESS (code=1, address=0x18)', { name: 'EXC_BAD_ACCESS', kind: 'memory', address: 0x18n }],
  ['EXC_BAD_ACCESS (code=EXC_I386_GPFLT)', { name: 'EXC_BAD_ACCESS', kind: 'memory', address: undefined }],
  ['EXC_ARITHMETIC (code=EXC_I386_DIV, subcode=0x0)', { name: 'EXC_ARITHMETIC', kind: 'arithmetic' }],
  ['signal SIGUSR1', { name: 'SIGUSR1', kind: 'notice' }],
])("lldb's %s is understood", (description, signal) => {
  expect(signalFromLldb(description)).toMatchObject(signal);
});

test('a signal that was sent is no fault, and gdb for Windows gives the exception record', () => {
  expect(signalFromGdb('SIGSEGV', '{si_signo = 0xb, si_code = 0xfffffffa, si_addr = 0x3e8}').kind).toBe('notice');
  const record =
    '{ExceptionCode = 0xc0000005, {ExceptionInformation = {0x1, 0x18}, AccessViolationInformation = {Type = 0x1, Address = 0x18}}}';
  expect(signalFromGdb('SIGSEGV', record)).toMatchObject({
    name: 'EXCEPTION_ACCESS_VIOLATION',
    access: 'write',
    address: 0x18n,
  });
});

test.each([
  [{ file: 'a.asm', args: [], cwd: '.', env: {}, stopOnEntry: true, debugger: 'gdb', function: 'f' }, undefined],
  [{ preLaunchTask: 'make', linux: {}, __sessionId: '1', program: 'a', coreFile: 'core', other: undefined }, undefined],
  [{ request: 'attach', processId: '12' }, undefined],
  [{ programme: 'a' }, 'does not take "programme" in a launch entry'],
  [{ stopAtEntry: true }, 'Write "stopOnEntry" for "stopAtEntry"'],
  [{ processId: 12 }, 'needs "request": "attach"'],
  [{ request: 'attach', processId: 12, args: [] }, 'does not take "args" in an attach entry'],
  [{ request: 'attach', processId: '1; ls' }, 'must be the number'],
  [{ program: 3 }, '"program" must be the path'],
  [{ program: 'a', function: 'f' }, 'cannot go with "program"'],
])('the launch entry %j has the fault %s', (entry, fault) => {
  expect(faultInEntry({ type: 'asm64', request: 'launch', name: 'a', ...entry })).toEqual(
    fault && expect.stringContaining(fault),
  );
});
