import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { callerOf, callerOn, PLATFORMS } from './support';

const HEADER = `int narrow(int a, int b);
float scale(float x);
char *second(char *text);
void fill(int *values, long long count);`;

describe.each(PLATFORMS)('$name', (platform) => {
  const isWindows = platform.target === 'windows';
  // The seventh integer, and the ninth float.
  const [seventh, ninth] = isWindows ? [56, 72] : [8, 8];
  const call = callerOn(
    platform,
    {
      sum: 'lea rax, [$A+$B] | add rax, $C | ret',
      narrow: 'mov eax, $a | sub eax, $b | ret',
      scale: 'addss xmm0, xmm0 | ret',
      mixed: `cvtsi2sd xmm2, $A | mulsd xmm2, xmm${isWindows ? 1 : 0} | movaps xmm0, xmm2 | ret`,
      second: 'mov byte ptr [$A+1], 88 | lea rax, [$A+1] | ret',
      fill: 'mov [$A+4*$B-4], $b | dec $B | jnz fill | ret',
      far_integer: `mov rax, [rsp+${seventh}] | ret`,
      far_pointer: `mov rax, [rsp+${seventh}] | mov rax, [rax] | ret`,
      far_double: `movsd xmm0, qword ptr [rsp+${ninth}] | ret`,
      far_float: `movss xmm0, dword ptr [rsp+${ninth}] | ret`,
      address: 'mov rax, $A | and eax, 63 | ret',
    },
    { 'f.h': HEADER },
  );

  it.each([
    ['sum', "0x10 -1 'A'", 'rax = 80 (0x50)'],
    ['narrow', '3 10', '-7 (0xfffffff9, or 4294967289 if unsigned)'],
    ['scale', '0.1', '0.2'],
    ['mixed', '3 1.5', 'xmm0 = 4.5 as a double'],
    ['second', '"a b"', 'argument 1 (text) + 1'],
    ['far_integer', '1 2 3 4 5 6 -9', 'rax = -9 '],
    ['far_pointer', '1 2 3 4 5 6 hex:0102030405060708', '(0x807060504030201)'],
    ['far_pointer', '1 2 3 4 5 6 "1234567"', '(0x37363534333231)'],
    ['far_pointer', '1 2 3 4 5 6 i64[77]', 'rax = 77 '],
    ['far_pointer', '1 2 3 4 5 6 buffer:8', 'rax = 0 '],
    ['far_double', '1.0 2.0 3.0 4.0 5.0 6.0 7.0 8.0 9.25', 'xmm0 = 9.25 as a double'],
    ['far_float', '1.0 2.0 3.0 4.0 5.0 6.0 7.0 8.0 9.25f', ', 9.25 as a float'],
    ['address', 'buffer:3@64', 'rax = 0 '],
  ])('%s(%s) returns %s', async (name, args, returned) => {
    expect(await call(name, args)).toMatchObject({ faults: [], returned: expect.stringContaining(returned) });
  });

  it('shows what changed in memory', async () => {
    expect((await call('second', '"abc\\n"')).buffers).toEqual([
      { argument: 1, name: 'text', changed: true, value: '"aXc\\n"', hex: '6158630a00' },
    ]);
    expect((await call('fill', 'i32[-1*4] 3')).buffers).toMatchObject([{ value: 'i32[1, 2, 3, -1]' }]);
    expect((await call('fill', 'buffer:8 2')).buffers).toMatchObject([{ value: 'hex:0100000002000000' }]);
  });
});

describe('the program around a function', () => {
  const call = callerOf({
    'f.asm': `default rel | extern helper, in_c, printf, nowhere, exit | global main, twice, viac, greet, broken, crooked, quit, spawn
      section .data | format: db "%s %.1f", 10, 0 | section .text
      main: | sub rsp, 8 | call nowhere | call local | add rsp, 8 | ret
      local: | mov eax, 9 | ret
      twice: | jmp helper
      viac: | jmp in_c
      greet: | mov rsi, rdi | lea rdi, [format] | mov eax, 1 | jmp printf
      broken: | sub rsp, 8 | xor eax, eax | call printf | add rsp, 8 | ret
      crooked: | lea rdi, [format] | mov rsi, rdi | mov eax, 1 | call printf | ret
      quit: | sub rsp, 8 | call exit
      spawn: | mov eax, 57 | syscall | test eax, eax | jnz .parent | .child: | mov eax, 34 | syscall | jmp .child | .parent: | ret`,
    'helper.asm': 'global helper | section .text | helper: | lea rax, [rdi+rdi] | ret',
    'other.c': 'long in_c(long x) { return x + 100; }',
    'asm64.json': { target: 'linux' },
  });

  it('calls a local function, beside a main that would not link', async () =>
    expect((await call('local')).result.rax).toBe('0x9'));

  it('takes in the files that the function needs', async () => {
    expect((await call('twice', '21')).result.rax).toBe('0x2a');
    expect((await call('viac', '1')).result.rax).toBe('0x65');
  });

  it('prints once', async () =>
    expect(await call('greet', '"pi" 3.14')).toMatchObject({ output: 'pi 3.1\n', faults: [] }));

  it('places a fault inside a library at its call', async () =>
    expect((await call('broken', 'hex:4142')).faults).toMatchObject([{ kind: 'buffer-overrun', text: 'call printf' }]));

  it('explains a crash that a misaligned call causes in a library', async () =>
    expect((await call('crooked')).faults).toMatchObject([
      { text: 'call printf', message: expect.stringMatching(/movaps.*16/) },
    ]));

  it('reports an exit', async () =>
    expect(await call('quit', '3')).toMatchObject({
      result: null,
      faults: [{ kind: 'exited', message: expect.stringContaining('code 3') }],
    }));

  it('leaves no process behind', async () => {
    const pid = Number((await call('spawn')).result.rax);
    expect(pid).toBeGreaterThan(1);
    await expect.poll(() => isRunning(pid), { timeout: 20_000 }).toBe(false);
  });
});

it('finds the file that defines a name which a macro pastes together', async () => {
  const call = callerOf({
    'f.asm':
      '%define own(name) lib_ %+ name | extern own(ten) | global f | section .text | f: | mov eax, [rel own(ten)] | ret',
    'const.asm': '%macro const 2 | global lib_%1 | lib_%1: dd %2 | %endmacro | section .rodata | const ten, 10',
  });
  expect((await call('f')).result.rax).toBe('0xa');
});

it.each([
  ['f.asm', 'extern puts | global greet | section .text | greet: | jmp puts'],
  ['f.s', '.globl greet | greet: | jmp puts'],
])('calls the C library under Wine from %s', async (file, text) => {
  const call = callerOf({ [file]: text, 'asm64.json': { target: 'windows' } });
  expect(await call('greet', 'hello')).toMatchObject({ output: 'hello\r\n', faults: [] });
});

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
