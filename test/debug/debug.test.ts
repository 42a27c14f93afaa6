import { readFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { debugged, LLDB_19, LLDB_22, processesMarked } from './support';

vi.setConfig({ testTimeout: 90_000 });
const eventually = (read) => expect.poll(read, { timeout: 15_000 });
const example = (name) => ({ [name]: readFileSync(`examples/${name}`, 'utf8') });

// None of it has unwind data, so the call stack is right only if asm64 supplies the frames.
const BODY = `
  default rel | section .data | count: dd 42 | table: dw 1, 2, 3 | text: db "hi", 10 | ones: dd 1.0, 2.0, 3.0, 4.0
  %macro twice 1 | add %1, %1 | nop | %endmacro
  section .text
  inner: | push rbx | sub rsp, 48 | mov ebx, 7 | dec ecx | jz .done | call inner | .done: | add rsp, 48 | pop rbx | ret
  global main | main: | push rbx | sub rsp, 32 | mov ebx, 5 | twice ebx | cmp ebx, 10 | movups xmm1, [ones]
  mov ecx, 3 | call inner ; first | lea rax, [text] | add rsp, 32 | mov eax, 3 | pop rbx | ret ; last`;
const LINUX = { 'a.asm': `${BODY}\nsection .note.GNU-stack noalloc noexec nowrite progbits` };
const WINDOWS = { 'a.asm': BODY, 'asm64.json': { target: 'windows' } };

describe.each([
  ['gdb', LINUX, {}],
  ['Wine', WINDOWS, {}],
  ['lldb 19', LINUX, LLDB_19],
  ['lldb 22', LINUX, LLDB_22],
])('under %s', (_name, files, wishes) => {
  test('it stops at the entry point, and shows registers, lanes, data and instructions', async () => {
    const run = await debugged(files, wishes);
    expect(run.first).toMatchObject({ reason: 'entry', at: 'push rbx' });
    await run.breakAt('cmp ebx, 10');
    await run.go('continue');
    expect(await run.value('ZF')).toBe('0');
    await run.go('next');
    expect((await run.go('next')).at).toBe('mov ecx, 3');
    const registers = await run.children(await run.scope('Registers'));
    expect(registers.rbx.value).toBe('0x000000000000000a');
    expect(registers.rflags.value).toMatch(/^0x\w{8} \[PF ZF/);
    expect(registers.changed.value).toMatch(/ZF.* xmm1/);
    expect((await run.children(await run.evaluate('xmm1')))['f32 × 4'].value).toBe('1, 2, 3, 4');
    const data = await run.children(await run.scope('Data'));
    expect([data.count, data.table, data.text].map(({ value }) => value)).toEqual([
      '0x0000002a (42)',
      '0x1, 0x2, 0x3',
      '"hi\\n"',
    ]);
    expect(await Promise.all(['%bl', 'word [table+2]', 'count:'].map(run.value))).toEqual([
      '0x0a',
      '0x0002 (2)',
      '0x0000002a (42)',
    ]);
    await expect(run.evaluate('mov', 'hover')).rejects.toThrow();
    const memory = await run.ask('readMemory', { memoryReference: data.text.memoryReference, count: 2 });
    expect(atob(memory.data)).toBe('hi');
    const { instructions } = await run.ask('disassemble', {
      memoryReference: run.pc,
      instructionOffset: -2,
      instructionCount: 4,
    });
    expect(instructions.map(({ instruction }) => instruction)).toEqual([
      'cmp ebx, 0xa',
      'movups xmm1, [rel ones]',
      'mov ecx, 3',
      'call inner',
    ]);
    const { variablesReference } = await run.scope('Registers');
    await run.ask('setVariable', { variablesReference, name: 'rsi', value: '10h' });
    await run.go('stepIn', { granularity: 'instruction' });
    expect(await run.value('esi')).toBe('0x00000010');
    expect(await run.go('continue')).toEqual({ reason: 'ended' });
    expect(run.exitCode).toBe(3);
    await run.ask('disconnect');
    run.adapter.stdin.end();
    await eventually(() => processesMarked(run.mark)).toEqual([]);
  });

  test('it steps over, into and out of calls, and knows the callers', async () => {
    const run = await debugged(files, { ...wishes, lines: ['call inner ; first', ['jz .done', 'ecx == 1']] });
    expect(run.first.reason).toBe('breakpoint');
    expect(await run.go('stepIn')).toMatchObject({ at: 'push rbx' });
    expect((await run.go('continue')).stack.slice(0, 3)).toEqual(['inner', 'inner', 'main']);
    const rsp = await run.value('rsp');
    await run.go('next');
    expect((await run.go('next')).at).toBe('add rsp, 48');
    expect(await run.value('rsp')).toBe(rsp);
    expect((await run.children(await run.scope('Stack')))['[rsp+0x38] return address'].value).toMatch(/ inner\.done$/);
    await run.go('stepOut');
    expect((await run.go('stepOut')).at).toBe('lea rax, [text]');
  });

  test('a macro call is one line', async () => {
    const run = await debugged(files, { ...wishes, lines: [wishes.debugger === 'lldb' ? 'mov ebx, 5' : 'twice ebx'] });
    expect((wishes.debugger === 'lldb' ? await run.go('next') : run.first).at).toBe('twice ebx');
    expect((await run.go('next')).at).toBe('cmp ebx, 10');
  });

  test('arguments, variables and input reach the program as they are', async () => {
    const args = ['a b', '$(x) `y`', `'q"\\`, '', '>z', 'c:\\d\\'];
    const c = `#include <stdio.h>\n#include <stdlib.h>\nint five(void);
      int main(int n, char **v) { char s[9]; while (*++v) printf("<%s>", *v); int local = five();
      printf("%s?", getenv("K")); fflush(stdout);
      scanf("%8s", s); printf("got %s\\n", s); return local; }`;
    const texts = {
      'a b;$(x)`y`.asm': 'section .text | global five | five: | mov eax, 5 | ret',
      'm.c': c,
      'asm64.json': { ...files['asm64.json'], build: { sources: ['m.c'], program: 'p q;$(x)`y`.exe' } },
    };
    const run = await debugged(texts, { ...wishes, args, env: { K: '$v w' }, lines: ['ret'] });
    expect(run.first.stack.slice(0, 2)).toEqual(['five', 'main']);
    const ended = run.go('continue');
    await eventually(() => run.output).toMatch(/\?(?!\d)/);
    run.type('word\r');
    await ended;
    // Wine's console moves the cursor in place of a space.
    const shown = () => stripVTControlCharacters(run.output.replaceAll('\x1b[1C', ' ')).replace(/[\r\n]/g, '');
    await eventually(shown).toMatch(/got word/);
    expect(shown()).toContain(`${args.map((each) => `<${each}>`).join('')}$v w?`);
  });

  test('a running program can be paused, and nothing is left when the adapter is killed', async () => {
    const run = await debugged(
      { ...files, 'a.asm': 'section .text | global main | main: | nop | .again: jmp .again' },
      wishes,
    );
    await run.ask('continue', { threadId: run.threadId });
    await new Promise((resolve) => setTimeout(resolve, 500));
    expect((await run.go('pause')).stack.length).toBeGreaterThan(0);
    await run.ask('continue', { threadId: run.threadId });
    run.adapter.kill();
    await eventually(() => processesMarked(run.mark)).toEqual([]);
  });
});

test.each([
  ['masm-windows.asm', 'lea rdx, message', 'lea rdx, [message]'],
  ['gas-windows.s', 'lea message(%rip), %rdx', 'lea message(%rip), %rdx'],
  ['gas-linux.s', 'lea message(%rip), %rsi', 'lea message(%rip), %rsi'],
])('%s is disassembled in its own syntax', async (name, line, text) => {
  const run = await debugged(example(name), { lines: [line] });
  expect(run.first.at).toBe(line);
  const { instructions } = await run.ask('disassemble', {
    memoryReference: run.pc,
    instructionOffset: -200,
    instructionCount: 400,
  });
  expect(instructions).toHaveLength(400);
  expect(instructions[200].instruction).toBe(text);
  expect(await run.value('message')).toMatch(/^"Hello, world!/);
});

test('a breakpoint on the very first instruction is not passed over', async () => {
  const run = await debugged(example('nasm-linux.asm'), { lines: ['mov eax, 1 ; write'] });
  expect(run.first).toMatchObject({ reason: 'breakpoint', stack: ['_start'] });
});

test('a boot sector is stepped in real mode, over its interrupts', async () => {
  const run = await debugged(example('boot.asm'));
  expect(run.first).toMatchObject({ reason: 'entry', at: 'xor ax, ax' });
  await run.breakAt('int 0x10');
  await run.go('continue');
  expect((await run.children(await run.scope('Registers'))).ax.value).toBe('0x0e48');
  expect((await run.go('next')).at).toBe('jmp print');
  expect(await run.value('message')).toBe('"Hello, world!"');
  run.adapter.kill('SIGKILL');
  await eventually(() => processesMarked(run.mark)).toEqual([]);
});
