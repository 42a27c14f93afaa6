import { expect, test } from 'vitest';
import { renderFrame } from '../../../client/src/frame/render';
import { frameAt } from '../../src/editor/features/frame';
import { hints, lenses } from '../../src/editor/features/hints';
import { inMasm, open } from './support';

const framed = (recorded, body = '^call ext') =>
  inMasm(
    `f PROC FRAME | push rbx | .pushreg ${recorded} | sub rsp, 48 | .allocstack 48 | .endprolog | xor ebx, ebx | ${body} | add rsp, 48 | pop rbx | ret | f ENDP`,
  );
const hintsOf = ({ analysis, file }) =>
  hints(analysis, file).map(({ offset, label }) => `${file.lineText(file.position(offset).line)}: ${label}`);
const frameOf = ({ analysis, file, line }) => frameAt(analysis, file, line);
const rowsOf = (document) =>
  frameOf(document).rows.map(({ pointers, address, size, holds, reads }) =>
    [
      ...pointers.map((name) => `${name}>`),
      address,
      size ?? '?',
      holds,
      ...reads.map(({ what, isWrong }) => `${isWrong ? '!' : '='}${what}`),
    ].join(' '),
  );

test('hints give the depth where it changes, and the alignment at calls', () => {
  expect(hintsOf(framed('rbx'))).toEqual([
    'push rbx: 8 bytes on the stack',
    'sub rsp, 48: 56 bytes on the stack',
    'call ext: rsp is a multiple of 16',
    'add rsp, 48: 8 bytes on the stack',
    'pop rbx: 0 bytes on the stack',
  ]);
  expect(hintsOf(inMasm('f PROC | call ext | ret | f ENDP'))).toEqual([
    'call ext: rsp must be a multiple of 16, and is not',
  ]);
});

test('a hint does not ask for alignment that the callee can do without', () => {
  expect(hintsOf(inMasm('g PROC PRIVATE | ret | g ENDP | f PROC | call g | ret | f ENDP'))).toEqual([
    'call g: rsp need not be a multiple of 16 here',
  ]);
});

test('a hint does not fault a call that suits its private helper', () => {
  const helper = 'g PROC PRIVATE | sub rsp, 32 | call ext | add rsp, 32 | ret | g ENDP';
  expect(hintsOf(inMasm(`${helper} | f PROC | call g | ret | f ENDP`))).toContain(
    'call g: rsp is as this helper takes it',
  );
});

test('a hint says where the depth or the alignment is not known', () => {
  expect(hintsOf(inMasm('f PROC | push rbp | mov rbp, rsp | sub rsp, rcx | call ext | leave | ret | f ENDP'))).toEqual([
    'push rbp: 8 bytes on the stack',
    'sub rsp, rcx: at least 8 bytes on the stack',
    'call ext: rsp might not be a multiple of 16',
    'leave: 0 bytes on the stack',
  ]);
});

test('a hint follows the comment, and so does not move it', () => {
  const { analysis, file } = inMasm('f PROC | push rbx ; kept | pop rbx  ; back | ret | f ENDP');
  expect(hints(analysis, file).map(({ offset }) => file.text.slice(offset - 6, offset + 1))).toEqual([
    '; kept\n',
    '; back\n',
  ]);
});

test('a macro call has one hint', () => {
  expect(
    hintsOf(inMasm('two MACRO | push rbx | push rsi | ENDM | f PROC | two | pop rsi | pop rbx | ret | f ENDP')),
  ).toEqual(['two: 16 bytes on the stack', 'pop rsi: 8 bytes on the stack', 'pop rbx: 0 bytes on the stack']);
});

test('a lens gives the verdict and the frame size, or the reason', () => {
  const titles = ({ analysis, file }) =>
    lenses({ file, analyses: [analysis], count: 1 }).map(({ line, title }) => `${line} ${title}`);
  expect(titles(framed('rbx'))).toEqual(['2 convention verified · unwind data verified · 56-byte frame']);
  expect(titles(framed('rsi'))).toEqual([
    '2 convention verified · unwind data faulty: unwind-mismatch · 56-byte frame',
  ]);
  expect(titles(inMasm('f PROC | ret | f ENDP'))).toEqual(['2 convention verified · needs no unwind data · no frame']);
  expect(titles(inMasm('f PROC | mov rsp, rcx | ret | f ENDP'))[0]).toMatch(
    /^2 convention unchecked · no unwind data · line 4/,
  );
});

test('the frame shows each part of the stack, and where the unwinder reads', () => {
  expect(rowsOf(framed('rbx', 'mov [rsp+40], rcx | ^call ext'))).toEqual([
    'rsp+64 32 home space',
    'rsp+56 8 return address =return address',
    'rsp+48 8 saved rbx =rbx',
    'rsp+40 8 rcx as it was on entry',
    'rsp+32 8 locals',
    'rsp> rsp 32 home space for callees',
  ]);
  expect(frameOf(framed('rbx'))).toMatchObject({
    agrees: true,
    at: { line: 9, text: 'call ext', previous: 8, next: 10 },
  });
});

test('a difference is marked, and explained', () => {
  expect(rowsOf(framed('rsi'))).toContain('rsp+48 8 saved rbx !rsi');
  expect(frameOf(framed('rsi')).agrees).toBe(false);
  expect(frameOf(framed('rsi')).notes).toContain('It does not restore rbx, which has changed.');
  expect(rowsOf(inMasm('f PROC | push rbx | ^pop rbx | ret | f ENDP'))).toContain(
    'rsp> rsp 8 saved rbx !return address',
  );
});

test('a realigned frame has a gap, and is addressed from both registers', () => {
  const text =
    '.globl f | f: | .cfi_startproc | push %rbp | .cfi_def_cfa_offset 16 | .cfi_offset %rbp, -16 | mov %rsp, %rbp | .cfi_def_cfa_register %rbp | and $-32, %rsp | sub $64, %rsp | ^nop | leave | .cfi_def_cfa %rsp, 8 | ret | .cfi_endproc';
  expect(rowsOf(open(text))).toEqual([
    'rbp+8 8 return address =return address',
    'rbp> rbp 8 saved rbp =rbp',
    'rsp+64 ? padding, to a multiple of 32',
    'rsp> rsp 64 locals',
  ]);
});

test('a directive shows the instruction below it, and nothing shows outside a function', () => {
  expect(frameOf(inMasm('f PROC FRAME | push rbx | ^.pushreg rbx | .endprolog | pop rbx | ret | f ENDP')).at.text).toBe(
    'pop rbx',
  );
  expect(frameOf(inMasm('f PROC | ret | f ENDP | ^; after'))).toBeUndefined();
});

test("the user's text stays text in the view", () => {
  const html = renderFrame(frameOf(inMasm("f PROC | ^mov eax, '<b>&' | ret | f ENDP")));
  expect(html).toContain('&#60;b&#62;&#38;');
});

test('a realigned part goes once rsp is restored', () => {
  const text = 'f PROC | mov rax, rsp | and rsp, -32 | push rax | mov rsp, rax | ^ret | f ENDP';
  expect(rowsOf(inMasm(text))).toEqual(['rsp+8 32 home space', 'rsp> rsp 8 return address =return address']);
});
