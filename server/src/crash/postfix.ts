import type { Rules } from '../binary/breakpad';
import type { Context } from '../binary/minidump';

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
    if (stack.length < (operator ? 2 : word === '^' ? 1 : 0)) return undefined;
    const right = operator || word === '^' ? stack.pop()! : 0n;
    const value = operator
      ? operator(stack.pop()!, right)
      : word === '^'
        ? read(right)
        : /^-?\d{1,20}$/.test(word)
          ? BigInt(word)
          : lookUp(word);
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
  const caller = new Map<string, bigint>();
  for (const name of [...kept, 'rsp', 'rip']) {
    const result = value(
      rules.get(name === 'rip' ? '.ra' : `$${name}`) ?? (name === 'rsp' ? '.cfa' : name === 'rip' ? '' : name),
    );
    if (result !== undefined) caller.set(name, result);
  }
  return caller.has('rip') && caller.has('rsp') ? caller : undefined;
}
