import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { randomFrom } from '../../test/property/random';
import { REASON_CODES } from '../src/core/program/reasons';
import { check } from './support';

const FOLDER = 'test-fixtures/trials/verdicts';
const WINDOWS = { target: 'windows' };

/** Comments hold the right result, so they are taken out. */
const trial = (name, assumptions) =>
  check(readFileSync(`${FOLDER}/${name}`, 'utf8').replace(name.endsWith('.s') ? /#.*/g : /;.*/g, ''), assumptions);
const verdicts = ({ functions }) =>
  functions.map(({ name, convention, unwind }) => `${name} ${convention} ${unwind}`).join(', ');
const faults = ({ diagnostics }) =>
  diagnostics.filter(({ severity }) => severity !== 'information').map(({ line, rule }) => `${line} ${rule}`);

test.each([
  ['advice-says-restore-for-a-save.cfi.s', 'f verified faulty', ['14 cfi-mismatch'], /rbx is saved at rsp\+8/],
  ['entry-point-without-unwind-data.asm', 'main verified absent', []],
  ['main-runs-off-the-end.s', 'main faulty absent', ['8 missing-return']],
  ['misaligned-caller.s', 'main faulty absent, show verified absent', ['11 misaligned-call']],
  ['nasm-without-cfi.asm', 'twice verified absent', []],
  ['pointer-on-one-path.masm.asm', 'f faulty faulty', ['16 save-overwritten']],
  ['private-recursion.asm', '_start verified absent, total verified absent', []],
  ['probe-by-stores-after-allocation.seh.s', 'f verified verified', []],
  ['push-loop-then-pop-loop.asm', 'flip faulty absent', ['7 register-lost']],
  ['push-then-ret.asm', '_start unchecked absent, go unchecked absent', []],
  ['realign-by-subtracting-low-bits.cfi.s', 'f verified verified', []],
  ['realigned-without-home.asm', 'f faulty absent', ['5 missing-unwind-data', '12 home-space'], /home space/, WINDOWS],
  ['recursive-helpers.s', 'h1 verified verified, h2 verified verified, f faulty faulty', ['26 register-lost']],
  ['rsp-raised-over-live-data.bad.cfi.s', 'f faulty verified', ['10 data-below-rsp']],
  ['rsp-raised-over-live-data.good.cfi.s', 'f verified verified', []],
  ['start-runs-off-the-end.asm', '_start faulty absent', ['8 missing-return'], /`exit` system call/],
  ['unused-label.asm', '_start verified absent, work verified absent', []],
  ['uses-with-frame.asm', 'f verified faulty', ['4 missing-directive'], /Write those instructions yourself/],
  ['v3-pop2-in-push-order.asm', 'keep verified faulty', ['17 epilog-directive-mismatch'], /`\.pop2reg r14, r12`/],
  ['written-before-saved.bad.seh.s', 'f faulty faulty', ['6 register-lost'], /before line 9 saves it/],
  ['written-before-saved.good.seh.s', 'f verified verified', []],
])('%s', (name, expected, findings, advice = undefined, assumptions = {}) => {
  const report = trial(name, assumptions);
  expect([verdicts(report), faults(report)]).toEqual([expected, findings]);
  if (advice) expect(report.diagnostics.map(({ message }) => message).join('\n')).toMatch(advice);
});

test('the manual lists every reason code', () => {
  const listed = readFileSync('docs/limits.md', 'utf8')
    .split('\n## ')[1]
    .match(/^\| `.*?\|/gm)
    .join('')
    .match(/[a-z0-9][a-z0-9-]+/g);
  expect(listed.toSorted()).toEqual(REASON_CODES.toSorted());
});

describe('the two verdicts', () => {
  const PUSHER = 'bits 64\nglobal f\nf:\npush rbx\nmov rbx, rcx\npop rbx\nret\n';

  test('status keeps its meaning, and a reason has a code', () =>
    expect(check(PUSHER, { target: 'linux' })).toMatchObject({
      functions: [{ status: 'unchecked', convention: 'verified', unwind: 'absent', reasonCode: 'no-cfi' }],
      diagnostics: [{ rule: 'missing-cfi', actionable: false }],
    }));

  test('a verified function has no reason', () =>
    expect(check('global f\nf: mov rax, rcx\nret', WINDOWS).functions[0]).not.toHaveProperty(
      'reasonCode',
      expect.any(String),
    ));

  test.each(['warning', 'off'])('the convention stands when missing-unwind-data is %s', (level) =>
    expect(verdicts(check(PUSHER, { ...WINDOWS, rules: new Map([['missing-unwind-data', level]]) }))).toBe(
      'f verified absent',
    ),
  );

  test('missing unwind data is not hidden by a switch of stacks', () => {
    const report = check('global f\nf: push rbx\nmov rsp, [rcx]\npop rbx\nret\n', WINDOWS);
    expect(report.functions).toMatchObject([{ status: 'faulty', convention: 'unchecked', unwind: 'absent' }]);
    expect(faults(report)).toEqual(['2 missing-unwind-data']);
  });

  test('a handler that only unwind data names is a function, also when it ends in a shared tail', () => {
    const handlers =
      'first: jmp tail\nsecond: xor ebx, ebx\ntail: ret\nsection .xdata\ndd first wrt ..imagebase, second wrt ..imagebase';
    expect(check(handlers, WINDOWS).functions).toContainEqual(
      expect.objectContaining({ name: 'second', convention: 'faulty' }),
    );
  });

  test('a fault is not hidden by a path that cannot be followed', () => {
    const text = 'global f\nf: test edi, edi\njz .other\nxor ebx, ebx\nret\n.other: mov rsp, [rsi]\npop rax\nret\n';
    const report = check(text, { target: 'linux' });
    expect([verdicts(report), faults(report)]).toEqual(['f faulty absent', ['4 register-lost']]);
  });
});

test.each([
  [
    'data that a pop leaves below rsp',
    'windows',
    'global f | f: push rcx | pop rax !data-below-rsp | nop | sub rsp,8 | mov rax,[rsp] | add rsp,8 | ret',
    'faulty',
  ],
  [
    'a save that lies below rsp for a while',
    'windows',
    'global f | f: push rbx | mov ebx,1 | add rsp,8 !data-below-rsp | nop | sub rsp,8 | pop rbx | ret',
    'faulty',
  ],
  [
    'data that `mov rsp, rbp` leaves below rsp',
    'linux',
    'global f | f: push rbp | mov rbp,rsp | sub rsp,512 | mov [rsp],rdi | mov rsp,rbp !data-below-rsp | nop | sub rsp,512 | mov rax,[rsp] | leave | ret',
    'faulty',
  ],
  [
    'a pointer chosen by cmov',
    'linux',
    'global f | f: push rbx | sub rsp,16 | lea rax,[rsp] | lea rcx,[rsp+16] | test edi,edi | cmovz rax,rcx | mov qword [rax],0 !save-overwritten | add rsp,16 | pop rbx | ret',
    'faulty',
  ],
  [
    'a pointer to the return address',
    'linux',
    'global f | f: sub rsp,24 | mov rax,rsp | test edi,edi | jz .a | lea rax,[rsp+24] | .a: mov [rax],rsi !save-overwritten | add rsp,24 | ret',
    'faulty',
  ],
  [
    'a pointer that is spilled',
    'linux',
    'global f | f: push rbx | sub rsp,16 | mov rax,rsp | test edi,edi | jz .a | add rax,16 | .a: mov [rsp+8],rax | mov rcx,[rsp+8] | mov qword [rcx],0 !save-overwritten | add rsp,16 | pop rbx | ret',
    'faulty',
  ],
  [
    'a pointer that differs in its slot',
    'linux',
    'global f | f: push rbx | sub rsp,16 | mov [rsp+8],rsp | test edi,edi | jz .a | lea rax,[rsp+16] | mov [rsp+8],rax | .a: mov rcx,[rsp+8] | mov qword [rcx],0 !save-overwritten | add rsp,16 | pop rbx | ret',
    'faulty',
  ],
  [
    'a pointer that a helper stores through',
    'linux',
    'global f | f: push rbx | sub rsp,16 | mov rdi,rsp | test esi,esi | jz .a | add rdi,16 | .a: call w !save-overwritten | add rsp,16 | pop rbx | ret | w: mov qword [rdi],0 | ret',
    'faulty',
  ],
  [
    'a pointer that is tested for null',
    'linux',
    'global f | f: push rbx | sub rsp,16 | mov rax,rsp | test edi,edi | jz .a | add rax,16 | .a: test rax,rax | mov qword [rax],0 !save-overwritten | add rsp,16 | pop rbx | ret',
    'faulty',
  ],
  [
    'a pointer that stos stores through',
    'linux',
    'global f | f: push rbx | sub rsp,16 | mov rdi,rsp | test esi,esi | jz .a | add rdi,16 | .a: stosq !save-overwritten | add rsp,16 | pop rbx | ret',
    'faulty',
  ],
  [
    'a pointer to a local or to the heap',
    'linux',
    'global f | f: push rbx | sub rsp,16 | mov rax,rsp | test edi,edi | jz .a | mov rax,rsi | .a: mov qword [rax],0 | add rsp,16 | pop rbx | ret',
    'verified',
  ],
  [
    'digits pushed and popped',
    'linux',
    'global f | f: xor ecx,ecx | mov rax,rdi | mov r8d,10 | .a: xor edx,edx | div r8 | push rdx | inc rcx | test rax,rax | jnz .a | .b: pop rax | mov [rsi],al | inc rsi | loop .b | ret',
    'verified',
  ],
  [
    'loops tested at the top',
    'linux',
    'global f | f: mov rcx,rdi | .a: cmp rcx,0 | je .m | push rcx | sub rcx,1 | jmp .a | .m: mov rcx,rdi | .b: test rcx,rcx | jz .d | pop rax | dec rcx | jmp .b | .d: ret',
    'verified',
  ],
  [
    'loops that count up',
    'linux',
    'global f | f: xor ecx,ecx | .a: push rcx | inc rcx | cmp rcx,rdi | jl .a | xor edx,edx | .b: pop rax | inc rdx | cmp rdx,rcx | jne .b | ret',
    'verified',
  ],
  [
    'pushes freed at once',
    'linux',
    'global f | f: xor ecx,ecx | .a: push rdi | inc rcx | shr rdi,4 | jnz .a | lea rsp,[rsp+rcx*8] | ret',
    'verified',
  ],
  [
    'one pop too few',
    'linux',
    'global f | f: mov ecx,5 | .a: push rcx | loop .a | mov ecx,4 | .b: pop rax | loop .b | ret !unbalanced-stack',
    'faulty',
  ],
  [
    'half of xmm6 saved',
    'windows',
    'global f | f: sub rsp,24 | movsd [rsp],xmm6 !register-lost | xorps xmm6,xmm6 | movsd xmm6,[rsp] | add rsp,24 | ret',
    'faulty',
  ],
  [
    'an unused label after the end',
    'linux',
    'global f | f: push rbx | pop rbx | ret | err: mov eax,-1 | pop rbx | ret',
    'verified',
  ],
  [
    'a counted loop that reaches a save',
    'linux',
    'global f | f: push rbp | mov rbp,rsp | sub rsp,32 | xor ecx,ecx | .l: mov [rbp+rcx*8-32],rcx !save-overwritten | inc ecx | cmp ecx,4 | jle .l | leave | ret',
    'faulty',
  ],
  [
    'a byte stored on the saved rbp',
    'linux',
    'global f | f: push rbp | mov rbp,rsp | mov byte [rbp],0 !save-overwritten | leave | ret',
    'faulty',
  ],
  [
    'a string store one too far',
    'linux',
    'global f | f: push rbx | sub rsp,32 | mov rdi,rsp | mov ecx,5 | rep stosq !save-overwritten | add rsp,32 | pop rbx | ret',
    'faulty',
  ],
  ...[
    [2, '', 'verified'],
    [3, ' !save-overwritten', 'faulty'],
  ].flatMap(([count, mark, verdict]) =>
    ['.l: mov qword [rdi],0 | add rdi,8 | dec ecx | jnz .l', 'rep stosq'].map((fill) => [
      `a helper that fills ${count} words of 2 by ${fill}`,
      'linux',
      `global f | f: push rbx | sub rsp,16 | mov rdi,rsp | call h${mark} | add rsp,16 | pop rbx | ret | h: xor eax,eax | mov ecx,${count} | ${fill} | ret`,
      verdict,
    ]),
  ),
  [
    'a call in the loop of pops',
    'linux',
    'global f | f: push rbx | xor ebx,ebx | .l: push rdi | inc rbx | shr rdi,4 | jnz .l | .p: pop rdi | call h | dec rbx | jnz .p | pop rbx | ret | h: ret',
    'verified',
  ],
  [
    'pops up to a marker',
    'linux',
    'global f | f: push rbx | push -1 | .l: push rdi | shr rdi,4 | jnz .l | .p: pop rax | cmp rax,-1 | jne .p | pop rbx | ret',
    'unchecked',
  ],
])('%s', (_name, target, source, convention) => {
  const lines = source.split(' | ');
  const report = check(lines.join('\n').replace(/ ![a-z-]+/g, ''), {
    target,
    rules: new Map([['missing-unwind-data', 'off']]),
  });
  const marked = lines.flatMap((line, index) => (line.includes(' !') ? `${index + 1} ${line.split(' !')[1]}` : []));
  expect([report.functions[0].convention, faults(report)]).toEqual([convention, marked]);
});

test.each([
  ['sub esp, 8', 'narrow-rsp'],
  ['mov r11, rsp\nand rsp, -32\ncall ext\nmov rsp, r11', 'rsp-from-volatile'],
  ['mov rsp, rdi', 'stack-switch'],
])('%j loses the stack', (body, reasonCode) =>
  expect(check(`bits 64\nextern ext\nglobal f\nf: ${body}\nret`, { target: 'linux' }).functions).toMatchObject([
    { reasonCode },
  ]),
);

test.each([
  ['; asm64: ignore register-lost', []],
  ['; asm64: ignore', ['6 register-lost']],
])('%j on a call whose helper loses the register', (comment, expected) => {
  const text = `global f\nf:\ncall h ${comment}\nret\nh: push r12\nxor ebx, ebx\nxor r12d, r12d\npop r12\nret`;
  expect(faults(check(text, { target: 'linux' }))).toEqual(expected);
});

describe('an allocation of a size that is not known', () => {
  const around = (body) =>
    check(
      `extern ext\nglobal f\nf: push rbp\nmov rbp, rsp\npush rbx\npush r15\n${body.replaceAll(' | ', '\n')}\npop r15\npop rbx\nleave\nret`,
      { target: 'linux' },
    );

  test.each([
    ['mov r15, rdi | and r15, -16 | sub rsp, r15 | call ext | add rsp, r15', 'verified'],
    ['sub rsp, rdi | xor ebx, ebx | add rsp, rdi', 'verified'],
    [
      'shl rdi, 4 | .again: sub rsp, rdi | mov rbx, rdi | call ext | add rsp, rbx | mov rdi, rax | shl rdi, 4 | jnz .again',
      'verified',
    ],
    ['imul r15, rdi, 16 | imul rbx, rsi, 16 | sub rsp, r15 | sub rsp, rbx | add rsp, rbx | add rsp, r15', 'verified'],
    ['imul r15, rdi, 16 | sub rsp, r15 | imul r15, rsi, 16 | add rsp, r15', 'unchecked'],
    ['imul rax, rdi, 16 | sub rsp, rax | call ext | add rsp, rax', 'unchecked'],
    ['imul r15, rdi, 16 | sub rsp, r15', 'faulty'],
  ])('%s is %s', (body, convention) => expect(around(body).functions[0].convention).toBe(convention));
});

test('a frame pointer that is set before it is saved is marked there, also with `leave`', () =>
  expect(
    check('global f\nf: mov rbp, rsp\npush rbp\nmov rbp, rsp\nleave\nret', { target: 'linux' }).diagnostics,
  ).toContainEqual(expect.objectContaining({ line: 2, message: expect.stringContaining('before line 3 saves it') })));

/** Public and private functions that call each other at random, some of them wrongly. */
function tangle(random) {
  const names = Array.from({ length: 2 + random.below(6) }, (_, index) => `f${index}`);
  return names.map((name, index) => {
    const saves = ['rbx', 'r12', 'r13'].filter(() => random.chance(40));
    const action = () =>
      random.pick([
        () => `call ${random.pick(names)}`,
        () => `call ${random.pick(names)}`,
        () => `call ${random.pick(['ext', 'ext', 'abort'])}`,
        () => `xor %rdi, %${random.pick(['rbx', 'r12', 'r13', 'rax', 'rcx'])}`,
        () => `test %edi, %edi\njz .Lout${index}`,
        () => `test %esi, %esi\njz .Lout${index}`,
      ])();
    const lines = [
      ...(!index || random.chance(40) ? [`.globl ${name}`] : []),
      `.type ${name}, @function\n${name}:\n.cfi_startproc`,
      ...saves.map((each) => `push %${each}\n.cfi_adjust_cfa_offset 8\n.cfi_rel_offset %${each}, 0`),
      ...Array.from({ length: 1 + random.below(5) }, action),
      `.Lout${index}:`,
      ...saves.toReversed().map((each) => `pop %${each}\n.cfi_adjust_cfa_offset -8\n.cfi_restore %${each}`),
      random.chance(20) ? `jmp ${random.pick(names)}` : 'ret',
      '.cfi_endproc\n',
    ];
    return lines.join('\n');
  });
}

function outcome(texts) {
  const { functions, diagnostics } = check(`.text\n${texts.join('')}`, { target: 'linux' });
  const starts = functions.toSorted((a, b) => b.line - a.line);
  const place = ({ line, rule }) => {
    const owner = starts.find((each) => each.line <= line);
    return `${owner.name}+${line - owner.line} ${rule}`;
  };
  return [
    ...functions.map(({ name, status, convention, unwind, reasonCode }) =>
      [name, status, convention, unwind, reasonCode].join(' '),
    ),
    ...diagnostics.map(place),
  ].sort();
}

test('no verdict and no finding depends on the order of the functions', () => {
  const seen = new Set();
  for (let seed = 1; seed <= 150; seed++) {
    const random = randomFrom(seed);
    const texts = tangle(random);
    const expected = outcome(texts);
    for (const each of expected) seen.add(each.split(' ')[1]);
    for (let round = 0; round < 3; round++) expect(outcome(random.shuffled(texts)), texts.join('')).toEqual(expected);
  }
  expect([...seen]).toEqual(expect.arrayContaining(['verified', 'faulty', 'register-lost', 'misaligned-call']));
}, 60_000);
