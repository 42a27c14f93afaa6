import type { Operand } from './instruction';
import { RDX, type RegisterClass } from './registers';

const SIZES = [1, 2, 4, 6, 8, 10, 16, 32, 64];
const CLASSES: RegisterClass[] = ['mmx', 'x87', 'mask', 'control', 'debug', 'bound', 'tile', 'ip'];
export const log2 = (size: number): number => 31 - Math.clz32(size);

/** A number from 1 to 255 that differs between any two operands that forms or readings can tell apart. */
function codeOf(operand: Operand, isExact: boolean): number {
  if (operand.kind === 'immediate') return operand.value.constant === 3 && !operand.value.terms.length ? 2 : 1;
  if (operand.kind === 'memory') {
    const { base, index, size, broadcast } = operand;
    // AT&T's syntax writes a port so.
    if (base?.size === 2 && base.index === RDX) return 63;
    const address = index?.class === 'vector' ? log2(index.size) - 2 : base || index ? 0 : 1;
    return 64 + (broadcast ? 55 : 0) + address * 11 + (size === 0 ? 0 : SIZES.indexOf(size) + 1 || 10);
  }
  const { index, size } = operand;
  if (operand.class === 'gpr' || operand.class === 'apx')
    return 3 + log2(size) * 5 + (index > 2 || !isExact ? 3 : operand.name[1] === 'h' ? 4 : index);
  if (operand.class === 'vector') return 24 + (log2(size) - 4) * 2 + (index || !isExact ? 1 : 0);
  if (operand.class === 'segment') return 30 + index;
  return 36 + CLASSES.indexOf(operand.class) * 2 + (index ? 1 : 0);
}

/** These do the same with any register of a size. Their short forms for the accumulator matter only beside a bare address. */
const ANY_REGISTER =
  /^(?!.*blendv)(?:mov(?!s[bwlqd]?$)|lea|ad[dc]|s[ub]b|and|x?or|cmp(?!s)|test|cmov|set|imul|inc|dec|neg|not|v(?:[^m]|mov)|p(?!v|smash))/;

/** Keeps a value for each shape of one mnemonic's operands. It may depend on nothing in them that `codeOf` leaves out. */
export class ByShape<T> {
  readonly values = new Map<number, T>();
  private readonly tellsRegistersApart: boolean;

  constructor(name: string) {
    this.tellsRegistersApart = !ANY_REGISTER.test(name);
  }

  /** For up to five operands. */
  shapeOf(operands: readonly Operand[]): number {
    let isExact = this.tellsRegistersApart;
    for (let position = 0; position < operands.length; position++) {
      const operand = operands[position]!;
      if (operand.kind === 'memory' && !operand.base && !operand.index) isExact = true;
    }
    let shape = 0;
    for (let position = 0; position < operands.length; position++)
      shape = shape * 256 + codeOf(operands[position]!, isExact);
    return shape;
  }
}
