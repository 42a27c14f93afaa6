import type { Operator } from '../shared/expression';
import { countOf, type Quantity } from '../shared/quantity';

/** Its labels cancel out, so it is a constant, even where only layout can tell which. */
export function isDistance({ terms }: Quantity): boolean {
  return terms.length > 1 && terms.reduce((total, { factor }) => total + factor, 0) === 0;
}

/** `type PTR value`. */
export function retyped(value: Quantity, type: Quantity): Quantity {
  const use = value.terms.length && value.use === 'plain' && !isDistance(value) ? 'variable' : value.use;
  return { ...value, size: countOf(type), shape: type.shape, use, isType: false, isCast: true };
}

/** The result of an operator, with the type that it takes from its operands. */
export function typedResult(operator: Operator, left: Quantity, right: Quantity, result: Quantity): Quantity {
  const isSum = operator === 'add' || operator === 'subtract';
  const cancels =
    isSum && left.terms.length > 0 && right.terms.length > 0 && (!result.terms.length || isDistance(result));
  const use = cancels && !(result.use === 'brackets' && result.registers.length) ? 'plain' : result.use;
  const taking = ({ size, shape, isCast = false }: Quantity): Quantity => ({ ...result, use, size, shape, isCast });
  if (left.isCast || right.isCast) return taking(left.isCast ? left : right);
  if (cancels) return { ...result, use, size: 0, shape: undefined };
  if (isSum && right.size === 0) return taking(left);
  if (operator === 'add' && (!left.size || !right.size)) return taking(left.size ? left : right);
  if (left.size === right.size && (operator === 'add' || (isSum && result.terms.length))) return taking(left);
  // The reference does not say which of two types a sum has, nor whether other arithmetic keeps that of a field.
  return { ...result, size: NaN };
}
