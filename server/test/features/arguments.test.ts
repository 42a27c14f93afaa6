import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { frameAt } from '../../src/editor/features/frame';
import { hints } from '../../src/editor/features/hints';
import { hoverAt } from '../../src/editor/features/hover/hover';
import { workspace } from '../support';
import { open } from './support';

const C = 'int f(char *dst, double x, int, int n, /* bytes */ long stride);';
const BODY =
  '.code | f PROC | mov [rsp+8], rcx | mov r10, rcx | mov eax, [rsp+40] | mov rcx, [rsp+8] | inc r10 | ret | f ENDP | END';
const path = resolve('/w/a.asm');
const opened = (source) =>
  open(source, { ...workspace({ 'm.c': C }).project.settingsFor(path, { keepsFlows: true }), path });
const hover = (source) => {
  const document = opened(source);
  return hoverAt(document, document.offset).markdown;
};
const labels = ({ analysis, file }) =>
  hints(analysis, file).flatMap(({ offset, label }) =>
    /^rsp|stack$/.test(label) ? [] : `${file.position(offset).line} ${label}`,
  );

test("a function's hover has its declaration and places", () => {
  const text = hover(BODY.replace('f PROC', '^f PROC'));
  expect(text).toContain('int f(char *dst, double x, int, int n, long stride)');
  expect(text).toContain('`r9`: n, `[rsp+40]`: stride. The result is in `eax`.');
  expect(hover('.globl g | .type g, @function | g: jmp ^puts@PLT')).toContain('int puts(const char *text)');
});

test('a function that is not exported is not the one in C', () =>
  expect(hover(BODY.replace('f PROC', '^f PROC PRIVATE'))).not.toContain('dst'));

test('a register, an operand and a slot are named while they hold an argument', () => {
  expect(hover(BODY.replace('inc r10', 'inc ^r10'))).toContain('argument **dst**');
  expect(hover(BODY.replace('[rsp+40]', '[rsp+^40]'))).toContain('argument **stride**');
  expect(hover(BODY.replace('rcx, [rsp+8]', 'rcx, [^rsp+8]'))).toContain('argument **dst**');
  expect(hover(BODY.replace('ret', 'inc ^r10 | ret'))).not.toContain('argument **');
  const { analysis, file } = opened(BODY);
  const held = frameAt(analysis, file, 4).rows.map(({ holds }) => holds);
  expect(held).toEqual(['argument stride', 'home space', 'argument dst', 'return address']);
});

test('hints name the arguments of a function, a call and a system call', () => {
  expect(labels(opened(BODY))).toEqual(['1 rcx: dst, xmm1: x, r8: #3, r9: n, [rsp+40]: stride']);
  const caller =
    'EXTERN f:PROC | .code | g PROC | sub rsp, 40 | mov ecx, 1 | xor ecx, ecx | mov r9d, 2 ; n | mov [rsp+32], eax | call f | add rsp, 40 | ret | g ENDP | END';
  expect(labels(opened(caller))).toEqual(['5 dst for f', '7 stride for f']);
  const exit = open('global _start | _start: | mov eax, 3 | mov edi, 1 | syscall | ud2', {
    target: 'linux',
    dialect: 'nasm',
  });
  expect(labels(exit)).toEqual(['3 fd for close']);
});
