// What an expression means in one program. A watch computes the result, and a condition is written from it.
import type { Atlas } from './atlas';
import { bare, type Expression, NotUnderstood, type Operator, type ValueType } from './expressions';
import { widthOf } from './machine';
import type { Place } from './map';

/** An expression with its names looked up and its conversions spelled out. */
export type Formula = { readonly bits: number; readonly isFloat?: boolean | undefined } & (
  | { readonly kind: 'number'; readonly value: bigint | number }
  /** These two are unsigned. */
  | { readonly kind: 'register'; readonly name: string }
  | { readonly kind: 'load'; readonly address: Formula }
  /** The low `bits` of an integer. */
  | { readonly kind: 'signed' | 'unsigned'; readonly of: Formula }
  | { readonly kind: 'binary'; readonly operator: Operator; readonly left: Formula; readonly right: Formula }
);

const COMPARISON = /^(?:[=!]=|[<>]=?)$/;

const number = (value: bigint, bits = BigInt.asIntN(33, value) === value ? 32 : 64): Formula => ({
  kind: 'number',
  value,
  bits,
});

function converted(kind: 'signed' | 'unsigned', of: Formula, bits = of.bits): Formula {
  if (of.isFloat || of.bits === 1) return of;
  if (of.kind !== 'number') return { kind, of, bits };
  return number(kind === 'signed' ? BigInt.asIntN(64, BigInt(of.value)) : BigInt.asUintN(bits, BigInt(of.value)), bits);
}

/** A side of a comparison is signed, unless the other is a number that only the unsigned reading can reach. */
function compared(side: Formula, other: Formula): Formula {
  if (side.kind === 'number' && side.isFloat && other.isFloat && other.bits === 32)
    return { ...side, value: Math.fround(Number(side.value)) };
  const isUnsigned = side.bits < 64 && other.kind === 'number' && other.value >= 2 ** (side.bits - 1);
  return isUnsigned ? side : converted('signed', side, Math.max(side.bits, side.kind === 'number' ? other.bits : 0));
}

function combined(operator: Operator, left: Formula, right: Formula): Formula {
  const common = { kind: 'binary', operator, left, right } as const;
  if (operator === '&&' || operator === '||') return { ...common, bits: 1 };
  if (COMPARISON.test(operator)) {
    const isWide = Math.max(left.bits, right.bits) > 64 && !left.isFloat && !right.isFloat;
    return { ...common, ...(!isWide && { left: compared(left, right), right: compared(right, left) }), bits: 1 };
  }
  if (operator === '-' && left.kind === 'number' && left.value === 0n && right.kind === 'number')
    return typeof right.value === 'number' ? { ...right, value: -right.value } : number(-right.value);
  const isFloat = left.isFloat || right.isFloat;
  if (isFloat && !'+-*/'.includes(operator)) throw new Error(`\`${operator}\` does not work on a float.`);
  const extended = (side: Formula): Formula => (side.bits < 32 ? side : converted('signed', side));
  const sides = (isFloat || '/%'.includes(operator)) && { left: extended(left), right: extended(right) };
  if (isFloat) return { ...common, ...sides, bits: 64, isFloat };
  const isConstant = left.kind === 'number' && right.kind === 'number';
  const bits = Math.max(isConstant ? 64 : 32, left.bits, right.bits);
  return converted('unsigned', { ...common, ...sides, bits });
}

class Resolver {
  constructor(
    private readonly atlas: Atlas,
    private readonly pc: bigint,
  ) {}

  /** `isAddress`: it is between brackets, where a label stands for its address. */
  resolve(expression: Expression, isAddress: boolean): Formula {
    switch (expression.kind) {
      case 'integer':
        return number(expression.value);
      case 'float':
        return { kind: 'number', value: expression.value, bits: 64, isFloat: true };
      case 'name':
        return this.named(expression.name, isAddress);
      case 'address':
        return this.address(expression.of.kind === 'memory' ? expression.of.address : expression.of);
      case 'memory': {
        const { address, type } = expression;
        const data = this.labelIn(address)?.data;
        const size = type?.size ?? data?.unit ?? this.atlas.map.bits / 8;
        return this.load(this.address(address), {
          size,
          isFloat: type?.isFloat ?? (size === data?.unit && data.isFloat),
        });
      }
      case 'binary': {
        const { operator, left, right } = expression;
        return combined(operator, this.resolve(left, isAddress), this.resolve(right, isAddress));
      }
    }
  }

  private address(expression: Expression): Formula {
    const address = this.resolve(expression, true);
    if (address.isFloat) throw new Error('A float is no address.');
    return address;
  }

  private load(address: Formula, { size, isFloat }: ValueType): Formula {
    return { kind: 'load', address, bits: size * 8, isFloat };
  }

  private labelIn(address: Expression): Place | undefined {
    if (address.kind === 'name') return this.label(address.name);
    if (address.kind !== 'binary') return undefined;
    if (address.operator === '+') return this.labelIn(address.left) ?? this.labelIn(address.right);
    return address.operator === '-' && !this.labelIn(address.right) ? this.labelIn(address.left) : undefined;
  }

  private label(name: string): Place | undefined {
    return labelNamed(name, this.atlas, this.pc);
  }

  private named(written: string, isAddress: boolean): Formula {
    const { atlas, pc } = this;
    const name = bare(written);
    const place = this.label(written);
    if (place) {
      const { data } = place;
      if (place.isCompiledData && !isAddress) throw new NotUnderstood(`asm64 does not know the type of \`${name}\`.`);
      const address = number(atlas.addressOf(place.address), Math.max(32, atlas.map.bits));
      // In AT&T syntax, `$count` is the address.
      const isValue = data && data.size === data.unit && !isAddress && written !== `$${place.name}`;
      return isValue ? this.load(address, data) : address;
    }
    const constant = isRegister(written) ? undefined : atlas.constant(name, pc);
    if (constant !== undefined) return number(constant);
    const bits = widthOf(name);
    if (!bits) throw new NotUnderstood(`\`${name}\` is no register, label or constant.`);
    return { kind: 'register', name: name.toLowerCase(), bits, isFloat: bits === 80 };
  }
}

/** A label or a constant may have the name of a flag, and then hides it. */
const isRegister = (written: string): boolean => (widthOf(bare(written)) ?? 0) > 1 && !/^(?:flags|ip)$/i.test(written);

export function labelNamed(written: string, atlas: Atlas, pc: bigint): Place | undefined {
  return isRegister(written) ? undefined : (atlas.find(written, pc) ?? atlas.find(bare(written), pc));
}

/** `pc` decides between names that are defined more than once. It throws `NotUnderstood`, or another error. */
export const formulaOf = (expression: Expression, atlas: Atlas, pc: bigint): Formula =>
  new Resolver(atlas, pc).resolve(expression, false);
