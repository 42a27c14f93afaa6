import { expect, test } from 'vitest';
import { parseArguments, suggestedWords, wordsOf } from '../src/toolchain/call/arguments';

const declared = (...types) => ({
  name: 'f',
  parameters: types.map(([kind, size]) => ({ name: '', type: { kind, size } })),
  isVariadic: false,
});
const bytesOf = (line, prototype) =>
  parseArguments(wordsOf(line), prototype).map(({ bytes }) => Buffer.from(bytes).toString('hex'));

function refusal(line, prototype) {
  try {
    return bytesOf(line, prototype);
  } catch ({ message }) {
    return message;
  }
}

test.each([
  ['-1, 0b11 null', ['ffffffffffffffff', '0300000000000000', '0000000000000000']],
  ["i8:-2 u8:254 ' '", ['feffffff', 'fe000000', '2000000000000000']],
  ['1.0 1.0f f32:-inf', ['000000000000f03f', '0000803f', '000080ff']],
  ['"a, \\"é\\x80" word', ['612c2022c3a98000', '776f726400']],
  ["u16[1, 2 * 2] u8['a',0xff] i32[]", ['010002000200', '61ff', '']],
  ['"\\n; db 1" buffer:2@16', ['0a3b206462203100', '0000']],
])('%s', (line, bytes) => expect(bytesOf(line)).toEqual(bytes));

test('a declaration gives the widths, and its suggestions are accepted', () => {
  const prototype = declared(['integer', 2], ['float', 4], ['pointer', 8]);
  expect(bytesOf('-1 2 0', prototype)).toEqual(['ffffffff', '00000040', '0000000000000000']);
  expect(bytesOf(suggestedWords(prototype).join(', '), prototype)).toHaveLength(3);
});

test.each([
  ['12x', undefined, '12x is not a value'],
  ['"open', undefined, 'is not a value'],
  ['buffer(8)', undefined, 'is not a value'],
  ['hex:123', undefined, 'is not a value'],
  ['1 u8[256]', undefined, 'Argument 2: 256 does not fit in 8 bits'],
  ['int[1]', undefined, 'int is not a type'],
  ['u64[0*99999999999]', undefined, 'at most 64 MiB'],
  ['buffer:8@3', undefined, '@3 is not an alignment'],
  ['"\\q"', undefined, 'is not an escape'],
  ['1.5', declared(['integer', 4]), '1.5 is not an integer'],
  ['"a"', declared(['float', 8]), 'declared as double'],
  ['word', declared(['integer', 8]), 'word is not a value'],
  ['1 2', declared(['integer', 4]), 'f(32-bit) takes 1 argument, not 2'],
])('%s is refused', (line, prototype, words) => expect(refusal(line, prototype)).toContain(words));
