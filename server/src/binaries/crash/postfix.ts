import type { Rules } from '../formats/breakpad';
import type { Context } from '../formats/dump';

export type ReadWord = (address: bigint) => bigint | undefined;

const OPERATORS = new Map<string, (a: bigint, b: bigint) => bigint | undefined>([
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
  ['/', (a, b) => (b ? a / b : undefined)],
  ['%', (a, b) => (b ? a % b : undefined)],
  ['@', (a, b) => a & -b],
]);

function evaluate(text: string, lookUp: (name: string) => bigint | undefined, read: ReadWord): bigint | undefined {
  const stack: bigint[] = [];
  for (const word of text.split(' ')) {
    const operator = OPERATORS.get(word);
    let value: bigint | undefined;
    if (operator) {
      const [right, left] = [stack.pop(), stack.pop()];
      value = left === undefined ? undefined : operator(left, right!);
    } else if (word === '^') value = stack.length ? read(stack.pop()!) : undefined;
    else value = /^-?\d{1,20}$/.test(word) ? BigInt(word) : lookUp(word);
    if (value === undefined) return undefined;
    stack.push(BigInt.asUintN(64, value));
  }
  return stack.length === 1 ? stack[0] : undefined;
}

/** The caller's registers by `rules`. Those in `kept` that have no rule are unchanged. */
export function applyRules(
  rules: Rules,
  context: Context,
  kept: readonly string[],
  read: ReadWord,
): Map<string, bigint> | undefined {
  const register = (name: string): bigint | undefined => context.get(name.replace(/^\$/, ''));
  const cfa = evaluate(rules.get('.cfa') ?? '', register, read);
  if (cfa === undefined) return undefined;
  const value = (rule: string): bigint | undefined =>
    evaluate(rule, (name) => (name === '.cfa' ? cfa : register(name)), read);
  const [rip, rsp] = [value(rules.get('.ra') ?? ''), value(rules.get('$rsp') ?? '.cfa')];
  if (rip === undefined || rsp === undefined) return undefined;
  const caller = new Map<string, bigint>();
  for (const name of kept) {
    const result = value(rules.get(`$${name}`) ?? name);
    if (result !== undefined) caller.set(name, result);
  }
  return caller.set('rsp', rsp).set('rip', rip);
}
