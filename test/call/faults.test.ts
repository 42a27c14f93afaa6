import { describe, expect, it } from 'vitest';
import { callerOn, PLATFORMS, spelled } from './support';

const INDEXED = 'push rbx | sub rsp, 16 | mov qword ptr [rsp+8*$A], 7 | add rsp, 16 | pop rbx | ret';
const STORE = 'mov qword [rsp+8*$A], 7';

/** Each has a body, its arguments, the fault with its line and words, and then the correct twin's body and arguments. */
const CASES = {
  lost: [
    'mov ebx, 5 | ret',
    '',
    'register-lost',
    'mov ebx, 5',
    /^rbx .* 0x5\./,
    'push rbx | mov ebx, 5 | pop rbx | ret',
  ],
  swapped: [
    'push r12 | push r13 | pop r12 | pop r13 | ret',
    '',
    'register-lost',
    'push r13',
    /caller's r13/,
    'push r12 | push r13 | pop r13 | pop r12 | ret',
  ],
  on_save: [INDEXED, '2', 'register-lost', STORE, /^rbx .* stack slot/, INDEXED, '1'],
  on_return: [INDEXED, '3', 'return-address-overwritten', STORE, /return address/, INDEXED, '0'],
  on_caller: [INDEXED, '9', 'stack-overwritten', STORE, /\[rsp\+48\]/, INDEXED, '0'],
  on_padding: [
    'mov [rsp+8*$A], rax | ret',
    '$P 0 0 0 0 0 0',
    'stack-overwritten',
    'mov [rsp+8*$A], rax',
    /caller's stack/,
    'mov [rsp+8*$A], rax | ret',
    '1 0 0 0 0 0 0',
  ],
  unpopped: ['push $A | ret', '16', 'unbalanced-stack', 'ret', /8 bytes too low/, 'push $A | pop rax | ret'],
  overpopped: ['ret 8', '', 'unbalanced-stack', undefined, /8 bytes too high/, 'ret'],
  read_past: [
    'movups xmm0, [$A] | ret',
    'buffer:15',
    'buffer-overrun',
    'movups xmm0, [$A]',
    /reads 16 bytes at offset 0 of argument 1, which has 15 bytes/,
    'movups xmm0, [$A] | ret',
    'buffer:16',
  ],
  write_past: [
    'mov [$A+4*$B], eax | ret',
    'i32[0*4] 4',
    'buffer-overrun',
    'mov [$A+4*$B], eax',
    /writes 4 bytes at offset 16/,
    'mov [$A+4*$B], $b | ret',
    'i32[0*4] 3',
  ],
  write_before: [
    'mov [$A+4*$B], $b | nop | ret',
    'i32[0*4] -1',
    'buffer-overrun',
    'mov [$A+4*$B], $b',
    /Offset -1/,
    'mov [$A+4*$B], $b | ret',
    'i32[0*4] 0',
  ],
  write_slack: [
    'mov [$A+$B], $b | nop | ret',
    'buffer:20@32 20',
    'buffer-overrun',
    'mov [$A+$B], $b',
    /Offset 20/,
    'mov [$A+$B], $b | ret',
    'buffer:20@32 16',
  ],
  upper_half: [
    'mov al, [$A+$B] | ret',
    'buffer:4 i32:1',
    'garbage-read',
    'mov al, [$A+$B]',
    /upper half/,
    'movsxd $B, $b | mov al, [$A+$B] | ret',
  ],
  unset: [
    'adc dword ptr [$A], 1 | ret',
    'i32[1]',
    'garbage-read',
    undefined,
    /argument 1 is left with other/,
    'add dword ptr [$A], 1 | ret',
  ],
  direction: ['std | ret', '', 'direction-flag-set', undefined, /cld/, 'std | cld | ret'],
  rounding: [
    'ldmxcsr dword ptr [$A] | ret',
    'u32[0x7f80]',
    'float-mode-changed',
    undefined,
    /MXCSR/,
    'ldmxcsr dword ptr [$A] | ret',
    'u32[0x1fa0]',
  ],
  mmx_state: ['pxor mm0, mm0 | ret', '', 'x87-state-left', undefined, /emms/, 'pxor mm0, mm0 | emms | ret'],
  null_read: ['mov eax, [$A] | ret', 'null', 'crash', 'mov eax, [$A]', /null pointer/, 'mov eax, [$A] | ret', 'i32[1]'],
  division: [
    'mov r9, $A | xor eax, eax | xor edx, edx | div r9 | ret',
    '0',
    'crash',
    'div r9',
    /divided by zero/,
    'mov r9, $A | xor eax, eax | xor edx, edx | div r9 | ret',
    '1',
  ],
  wild_jump: ['jmp $A', '4096', 'crash', 'jmp $A', /no code/, 'ret'],
  recursion: [
    'sub rsp, 8 | call recursion | add rsp, 8 | ret',
    '',
    'crash',
    'call recursion',
    /again and again/,
    'ret',
  ],
  endless: ['jmp endless', '', 'timeout', 'jmp endless', /did not return in 0.3 s/, 'ret'],
};

describe.each(PLATFORMS)('$name', (platform) => {
  const isWindows = platform.target === 'windows';
  const call = callerOn(platform, {
    ...Object.fromEntries(
      Object.entries(CASES).flatMap(([name, each]) => [
        [name, each[0]],
        [`${name}_twin`, each[5]],
      ]),
    ),
    vector: 'pxor xmm6, xmm6 | xor esi, esi | ret',
    uppers: 'vcmpps ymm1, ymm1, ymm1, 15 | ret',
    uppers_twin: 'vcmpps ymm1, ymm1, ymm1, 15 | vzeroupper | ret',
    unzeroed: 'add rax, $A | ret',
    narrow: 'mov al, 1 | ret',
    ticks: 'mov r8, $A | rdtsc | mov [r8], eax | ret',
  });

  it.each(Object.entries(CASES))(
    'reports %s, and not its twin',
    async (name, [, args, kind, line, words, , twinArgs = args]) => {
      const given = args.replace('$P', isWindows ? '8' : '2');
      const { faults } = await call(name, given, kind === 'timeout' ? 0.3 : undefined);
      expect(faults[0]).toMatchObject({
        kind,
        text: line && spelled(platform, line),
        message: expect.stringMatching(words),
      });
      expect(await call(`${name}_twin`, twinArgs)).toMatchObject({ faults: [], notes: [] });
    },
  );

  it("keeps to its system's nonvolatile registers", async () => {
    const lost = (await call('vector')).faults.map(({ message }) => message.split(' ')[0]);
    expect(lost).toEqual(isWindows ? ['rsi', 'xmm6'] : []);
  });

  it('notes upper halves that are left in use', async () => {
    expect(await call('uppers')).toMatchObject({ faults: [], notes: [expect.stringContaining('vzeroupper')] });
    expect((await call('uppers_twin')).notes).toEqual([]);
  });

  it('notes garbage in a result that nothing declares', async () => {
    expect((await call('unzeroed', '1')).notes).toEqual([expect.stringContaining('rax is made from garbage')]);
    expect((await call('narrow')).notes).toEqual([]);
  });

  it('does not take a clock for garbage', async () => expect((await call('ticks', 'u32[0]')).faults).toEqual([]));
});
