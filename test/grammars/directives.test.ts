import { expect, test } from 'vitest';
import { DIALECTS } from '../../server/src/core/program/program';
import { directivesOf } from '../../server/src/editor/reference/directives';
import { scopesOf } from './tokens';

const COLOURED = /^(?:keyword\.(?:control|operator\.word)|storage|constant\.language|support\.function\.builtin)/;

function lineWith(name: string, position: string): string {
  if (name === '@@') return '@@: nop';
  if (position === 'named') return `x1 ${name} 1`;
  return position === 'operand' ? `  mov x1, ${name}(1)` : `  ${name} x1`;
}

test.each(DIALECTS)('every %s directive is coloured as one', async (dialect) => {
  const plain = [];
  for (const { name, position } of directivesOf(dialect)) {
    // COMMENT is coloured as the comment that it starts, and the anonymous labels as labels.
    const expected = name === 'COMMENT' ? /^comment/ : /^@[@BF]$/.test(name) ? /label/ : COLOURED;
    const scopes = await scopesOf(`source.asm64.${dialect}`, lineWith(name, position), name.replace(/[[\]]/g, ''));
    if (!expected.test(scopes.at(-1))) plain.push(name);
  }
  expect(plain).toEqual([]);
});

test.each([
  ['masm', 'save MACRO reg:REQ', 'save', 'entity.name.function'],
  ['masm', '  mov eax, table&suffix&', '&suffix&', 'variable.parameter'],
  ['masm', '  NESTED_ENTRY f, _TEXT', 'NESTED_ENTRY', 'keyword.control.unwind'],
  ['nasm', '%macro save 1', 'save', 'entity.name.function.macro'],
  ['nasm', '  push %1', '%1', 'variable.parameter'],
  ['gas', '.macro save reg', 'save', 'entity.name.function.macro'],
  ['gas', '  push \\reg', '\\reg', 'variable.parameter'],
  ['gas', '# define ENTRY(name) name:', 'ENTRY', 'entity.name.function.macro'],
  ['gas', '# important', 'import', 'comment.line'],
])('in %s, `%s` has %s as %s', async (dialect, line, word, scope) => {
  expect(await scopesOf(`source.asm64.${dialect}`, line, word)).toContain(scope);
});
