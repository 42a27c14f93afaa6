import { Evaluator, type Grammar, operatorTable } from '../shared/expression';
import { type Alphabet, Cursor, Mistake, tokenize } from '../../syntax/lexer';
import { escapedBytes, parseInteger } from '../shared/literals';
import { integer, numberOf, ZERO } from '../shared/quantity';

const ALPHABET: Alphabet = {
  name: /[A-Za-z_]\w*/y,
  number: /\d\w*/y,
  string: /'(?:[^'\\]|\\.)+'/y,
  punctuation: /<<|>>|[<>=!]=|&&|\|\|/y,
};

const OPERATORS = operatorTable(
  { '||': 'either' },
  { '&&': 'both' },
  { '|': 'or' },
  { '^': 'xor' },
  { '&': 'and' },
  { '==': 'equal', '!=': 'unequal' },
  { '<': 'less', '<=': 'lessOrEqual', '>': 'greater', '>=': 'greaterOrEqual' },
  { '<<': 'shiftLeft', '>>': 'shiftRightSigned' },
  { '+': 'add', '-': 'subtract' },
  { '*': 'multiply', '/': 'divide', '%': 'modulo' },
);

/** Whether the expanded text of an `#if` holds. Any name left in it is 0, and is passed to `undefinedName`. */
export function conditionHolds(text: string, undefinedName: (name: string) => void): boolean {
  const grammar: Grammar = {
    operators: OPERATORS,
    truth: 1n,
    hasConditional: true,
    primary(cursor) {
      const token = cursor.peek();
      if (token.kind === 'string') return integer(BigInt(escapedBytes(cursor.next().text.slice(1, -1))[0]!));
      if (token.kind === 'number') {
        const digits = cursor
          .next()
          .text.toLowerCase()
          .replace(/[ul]+$/, '');
        const radix = digits.startsWith('0x') ? 16 : digits.startsWith('0b') ? 2 : digits[0] === '0' ? 8 : 10;
        const value = parseInteger(digits.replace(/^0[xb]/, ''), radix);
        if (value === undefined) throw new Mistake(`\`${token.text}\` is no number.`, token);
        return integer(value);
      }
      undefinedName(cursor.name('a value').text);
      // `__has_feature(x)` and its kin.
      if (cursor.accept('('))
        for (let depth = 1; depth && !cursor.done;) depth += { '(': 1, ')': -1 }[cursor.next().text] ?? 0;
      return ZERO;
    },
  };
  return !!numberOf(
    new Evaluator(grammar, { settle: (value) => value }).expression(new Cursor(tokenize(text, ALPHABET))),
  );
}
