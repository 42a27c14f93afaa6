import { maskBits, Prefix, type Rounding, roundingBits, ROUNDINGS } from '../../isa/instruction';
import { type Register, RSP } from '../../isa/registers';
import type { Memory, Operand } from '../../program/program';
import { type Cursor, Mistake, type Token, words } from '../../syntax/lexer';
import { type Quantity, registerOf, type ScaledRegister, toSum } from './quantity';

/** Sorts the registers of an address into base and index, as the encoding demands. */
export function toMemory(quantity: Quantity, at: Token, broadcast = false): Memory {
  const factors = new Map<Register, number>();
  for (const { register, factor } of quantity.registers) factors.set(register, (factors.get(register) ?? 0) + factor);
  const scaled = [...factors].filter(([, factor]) => factor).map(([register, factor]) => ({ register, factor }));
  const base =
    scaled.find(({ register }) => register.class === 'gpr' && register.index === RSP) ?? scaled.find(canBeBase);
  let baseRegister = base?.register;
  const [index, extra] = scaled.filter((entry) => entry !== base);
  let scale = index?.factor ?? 1;
  if (index && !base && [3, 5, 9].includes(scale)) {
    baseRegister = index.register;
    scale--;
  }
  const encodable = !extra && (base?.factor ?? 1) === 1 && [1, 2, 4, 8].includes(scale);
  if (!encodable && quantity.constant !== undefined) {
    throw new Mistake('an address takes one base register, and one index register times 1, 2, 4 or 8.', at);
  }
  const { segment, size } = quantity;
  const displacement = toSum(quantity);
  return { kind: 'memory', base: baseRegister, index: index?.register, scale, displacement, segment, size, broadcast };
}

function canBeBase({ register, factor }: ScaledRegister): boolean {
  return factor === 1 && register.class !== 'vector';
}

/** An operand as the Intel syntaxes write it. */
export function toOperand(quantity: Quantity, at: Token, broadcast: boolean): Operand {
  const register = registerOf(quantity);
  if (register) return register;
  if (quantity.use === 'brackets' || quantity.use === 'variable' || quantity.segment) {
    return toMemory(quantity, at, broadcast);
  }
  // `zmm4+3` is a block of four registers, which is named by its first.
  const block = quantity.constant === 3n ? registerOf({ ...quantity, constant: 0n }) : undefined;
  if (block?.class === 'vector') return block;
  if (quantity.registers.length) throw new Mistake('a register can be part of a sum only inside brackets.', at);
  return { kind: 'immediate', value: toSum(quantity) };
}

/** What the braces of AVX-512 add to an instruction. */
class Decorations {
  prefixes = 0;
  broadcast = false;

  /** Reads any `{k1}`, `{z}`, `{1to8}` and `{rn-sae}`, and says whether there was one. */
  read(cursor: Cursor): boolean {
    const start = cursor.position;
    while (cursor.accept('{')) {
      let text = '';
      while (!cursor.accept('}')) {
        if (cursor.done) throw cursor.expected('`}`');
        text += cursor.next().text.toLowerCase();
      }
      if (/^%?k[1-7]$/.test(text)) this.prefixes |= maskBits(Number(text.at(-1)));
      else if (text === 'z') this.prefixes |= Prefix.zeroing;
      else if (ROUNDINGS.includes(text as Rounding)) this.prefixes |= roundingBits(text as Rounding);
      else if (text.startsWith('1to')) this.broadcast = true;
    }
    return cursor.position > start;
  }
}

/** Reads the operands to the end of the statement. `read` takes one, and `build` sees it with its decorations. */
export function readOperands<T>(
  cursor: Cursor,
  read: () => T,
  build: (value: T, at: Token, broadcast: boolean) => Operand,
  mayEndInComma = false,
): { operands: Operand[]; prefixes: number } {
  const operands: Operand[] = [];
  const decorations = new Decorations();
  if (!cursor.done) {
    do {
      if (decorations.read(cursor) && (cursor.done || cursor.peek().text === ',')) continue;
      const at = cursor.peek();
      const value = read();
      decorations.read(cursor);
      operands.push(build(value, at, decorations.broadcast));
    } while (cursor.accept(',') && !(mayEndInComma && cursor.done));
  }
  if (!cursor.done) throw cursor.expected('a comma or the end of the statement');
  return { operands, prefixes: decorations.prefixes };
}

/** The sizes that `PTR` takes in MASM and in the Intel syntax of GAS. */
export const PTR_SIZES: ReadonlyMap<string, number> = new Map(
  Object.entries({
    1: 'byte sbyte',
    2: 'word sword',
    4: 'dword sdword real4',
    6: 'fword',
    8: 'qword sqword real8 mmword',
    10: 'tbyte real10',
    16: 'oword xmmword',
    32: 'ymmword',
    64: 'zmmword',
  }).flatMap(([size, names]) => [...words(names)].map((name) => [name, Number(size)] as const)),
);
