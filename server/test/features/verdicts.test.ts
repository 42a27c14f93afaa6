import { expect, test } from 'vitest';
import { actionsAt, undescribedAt } from '../../src/editor/features/actions';
import { frameAt } from '../../src/editor/features/frame';
import { lenses } from '../../src/editor/features/hints';
import { hoverAt } from '../../src/editor/features/hover/hover';
import { inMasm, open } from './support';

const titles = ({ analysis, file }) => lenses({ file, analyses: [analysis], count: 1 }).map(({ title }) => title);
const nasm = (body, settings = {}) => open(`global f | section .text | f: | ${body}`, { target: 'linux', ...settings });
const gas = (body) => open(`.text | .globl f | f: | ${body}`, { path: 'input.s', target: 'linux' });
const BARE = 'f PROC | push rbx | pop rbx | ret | f ENDP';
const levels = (rule, level) => ({ rules: new Map([[rule, level]]) });

test.each([
  ['convention verified · 8-byte frame', nasm('push rbx | pop rbx | ret')],
  ['convention faulty: register-lost · no frame', nasm('xor ebx, ebx | ret')],
  ['convention verified · unwind data missing · no frame', nasm('ret', levels('missing-cfi', 'warning'))],
  ['convention verified · no unwind data · 8-byte frame', gas('push %rbx | pop %rbx | ret')],
  ['convention verified · unwind data verified · no frame', gas('.cfi_startproc | ret | .cfi_endproc')],
  [
    'convention verified · unwind data faulty: cfi-mismatch · 8-byte frame',
    gas('.cfi_startproc | push %rbx | pop %rbx | ret | .cfi_endproc'),
  ],
  ['convention verified · unwind data missing · 8-byte frame', inMasm(BARE)],
  ['convention verified · no unwind data · 8-byte frame', inMasm(BARE, levels('missing-unwind-data', 'off'))],
  ['convention verified · no unwind data · 8-byte frame', inMasm(BARE, levels('missing-unwind-data', 'information'))],
  [
    'convention verified · unwind data unchecked · asm64 does not read a hand-written .eh_frame',
    nasm('ret | section .eh_frame | dd 0'),
  ],
  [
    'convention unchecked · no unwind data · the text does not show which system it is for; set the target',
    nasm('ret', { target: 'none' }),
  ],
])('a lens says: %s', (title, document) => expect(titles(document)).toEqual([title]));

test('a hover and the frame view say where the system is assumed', () => {
  const document = nasm('ret | g: jmp ^f', { target: undefined, assumedTarget: 'linux' });
  const caption = 'convention verified · no frame · Linux assumed';
  expect(hoverAt(document, document.offset).markdown.replaceAll('\\', '')).toContain(caption);
  expect(frameAt(document.analysis, document.file, 3).verdict).toBe(caption);
});

test('a macro that starts many functions has both verdicts counted', () => {
  const text = [
    '%macro many 0 | %assign i 0 | %rep 4 | global f%[i] | f%[i]: | %if i = 3 | push rbx | pop rbx | %endif | ret',
    '%assign i i+1 | %endrep | %endmacro | section .text | many',
  ].join(' | ');
  expect(titles(open(text, { target: 'windows' }))).toEqual([
    'convention: 4 verified · unwind data: 1 missing, 3 not needed',
  ]);
});

test('a correct NASM function on Linux has no light bulb, and no cross in its frame', () => {
  const { analysis, file, line } = nasm('push rbx | ^xor ebx, ebx | pop rbx | ret | section .note.GNU-stack noalloc');
  expect(actionsAt(analysis, file, 0, 9)).toEqual([]);
  expect(undescribedAt(analysis, file, line)).toBeUndefined();
  const { worst, agrees, rows } = frameAt(analysis, file, line);
  expect({ worst, agrees, reads: rows.flatMap(({ reads }) => reads) }).toEqual({ worst: 'verified', reads: [] });
});
