import { describe, expect, test, vi } from 'vitest';
import { debugged, LLDB_19, LLDB_22 } from './support';

vi.setConfig({ testTimeout: 90_000 });

const DATA = 'section .rodata | text: db "%f", 0 | section .data | align 16 | table: dq 1, 2, 3, 4';
const program = (main, helper = '') =>
  `default rel | extern puts, printf, abort | ${DATA} | section .text | ${helper} | global main | main: | ${main}`;
const calling = (helper) => program('sub rsp, 40 | call f | add rsp, 40 | ret', `global f | f: | ${helper}`);
const bare = (body) => `section .text | global _start | _start: | ${body}`;

const SETUPS = {
  gdb: [{}, {}],
  Wine: [{ 'asm64.json': { target: 'windows' } }, {}],
  'lldb 19': [{}, LLDB_19],
  'lldb 22': [{}, LLDB_22],
};

/** Runs to the crash. `told` is what the editor's banner says. */
async function crashed(name, text) {
  const [files, wishes] = SETUPS[name];
  const run = await debugged({ 'a.asm': text, ...files }, { ...wishes, stopOnEntry: false });
  expect(run.first.reason).toBe('exception');
  const { exceptionId, description } = await run.ask('exceptionInfo', { threadId: run.threadId });
  expect(run.console).toBe(`${exceptionId}: ${description}\n`);
  return { run, told: `${exceptionId}: ${description}` };
}

describe.each(Object.keys(SETUPS))('under %s', (name) => {
  test('a crash in a library selects the call, and shows the registers of both', async () => {
    const { run, told } = await crashed(
      name,
      program('sub rsp, 40 | mov ecx, 24 | mov edi, 24 | call puts | add rsp, 40 | ret'),
    );
    const [signal, library, register] =
      name === 'Wine' ? ['EXCEPTION_ACCESS_VIOLATION', 'msvcrt.dll', 'rcx'] : ['SIGSEGV', 'libc.so.6', 'rdi'];
    expect(told).toMatch(new RegExp(`^${signal}: \`.+\` read address 0x18\\b.*\n.*null pointer`));
    expect(told).toMatch(new RegExp(`in ${library}!\\w+, during the call of \`puts\` at a.asm:15`));
    expect(run.first.at).toBe('call puts');
    const outside = run.first.stack.slice(0, run.first.stack.indexOf('main'));
    expect(new Set(outside.map((frame) => frame.split('!')[0]))).toEqual(new Set([library]));
    expect((await run.children(await run.scope('Registers at the crash')))[register].value).toMatch(/^0x0+18$/);
    const { scopes } = await run.ask('scopes', { frameId: run.frames[0].id });
    expect(scopes[0].name).toBe('Registers');
    await expect.poll(() => run.output).toContain('read address 0x18');
  });

  test('a return to a bad address selects the ret, and names the finding', async () => {
    const { run, told } = await crashed(name, calling('push 5 | ret ; unbalanced'));
    expect(told).toMatch(
      /`ret` jumped to address 0x5,.*\n.*return address.*\n.*`f`.*a\.asm:12: .*\(unbalanced-stack\)$/,
    );
    expect(run.first).toMatchObject({ at: 'ret ; unbalanced', stack: ['0x5', 'f', 'main'] });
    expect((await run.children(await run.scope('Registers at the crash'))).rip.value).toMatch(/^0x0+5$/);
    expect(await run.value('rip')).toMatch(/^0x0+5$/);
  });

  test('a store to read-only memory names the label', async () => {
    const { run, told } = await crashed(name, program('mov byte [text], 1 | ret'));
    expect(told).toMatch(/wrote to address 0x\w+\.\nThat memory is read-only\. That is `text`, in \.rodata\./);
    expect(run.first.at).toBe('mov byte [text], 1');
  });

  test('a recursion that does not end is named', async () => {
    const { told } = await crashed(name, calling('sub rsp, 40 | call f | add rsp, 40 | ret'));
    expect(told).toMatch(/wrote to address .*\nThe stack has run out: `f` is called again and again/);
  });
});

