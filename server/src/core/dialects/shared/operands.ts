import { maskBits, Prefix, type Rounding, roundingBits, ROUNDINGS } from '../../isa/instruction';
import { type Register, RSP } from '../../isa/registers';
import type { Memory, Operand } from '../../program/program';
import { type Cursor, Mistake, type Token, words } from '../../syntax/lexer';
import { type Quantity, registerOf, type ScaledRegister, toSum } from './quantity';
import { APX, type Flaw } from '../../isa/match/written';

const SCALES = [1, 2, 4, 8];

/** Sorts the registers of an address into base and index, as the encoding demands. NASM `splits` `[rax*3]` into both. */
export function toMemory(quantity: Quantity, at: Token, broadcast = false, splits = false): Memory {
  const factors = new Map<Register, number>();
  for (const { register, factor } of quantity.registers) factors.set(register, (factors.get(register) ?? 0) + factor);
  const merged = [...factors].filter(([, factor]) => factor).map(([register, factor]) => ({ register, factor }));
  // `[rax+rax*2]` stays as it is written, where it can be encoded so.
  const isPair =
    quantity.registers.length === 2 &&
    quantity.registers.some(canBeBase) &&
    quantity.registers.every(({ factor }) => SCALES.includes(factor));
  const scaled = isPair ? quantity.registers : merged;
  const base =
    scaled.find(
      ({ register, factor }) => register.class === 'gpr' && register.index === RSP && register.size > 2 && factor === 1,
    ) ?? scaled.find(canBeBase);
  let baseRegister = base?.register;
  const [index, extra] = base ? scaled.toSpliced(scaled.indexOf(base), 1) : scaled;
  let scale = index?.factor ?? 1;
  if (splits && index && !base && [3, 5, 9].includes(scale)) {
    baseRegister = index.register;
    scale--;
  }
  const encodable = !extra && SCALES.includes(scale);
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
export function toOperand(quantity: Quantity, at: Token, broadcast: boolean, splits = false): Operand {
  const register = registerOf(quantity);
  if (register) return register;
  if (quantity.use === 'brackets' || quantity.use === 'variable' || quantity.segment) {
    return toMemory(quantity, at, broadcast, splits);
  }
  // `zmm4+3` is a block of four registers, which is named by its first.
  const block = quantity.constant === 3n ? registerOf({ ...quantity, constant: 0n }) : undefined;
  if (block?.class === 'vector') return block;
  if (quantity.registers.length) throw new Mistake('a register can be part of a sum only inside brackets.', at);
  return { kind: 'immediate', value: toSum(quantity) };
}

/** The operands of a statement, in the order in which they are written, with what stands around them. */
export class WrittenOperands {
  readonly operands: Operand[] = [];
  /** For each, the positions of its first token and of the one after its last, without its decorations. */
  readonly bounds: number[] = [];
  prefixes = 0;
  broadcast = false;
  broadcastCount = 0;
  immediateSize = 0;
  /** What is wrong in the spelling, and does not show in the operands. */
  flaw: Flaw | undefined = undefined;

  /** Notes the size that a keyword gives a number. */
  sized(operand: Operand, size: number): Operand {
    if (operand.kind === 'immediate') this.immediateSize ||= size || 0;
    return operand;
  }

  /** Reads any `{k1}`, `{z}`, `{1to8}` and `{rn-sae}`, and says whether there was one. */
  readDecorations(cursor: Cursor): boolean {
    const start = cursor.position;
    while (cursor.peek().text === '{') {
      const open = cursor.next();
      let text = '';
      while (!cursor.accept('}')) {
        if (cursor.done) throw cursor.expected('`}`');
        text += cursor.next().text.toLowerCase();
      }
      this.decorate(text, { ...open, end: cursor.peek(-1).end });
    }
    return cursor.position > start;
  }

  private decorate(text: string, at: Token): void {
    const isFirstMask = /^%?k[0-7]$/.test(text) && !(this.prefixes & Prefix.masked);
    if (isFirstMask && text.endsWith('0')) this.flaw = { kind: 'mask' };
    else if (isFirstMask) this.prefixes |= maskBits(Number(text.at(-1)));
    else if (text === 'z') this.prefixes |= Prefix.zeroing;
    else if (ROUNDINGS.includes(text as Rounding)) this.prefixes |= roundingBits(text as Rounding);
    else if (/^1to\d+$/.test(text)) [this.broadcast, this.broadcastCount] = [true, Number(text.slice(3))];
    else if (/^(?:nf|zu|dfv=.*)$/.test(text)) this.flaw = APX;
    else
      throw new Mistake(
        `\`{${text}}\` is no decoration. There is one mask from k1 to k7, \`{z}\`, a broadcast such as \`{1to8}\`, and a rounding such as \`{rn-sae}\`.`,
        at,
      );
  }
}

/** Reads the operands to the end of the statement. `read` takes one, and `build` sees it with its decorations. */
export function readOperands<T>(
  cursor: Cursor,
  read: () => T,
  build: (value: T, at: Token, list: WrittenOperands) => Operand,
  mayEndInComma = false,
): WrittenOperands {
  const list = new WrittenOperands();
  if (!cursor.done) {
    do {
      if (list.readDecorations(cursor) && (cursor.done || cursor.peek().text === ',')) continue;
      const at = cursor.peek();
      const from = cursor.position;
      const value = read();
      list.bounds.push(from, cursor.position);
      list.readDecorations(cursor);
      list.operands.push(build(value, at, list));
    } while (cursor.accept(',') && !(mayEndInComma && cursor.done));
  }
  if (!cursor.done) throw cursor.expected('a comma or the end of the statement');
  return list;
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
