import { expect, test } from 'vitest';
import { scopesOf } from './tokens';

test.each([
  ['nasm', '.word .byte .to .near .rel .db f.long short.cut rax.low ..@abs @seg word$ .rax'],
  ['gas', '.word .byte .short .near .offset f.ptr far.away rax.low flat$1'],
  ['masm', '@word ?byte @@short $type size$ frame@8 point.byte point.frame point.type'],
])('in %s, a name with a keyword inside it is not coloured as one', async (dialect, names) => {
  const scope = `source.asm64.${dialect}`;
  for (const name of names.split(' ')) expect(await scopesOf(scope, ` jz ${name}`, name), name).toEqual([scope]);
});