test.each([
  [
    'a bad read',
    'gdb',
    bare('mov esi, 16 | mov rax, [rsi+8] | mov eax, 60 | syscall'),
    'mov rax, [rsi+8]',
    /^SIGSEGV: `mov rax, \[rsi\+8\]` read address 0x18 \(rsi is 0x10\)\.\n.*null pointer plus an offset[^\n]*$/,
  ],
  [
    'a bad read in 32 bits',
    'gdb',
    `bits 32 | ${bare('mov esi, 16 | lodsd | int 0x80')}`,
    'lodsd',
    /read address 0x10 \(esi/,
  ],
  [
    'a misaligned call',
    'lldb 22',
    program('lea rdi, [text] | mov eax, 1 | call printf | ret'),
    'call printf',
    /`movaps .*\n.*misaligned stack.*\n.*libc\.so\.6!.*\n.*a\.asm:14: .*\(misaligned-call\)$/,
  ],
  [
    'a misaligned move',
    'Wine',
    program('sub rsp, 32 | movaps [rsp], xmm0 | add rsp, 32 | ret'),
    'movaps [rsp], xmm0',
    /wrote to address 0x\w+8 .*\n.*misaligned stack.*\n.*\(misaligned-access\)$/,
  ],
  [
    'a call of null',
    'gdb',
    program('push rax | xor eax, eax | call rax | pop rax | ret'),
    'call rax',
    /`call rax` jumped to address 0x0,.*\n.*null pointer/,
  ],
  [
    'a call of data',
    'gdb',
    program('push rax | call table | pop rax | ret'),
    'call table',
    /no code may run\.\nThat is `table`, in \.data/,
  ],
  [
    'a wild jump',
    'Wine',
    calling('push rbx | mov eax, 0x12345 | jmp rax'),
    'jmp rax',
    /`jmp rax` jumped to address 0x12345/,
  ],
  [
    'an overwritten return address',
    'gdb',
    program('mov rax, "AAAAAAAA" | mov [rsp], rax | ret'),
    'ret',
    /`ret` jumped to address 0x4141414141414141,[^]*\(save-overwritten\)$/,
  ],
  ['a return from _start', 'gdb', bare('nop | ret'), 'ret', /Nothing called `_start`/],
  [
    'running off the end',
    'gdb',
    bare('mov eax, 1 | mov ebx, 2'),
    'mov ebx, 2',
    /ran past the end of its code, after `mov ebx, 2`/,
  ],
  [
    'running off into the runtime',
    'Wine',
    program('xor eax, eax | mov ecx, 1'),
    'mov ecx, 1',
    /ran past the end of its code/,
  ],
  [
    'a division by zero',
    'Wine',
    program('xor ecx, ecx | div ecx | ret'),
    'div ecx',
    /^EXCEPTION_INT_DIVIDE_BY_ZERO: .*\nThe divisor, ecx, is 0/,
  ],
  [
    'a quotient too large',
    'lldb 19',
    program('mov edx, 9 | idiv qword [table] | ret'),
    'idiv qword [table]',
    /^SIGFPE: .*does not fit in rax\.\n.*`cqo`/,
  ],
  [
    'a loop that runs too far',
    'gdb',
    program('lea rsi, [table] | .more: | lodsb | jmp .more'),
    'lodsb',
    /just past the end of the program's memory/,
  ],
  [
    'a register that a callee lost',
    'gdb',
    program(
      'push rbx | lea rbx, [table] | call f | mov eax, [rbx] | pop rbx | ret',
      'global f | f: | xor ebx, ebx | ret',
    ),
    'mov eax, [rbx]',
    /\(rbx is 0x0\)[^]*finding in `f`.*\(register-lost\)$/,
  ],
  ['an abort', 'gdb', program('push rax | call abort'), 'call abort', /^SIGABRT: [^]*during the call of `abort`/],
])('%s is explained, under %s', async (_what, name, text, line, words) => {
  const { run, told } = await crashed(name, text);
  expect(told).toMatch(words);
  expect(run.first.at).toBe(line);
});

test("where none of the user's code can be found, the disassembly stands for the source", async () => {
  const { run, told } = await crashed('gdb', program('xor esp, esp | jmp [rel puts wrt ..got]'));
  expect(told).toMatch(/\(rsp is 0x0\)\.\nThe stack pointer .*\n.*none of your functions/);
  const [{ source, line }] = run.frames;
  const { content } = await run.ask('source', { sourceReference: source.sourceReference });
  expect(content.split('\n')[line - 1]).toBe(`${run.pc.replace(/^0x0*/, '0x')}  ${/`(.*?)`/.exec(told)[1]}`);
  expect((await run.children(await run.scope('Registers'))).rsp.value).toMatch(/^0x0+$/);
});
