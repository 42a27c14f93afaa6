import type { Alphabet } from './lexer';

export const MASM_ALPHABET: Alphabet = {
  // A dot starts a name only at the start of a word: after a name or a bracket it picks a field.
  name: /(?:(?<![\w@$?\])])\.[\w@$?]|[A-Za-z_@$?\u0080-\uffff])[\w@$?\u0080-\uffff]*/y,
  number: /\d+\.\d*(?:e[+-]?\d+)?|\d\w*/iy,
  string: /"(?:[^"]|"")*"|'(?:[^']|'')*'/y,
  punctuation: /::/y,
};

export const NASM_ALPHABET: Alphabet = {
  name: /\$?[A-Za-z_.?@\u0080-\uffff][\w.?@$#~\u0080-\uffff]*/y,
  number:
    /0[xhbyoq][\da-f_]*(?:\.[\da-f_]*(?:p[+-]?\d+)?|p[+-]?\d+)|\d[\d_]*(?:\.[\d_]*(?:e[+-]?\d+)?|e[+-]\d+)|\$?\d\w*/iy,
  string: /"[^"]*"|'[^']*'|`(?:[^`\\]|\\.)*`/y,
  punctuation: /<=>|<<<?|>>>?|<=|>=|==|!=|<>|&&|\|\||\^\^|\/\/|%%|\$\$/y,
};

export const GAS_ALPHABET: Alphabet = {
  name: /[A-Za-z_.\u0080-\uffff][\w.$\u0080-\uffff]*/y,
  number: /\d\w*/y,
  string: /"(?:[^"\\]|\\.)*"|'\\?.'?/y,
  punctuation: /<<|>>|<=|>=|==|!=|<>|&&|\|\|/y,
};
