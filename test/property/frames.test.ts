// Random functions with careless frames are mended by the quick fix, and must compute what they did before.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { analyse } from '../../server/src/core/analysis/analyse';
import { applied, Refusal } from '../../server/src/core/fixes/edits';
import { mendFrame, needsFrame } from '../../server/src/core/fixes/frame/fix';
import { SourceFile } from '../../server/src/core/source/text';
import { scratchFolder } from '../support/scratch';
import { randomFrom } from './random';

const COUNT = Number(process.env.ASM64_FRAMES ?? 150);

/** rbx is the running result. Each piece leaves rsp as it found it. */
function pieces(random, depth, level) {
  const inner = (more) => (level < 3 ? pieces(random, depth + more, level + 1) : []);
  const [number, label] = [1 + random.below(999), `.l${random.below(1e9)}`];
  const mix = (operand) => ['imul rbx, 31', `add rbx, ${operand}`];
  const kinds = [
    () => ['mov rcx, rbx', 'call one', ...mix('rax')],
    () => [`mov edx, ${number}`, 'push rdx', ...inner(8), 'pop rdx', ...mix('rdx')],
    () => [`push ${number}`, 'push rbx', 'sub rsp, 32', 'mov rcx, rbx', 'call six', 'add rsp, 48', ...mix('rax')],
    () => [
      'sub rsp, 56',
      'mov [rsp+32], rbx',
      `mov qword [rsp+40], ${number}`,
      'xor ecx, ecx',
      'call six',
      'add rsp, 56',
      ...mix('rax'),
    ],
    () => ['sub rsp, 24', 'mov [rsp+8], rbx', ...inner(24), ...mix('[rsp+8]'), 'add rsp, 24'],
    () => [
      'sub rsp, 16',
      random.pick(['mov rcx, rsp', 'lea rcx, [rsp]']),
      'call fill',
      ...mix('[rsp+8]'),
      'add rsp, 16',
    ],
    () => mix(`[rsp+${depth + 40}]`),
    () => [`mov esi, ${number}`, ...inner(0), ...mix('rsi')],
    () => ['test bl, 1', `jz ${label}`, ...inner(0), `${label}:`],
  ];
  return Array.from({ length: 1 + random.below(3) }, () => random.pick(kinds)()).flat();
}

function generate(name, random) {
  const [prolog, epilog] = random.pick([
    [[], []],
    [['push rbx'], ['pop rbx']],
    [['push rbp', 'mov rbp, rsp'], ['leave']],
  ]);
  const body = [
    ...prolog,
    'mov rbx, rcx',
    ...pieces(random, prolog.length ? 8 : 0, 0),
    'mov rax, rbx',
    ...epilog,
    'ret',
  ];
  return `extern one, six, fill\nglobal ${name}\nsection .text\n${name}:\n${body.map((line) => `    ${line}\n`).join('')}`;
}

/** The callees forgive a wrong frame. With STRICT they use their home space, and need the alignment. */
const CALLEES = `%macro strict 0
%ifdef STRICT
  movaps [rsp+8], xmm0
  movaps [rsp+24], xmm0
%endif
%endmacro
global one, six, fill, enter_windows
section .text
one: strict
  lea rax, [rcx+rcx*2+1]
  ret
six: strict
  imul rax, [rsp+40], 7
  add rax, [rsp+48]
  add rax, rcx
  ret
fill: strict
  mov qword [rcx], 5
  mov qword [rcx+8], 6
  ret
enter_windows: push rbx
  sub rsp, 48
  mov qword [rsp+32], 77
  mov ecx, 12345
  call rdi
  add rsp, 48
  pop rbx
  ret
`;

function results(texts, flags) {
  const cwd = scratchFolder();
  const names = Object.keys(texts);
  writeFileSync(join(cwd, 'a.asm'), Object.values(texts).join('\n'));
  writeFileSync(join(cwd, 'b.asm'), CALLEES);
  writeFileSync(
    join(cwd, 'm.c'),
    `#include <stdio.h>\nlong enter_windows(void *), ${names.map((name) => `${name}()`)};\nint main() {${names.map((name) => `printf("${name} %ld\\n", enter_windows(${name}));`).join('')}}`,
  );
  for (const name of ['a', 'b']) execFileSync('nasm', ['-felf64', ...flags, `${name}.asm`], { cwd });
  execFileSync('gcc', ['-no-pie', 'm.c', 'a.o', 'b.o'], { cwd, stdio: 'ignore' });
  return execFileSync(join(cwd, 'a.out'), { encoding: 'utf8' }).split('\n');
}

test('a mended function is verified, and computes what it did', () => {
  const random = randomFrom(1);
  const [before, after, refusals] = [{}, {}, []];
  const read = (text) =>
    analyse(new SourceFile('a.asm', text), { target: 'windows', dialect: 'nasm', keepsFlows: true });
  for (let index = 0; index < COUNT; index++) {
    const name = `f${index}`;
    const analysis = read(generate(name, random));
    const [verdict] = analysis.verdicts;
    if (!needsFrame(verdict)) continue;
    const { file } = analysis.program;
    const fix = mendFrame(analysis, verdict, file);
    if (fix instanceof Refusal) {
      refusals.push(`${fix.message}\n${file.text}`);
      continue;
    }
    [before[name], after[name]] = [file.text, applied(file.text, fix.edits)];
    expect(read(after[name]).verdicts[0].status, after[name]).toBe('verified');
  }
  const [expected, found] = [results(before, []), results(after, ['-DSTRICT'])];
  const wrong = found.find((line, index) => line !== expected[index])?.split(' ')[0];
  expect(wrong && `${before[wrong]}\n${after[wrong]}`).toBeUndefined();
  expect(found.length).toBeGreaterThan(COUNT * 0.8);
  expect(refusals.length, refusals.slice(0, 3).join('\n')).toBeLessThan(COUNT * 0.05);
});
