// What the tokens of each dialect look like. A written statement may also hold the signs of the preprocessor.
import type { Dialect } from '../program/program';
import type { Alphabet } from './lexer';

const WIDE = String.raw`\u0080-\uffff`;
export const NASM_TAIL = String.raw`[\w.?@$#~${WIDE}]`;
export const NASM_NAME = String.raw`[A-Za-z_.?@${WIDE}]${NASM_TAIL}*`;
const GAS_HEAD = String.raw`[A-Za-z_.${WIDE}]`;
const GAS_TAIL = String.raw`[\w.$${WIDE}]`;

const sticky = (...patterns: (string | RegExp)[]): RegExp =>
  new RegExp(patterns.map((pattern) => (typeof pattern === 'string' ? pattern : pattern.source)).join('|'), 'y');

export const MASM_ALPHABET: Alphabet = {
  // A dot starts a name only at the start of a word: after a name or a bracket it picks a field.
  name: /(?:(?<![\w@$?\])])\.[\w@$?]|[A-Za-z_@$?\u0080-\uffff])[\w@$?\u0080-\uffff]*/y,
  number: /\d+\.\d*(?:e[+-]?\d+)?|\d\w*/iy,
  string: /"(?:[^"]|"")*"|'(?:[^']|'')*'/y,
  punctuation: /::/y,
};

export const NASM_ALPHABET: Alphabet = {
  name: sticky(String.raw`\$?${NASM_NAME}`),
  number:
    /0[xhbyoq][\da-f_]*(?:\.[\da-f_]*(?:p[+-]?\d+)?|p[+-]?\d+)|\d[\d_]*(?:\.[\d_]*(?:e[+-]?\d+)?|e[+-]\d+)|\$?\d\w*/iy,
  string: /"[^"]*"|'[^']*'|`(?:[^`\\]|\\.)*`/y,
  punctuation: /<=>|<<<?|>>>?|<=|>=|==|!=|<>|&&|\|\||\^\^|\/\/|%%|\$\$/y,
};

export const GAS_ALPHABET: Alphabet = {
  name: sticky(`${GAS_HEAD}${GAS_TAIL}*`),
  number: /\d\w*/y,
  string: /"(?:[^"\\]|\\.)*"|'\\?.'?/y,
  punctuation: /<<|>>|<=|>=|==|!=|<>|&&|\|\|/y,
};

/** A string that is still being typed runs to the end of the statement. */
const OPEN_STRING = /["'`].*/;

export const WRITTEN_ALPHABETS: Record<Dialect, Alphabet> = {
  masm: {
    ...MASM_ALPHABET,
    string: sticky(MASM_ALPHABET.string, /["'].*/),
    punctuation: sticky(MASM_ALPHABET.punctuation, /![;<>]/),
  },
  nasm: {
    name: sticky(String.raw`(?:%%|%\$+)${NASM_TAIL}+`, NASM_ALPHABET.name),
    number: NASM_ALPHABET.number,
    string: sticky(NASM_ALPHABET.string, OPEN_STRING),
    punctuation: /(?<![\w)])%[A-Za-z_]\w*|%\d+|%\{[^{}]*\}|%\+/y,
  },
  gas: {
    name: sticky(/\\[A-Za-z_]\w*/, String.raw`${GAS_HEAD}(?:${GAS_TAIL}|\\@)*`),
    number: /\d\w*(?:\.\d\w*)?/y,
    string: sticky(GAS_ALPHABET.string, /["'].*/),
    punctuation:
      /^#[ \t]*\w+|%(?:[re]?(?:[abcd]x|[sd]il?|[sb]pl?|ip)|[abcd][lh]|[c-gs]s|st|(?:[xyzt]?mm|[cd]?r|k)\d+[bwdl]?)\b|@\w+|\\\(\)|\\@|==/y,
  },
};
