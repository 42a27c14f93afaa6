// Arithmetic on values that are only partly known.
import {
  constant,
  divisorOf,
  isOnStack,
  joinValue,
  multiple,
  offsetBy,
  onStack,
  powerIn,
  type TargetForm,
  UNKNOWN,
  type Value,
} from './values';

export function isConstant(value: Value, number: number): boolean {
  return value.kind === 'constant' && value.value === number;
}

export function truncate(value: Value): Value {
  if (value.kind === 'constant') return constant(value.value >>> 0);
  return value.kind === 'targets' ? value : multiple(divisorOf(value));
}

function sumOfTargets(a: Value, b: Value): Value {
  const inForm = (form: TargetForm): Value[] => [a, b].filter((each) => each.kind === 'targets' && each.form === form);
  const [first, second] = inForm('entry').length ? inForm('entry') : inForm('table');
  return first && second ? joinValue(first, second) : (first ?? UNKNOWN);
}

export function sum(a: Value, b: Value): Value {
  if (a.kind === 'targets' || b.kind === 'targets') {
    if (a.kind === 'constant') return offsetBy(b, a.value);
    if (b.kind === 'constant') return offsetBy(a, b.value);
    return sumOfTargets(a, b);
  }
  if (b.kind === 'constant') return offsetBy(a, b.value);
  if (a.kind === 'constant') return offsetBy(b, a.value);
  return (isOnStack(a) !== isOnStack(b) ? onStack : multiple)(Math.min(divisorOf(a), divisorOf(b)));
}

export function product(value: Value, factor: number): Value {
  if (factor === 1) return value;
  if (Number.isNaN(factor)) return UNKNOWN;
  return value.kind === 'constant' ? constant(value.value * factor) : multiple(divisorOf(value) * powerIn(factor));
}

export function multiplied(value: Value, by: Value): Value {
  return by.kind === 'constant' ? product(value, by.value) : UNKNOWN;
}

export function shifted(value: Value, by: Value): Value {
  // The processor takes the count modulo 32 or 64.
  if (by.kind !== 'constant' || by.value < 0 || by.value >= 64) return UNKNOWN;
  return by.value < 32 ? product(value, 2 ** by.value) : multiple(64);
}
