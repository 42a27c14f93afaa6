import { describe, expect, test } from 'vitest';
import { DIRECTIVES as GAS, INERT_DIRECTIVES } from '../../src/core/dialects/gas/directives';
import { sdkInclude } from '../../src/core/dialects/masm/sdk';
import { DIRECTIVES as NASM } from '../../src/core/dialects/nasm/directives';
import { TESTS } from '../../src/core/dialects/nasm/tests';
import { DIALECTS } from '../../src/core/program/program';
import { YASM_DIRECTIVES } from '../../src/core/program/spelling';
import { directiveReference, directivesOf } from '../../src/editor/reference/directives';

const READ = {
  masm: sdkInclude('macamd64.inc').text.match(/^\w+(?= MACRO)/gm),
  nasm: [...NASM.keys(), ...YASM_DIRECTIVES.keys(), ...[...TESTS.keys()].map((ending) => `%if${ending}`)],
  gas: [...GAS.keys(), ...INERT_DIRECTIVES],
};
const UNWIND =
  /^(?:\.(?:seh|cfi)_|\[)|(?:push|pop|save|restore)[2_]?reg$|frame$|stack$|xmm128$|(?:pro|epi)log(?:ue)?$/i;

describe.each(DIALECTS)('%s', (dialect) => {
  const all = directivesOf(dialect);

  test('has an entry for each name in the tables of the front end', () => {
    expect(READ[dialect].filter((word) => !directiveReference(dialect, word))).toEqual([]);
  });

  test('finds each entry by its name, in any case', () => {
    expect(all.filter((entry) => directiveReference(dialect, entry.name.toUpperCase()) !== entry)).toEqual([]);
  });

  test('gives each entry a syntax and whole sentences', () => {
    expect(all.filter(({ syntax, summary }) => !syntax || syntax.includes('~') || !summary.endsWith('.'))).toEqual([]);
  });

  test('gives each unwind directive its limits, and an example that uses it', () => {
    const lacking = all
      .filter(({ name }) => UNWIND.test(name) && !/^[.@]stack$/i.test(name))
      .filter(
        ({ name, limits, example }) => !limits || !example?.toLowerCase().includes(name.toLowerCase().replace(']', '')),
      );
    expect(lacking).toEqual([]);
  });
});

test('an entry says where its word stands', () => {
  expect(directiveReference('masm', '.savereg')).toMatchObject({
    syntax: '.SAVEREG register, offset',
    position: 'statement',
  });
  expect(directiveReference('masm', 'endp')).toMatchObject({ syntax: 'name ENDP', position: 'named' });
  expect(directiveReference('nasm', 'rel')).toMatchObject({ syntax: '[rel label]', position: 'operand' });
  expect(directiveReference('nasm', 'pushreg')).toMatchObject({ name: '[pushreg]', syntax: '[pushreg register]' });
  expect(directiveReference('gas', 'constructor')).toBeUndefined();
});
