import { expect, test, vi } from 'vitest';
import { debugged } from './support';

vi.setConfig({ testTimeout: 90_000 });

// In each, `main` puts 5 in rbx and calls `f` twice, which changes it.
const MASM = `.code
  f PROC FRAME | push rbx | .pushreg rbx | push rbp | .pushreg rbp | sub rsp, 40 | .allocstack 40
  lea rbp, [rsp+16] | .setframe rbp, 16 | .endprolog
  mov ebx, 1 | sub rsp, rbx | lea rsp, [rbp+24] | pop rbp | pop rbx | ret | f ENDP
  main PROC FRAME | push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog
  mov ebx, 5 | call f | call  f | nop | add rsp, 32 | pop rbx | ret | main ENDP | END`;
const GAS = `.intel_syntax noprefix | .text
  .seh_proc f | f: | sub rsp, 40 | .seh_stackalloc 40 | mov [rsp+32], rbx | .seh_savereg rbx, 32 | .seh_endprologue
  mov ebx, 1 | mov rbx, [rsp+32] | add rsp, 40 | ret | .seh_endproc
  .globl main | .seh_proc main | main: | push rbx | .seh_pushreg rbx | sub rsp, 32 | .seh_stackalloc 32 | .seh_endprologue
  mov ebx, 5 | call f | call  f | nop | add rsp, 32 | pop rbx | ret | .seh_endproc`;
const NASM = `section .text
  f: | push rbx | sub rsp, 32 | mov ebx, 1 | add rsp, 32 | pop rbx | ret | f_end:
  global main | main: | push rbx | sub rsp, 32 | mov ebx, 5 | call f | call  f | nop | add rsp, 32 | pop rbx | ret
  section .pdata rdata align=4 | dd f wrt ..imagebase, f_end wrt ..imagebase, info wrt ..imagebase
  section .xdata rdata align=8 | info: db 1, 5, 2, 0, 5, 0x32, 1, 0x30`;

test.each([
  ['a PROC FRAME', 'a.asm', MASM, 10],
  ['.seh_ directives', 'a.s', GAS, 6],
  ['tables, called by a function without', 'a.asm', NASM, 6],
])('under Wine, each instruction of a function with %s has its caller', async (_name, file, text, count) => {
  const run = await debugged({ [file]: text, 'asm64.json': { target: 'windows' } }, { lines: ['call f'] });
  const inCaller = async (expression) =>
    (await run.ask('evaluate', { expression, context: 'watch', frameId: run.frames[1].id })).result;
  const [rsp, rbx] = [await run.value('rsp'), await run.value('rbx')];
  for (let step = 1; step <= count; step++) {
    const { at, stack } = await run.go('stepIn');
    expect(at === 'ret').toBe(step === count);
    expect(stack.slice(0, 3), at).toEqual(['f', ...run.first.stack.slice(0, 2)]);
    expect([await inCaller('rsp'), await inCaller('rbx')], at).toEqual([rsp, rbx]);
  }
  await run.breakAt('mov ebx, 1');
  await run.go('continue');
  expect(await run.go('stepOut')).toMatchObject({ reason: 'step', at: 'nop', stack: run.first.stack });
});
