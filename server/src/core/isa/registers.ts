export type RegisterClass =
  'gpr' | 'apx' | 'vector' | 'mmx' | 'x87' | 'mask' | 'segment' | 'control' | 'debug' | 'bound' | 'tile' | 'ip';

/** There is one object for each register, so registers compare by identity. */
export interface Register {
  readonly kind: 'register';
  readonly name: string;
  readonly class: RegisterClass;
  /** The number of the full register that this is part of: 0 for ah, al and rax, 6 for xmm6 and zmm6. */
  readonly index: number;
  /** In bytes. */
  readonly size: number;
}

export const RAX = 0;
export const RCX = 1;
export const RDX = 2;
export const RSP = 4;
export const RBP = 5;
export const RSI = 6;
export const RDI = 7;
export const R10 = 10;
export const R11 = 11;

const byName = new Map<string, Register>();

function define(name: string, registerClass: RegisterClass, index: number, size: number): Register {
  const register: Register = { kind: 'register', name, class: registerClass, index, size };
  byName.set(name, register);
  return register;
}

function defineSeries(prefix: string, registerClass: RegisterClass, count: number, size: number): void {
  for (let index = 0; index < count; index++) define(prefix + index, registerClass, index, size);
}

['ax', 'cx', 'dx', 'bx', 'sp', 'bp', 'si', 'di'].forEach((name, index) => {
  define(`r${name}`, 'gpr', index, 8);
  define(`e${name}`, 'gpr', index, 4);
  define(name, 'gpr', index, 2);
  define(index < 4 ? `${name[0]}l` : `${name}l`, 'gpr', index, 1);
  if (index < 4) define(`${name[0]}h`, 'gpr', index, 1);
});
// The registers that APX adds have a class of their own, since sets of general registers are 16 bits wide.
for (let index = 8; index < 32; index++) {
  const registerClass = index < 16 ? 'gpr' : 'apx';
  define(`r${index}`, registerClass, index, 8);
  define(`r${index}d`, registerClass, index, 4);
  define(`r${index}w`, registerClass, index, 2);
  define(`r${index}b`, registerClass, index, 1);
}
defineSeries('xmm', 'vector', 32, 16);
defineSeries('ymm', 'vector', 32, 32);
defineSeries('zmm', 'vector', 32, 64);
defineSeries('mm', 'mmx', 8, 8);
defineSeries('st', 'x87', 8, 10);
defineSeries('k', 'mask', 8, 8);
defineSeries('cr', 'control', 16, 8);
defineSeries('dr', 'debug', 16, 8);
defineSeries('bnd', 'bound', 4, 16);
defineSeries('tmm', 'tile', 8, 1024);
['es', 'cs', 'ss', 'ds', 'fs', 'gs'].forEach((name, index) => define(name, 'segment', index, 2));
define('rip', 'ip', 0, 8);
define('eip', 'ip', 0, 4);

/** Takes a name in lower case. The x87 registers are st0 to st7. */
export function findRegister(name: string): Register | undefined {
  return byName.get(name);
}

export const REGISTERS: readonly Register[] = [...byName.values()];

const GPRS = REGISTERS.filter((register) => register.class === 'gpr' && register.size === 8);

/** The 64-bit general register with this number. */
export function gpr(index: number): Register {
  return GPRS[index]!;
}

/** ah, ch, dh or bh. */
export const isHighByte = ({ size, index, name }: Register): boolean => size === 1 && index < 4 && name[1] === 'h';

/** A legacy encoding can name it only with a REX prefix. */
export const needsRex = ({ index, size }: Register): boolean => index > 7 || (size === 1 && index >= RSP);

export const isOnlyIn64 = (register: Register): boolean =>
  register.class === 'ip' ||
  (register.class === 'gpr' && register.size === 8) ||
  (register.class !== 'control' && needsRex(register));
