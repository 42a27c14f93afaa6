import { expect, test } from 'vitest';
import { scopesOf } from './tokens';

const inMarkdown = (text: string, word: string): Promise<string[]> => scopesOf('text.html.markdown', text, word);

test.each([
  ['masm', 'f PROC FRAME', 'PROC', 'keyword.control.directive'],
  ['MASM title="f"', '  .pushreg rbx', '.pushreg', 'keyword.control.unwind'],
  ['nasm', '%define N 1', '%define', 'keyword.control.preprocessor'],
  ['yasm', '  push_reg rbx', 'push_reg', 'keyword.control.unwind'],
  ['gas', '  push %rbx', '%rbx', 'variable.language.register'],
  ['s', '  ret # note', 'note', 'comment.line'],
  ['asm', 'section .text', 'section', 'keyword.control.directive'],
  ['asm', '.again: ret', '.again', 'entity.name.function.label'],
  ['asm', 'f PROC FRAME\n  .pushreg rbx', '.pushreg', 'keyword.control.unwind'],
  ['assembly', '  push %rbx # note', 'note', 'comment.line'],
  ['assembly', '  push %rbx\n  ret ; note', 'note', 'comment.line.semicolon'],
])('a block of %s colours `%s`', async (language, code, word, scope) => {
  expect(await inMarkdown(`~~~${language}\n${code}\n~~~`, word)).toContain(scope);
  expect(await inMarkdown(`\`\`\`${language}\n\n${code}\n\`\`\``, word)).toContain(scope);
});

test.each(['```gas\n/* open\n```\nret', '```asm\nf ENDP\n```\nret', '```masm\n```\nret', '```sh\nret\n```'])(
  'what is outside a block of assembly is left alone: %j',
  async (text) => {
    expect(await inMarkdown(text, 'ret')).toEqual(['text.html.markdown']);
  },
);
