import { hex } from '../../binaries/formats/bytes';
import type { Operator } from './expressions';
import type { Formula } from './formula';
import { floatOf, fromBytes, type Machine, type Registers } from './machine';

type Value = bigint | number;

const LONGEST_SHIFT = 511n;

function applied(operator: Operator, left: Value, right: Value): Value | boolean {
  const isFloat = typeof left === 'number' || typeof right === 'number';
  // The operators are the same for both kinds of number, which the types cannot say.
  const [a, b] = (isFloat ? [Number(left), Number(right)] : [left, right]) as [bigint, bigint];
  if (b === 0n && (operator === '/' || operator === '%')) throw new Error('It divides by 0.');
  const results: Record<Operator, () => Value | boolean> = {
    '||': () => !!(a || b),
    '&&': () => !!(a && b),
    '==': () => a === b,
    '!=': () => a !== b,
    '<': () => a < b,
    '<=': () => a <= b,
    '>': () => a > b,
    '>=': () => a >= b,
    '|': () => a | b,
    '^': () => a ^ b,
    '&': () => a & b,
    '<<': () => a << (b & LONGEST_SHIFT),
    '>>': () => a >> (b & LONGEST_SHIFT),
    '+': () => a + b,
    '-': () => a - b,
    '*': () => a * b,
    '/': () => a / b,
    '%': () => a % b,
  };
  return results[operator]();
}

/** A float is a `number`. It throws where a register or the memory is not there. */
export async function compute(formula: Formula, machine: Machine, registers: Registers): Promise<Value> {
  const valueOf = (part: Formula): Promise<Value> => compute(part, machine, registers);
  const { bits, isFloat } = formula;
  switch (formula.kind) {
    case 'number':
      return formula.value;
    case 'register': {
      const value = registers.get(formula.name);
      if (value === undefined) throw new Error(`The debugger has no value for ${formula.name} here.`);
      return isFloat ? floatOf(value, bits) : value;
    }
    case 'load': {
      const address = BigInt.asUintN(64, BigInt(await valueOf(formula.address)));
      const bytes = await machine.read(address, bits / 8);
      if (bytes.length < bits / 8) throw new Error(`There is no memory at ${hex(address)}.`);
      return isFloat ? floatOf(fromBytes(bytes), bits) : fromBytes(bytes);
    }
    case 'signed':
      return BigInt.asIntN(bits, BigInt(await valueOf(formula.of)));
    case 'unsigned':
      return BigInt.asUintN(bits, BigInt(await valueOf(formula.of)));
    case 'binary': {
      const { operator } = formula;
      const left = await valueOf(formula.left);
      if (operator === (left ? '||' : '&&')) return left ? 1n : 0n;
      const result = applied(operator, left, await valueOf(formula.right));
      return typeof result === 'boolean' ? BigInt(result) : result;
    }
  }
}
