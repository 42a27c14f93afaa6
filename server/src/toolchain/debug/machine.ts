import { findRegister, gpr } from '../../core/isa/registers';

/** A stopped program, whichever debugger holds it. Frames have the debugger's ids. */
export interface Machine {
  /** By the debugger's names. A register that an outer frame has lost is left out. */
  registers(frame: number): Promise<Map<string, bigint>>;
  setRegister(frame: number, name: string, value: bigint): Promise<void>;
  /** It gives fewer bytes where the memory ends. */
  read(address: bigint, count: number): Promise<Uint8Array>;
}

const REGISTER_NAME =
  /^(?:[re](?:[abcd]x|[sd]i|[sbi]p|flags)|r(?:[89]|1[0-5])|[cdefgs]s|[xyz]mm\d+|k[0-7]|st[0-7]|mxcsr)$/;

/** Whether a register is worth asking for, of `all` that a debugger lists. Those include the low half of each general one. */
export function isWholeRegister(name: string, all: readonly string[]): boolean {
  return REGISTER_NAME.test(name) && !(name[0] === 'e' && all.includes(`r${name.slice(1)}`));
}

export const FLAGS: Readonly<Record<string, number>> = { CF: 0, PF: 2, AF: 4, ZF: 6, SF: 7, IF: 9, DF: 10, OF: 11 };

export const fromBytes = (bytes: Uint8Array): bigint =>
  bytes.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
export const bitsOf = (value: bigint, shift: number, bits: number): bigint =>
  BigInt.asUintN(bits, value >> BigInt(shift));

/** The float that 32, 64 or 80 bits encode. The last is rounded to a double. */
export function floatOf(value: bigint, bits: number): number {
  if (bits === 80) {
    const [exponent, sign] = [Number(bitsOf(value, 64, 15)), bitsOf(value, 79, 1) ? -1 : 1];
    if (exponent === 0x7fff) return bitsOf(value, 0, 63) ? NaN : sign * Infinity;
    return sign * (Number(bitsOf(value, 0, 64)) / 2 ** 63) * 2 ** (exponent - 16383);
  }
  const view = new DataView(new ArrayBuffer(8));
  view.setBigUint64(0, value, true);
  return bits === 32 ? view.getFloat32(0, true) : view.getFloat64(0, true);
}

/** Some bits of a register that the debugger knows. */
export interface Field {
  readonly holder: string;
  readonly shift: number;
  readonly bits: number;
}

/** The registers that a name may be a part of, the widest first. */
export function holdersOf(name: string): { holders: string[]; bits: number; shift?: number } {
  const flags = ['rflags', 'eflags'];
  const flag = FLAGS[name.toUpperCase()];
  if (flag !== undefined) return { holders: flags, bits: 1, shift: flag };
  if (/^[re]?flags$/.test(name)) return { holders: flags, bits: name === 'flags' ? 16 : 32 };
  if (/^[re]?ip$/.test(name)) return { holders: ['rip', 'eip'], bits: name === 'ip' ? 16 : name === 'eip' ? 32 : 64 };
  if (/^st[0-7]?$/.test(name)) return { holders: [name.padEnd(3, '0')], bits: 80 };
  const register = findRegister(name);
  if (!register) return { holders: [name], bits: 32 };
  const bits = register.size * 8;
  if (register.class === 'vector')
    return { holders: [...'zyx'].slice(0, 10 - Math.log2(bits)).map((letter) => `${letter}mm${register.index}`), bits };
  if (register.class !== 'gpr') return { holders: [name], bits };
  const whole = gpr(register.index).name;
  return { holders: [whole, `e${whole.slice(1)}`], bits, shift: /^[a-d]h$/.test(name) ? 8 : 0 };
}

/** In bits. Undefined for what is no register or flag that a debugger gives. */
export function widthOf(name: string): number | undefined {
  const { holders, bits } = holdersOf(name.toLowerCase());
  return REGISTER_NAME.test(holders[0]!) ? bits : undefined;
}

/** The registers of one frame, by any of their names: `rax`, `ah`, `ZF`, `xmm3`. */
export class Registers {
  constructor(private readonly values: ReadonlyMap<string, bigint>) {}

  field(name: string): Field | undefined {
    const { holders, bits, shift = 0 } = holdersOf(name.toLowerCase());
    const holder = holders.find((each) => this.values.has(each));
    return holder ? { holder, shift, bits } : undefined;
  }

  get(name: string): bigint | undefined {
    const field = this.field(name);
    return field && bitsOf(this.values.get(field.holder)!, field.shift, field.bits);
  }

  /** What the whole register holds once `field` is `value`. */
  changed({ holder, shift, bits }: Field, value: bigint): bigint {
    const mask = BigInt.asUintN(bits, -1n) << BigInt(shift);
    return (this.values.get(holder)! & ~mask) | ((value << BigInt(shift)) & mask);
  }
}
