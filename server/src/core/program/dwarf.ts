import type { CfiOperation, ExpressionStep } from './cfi';

/** The operations of DWARF expressions that frames are described with. */
export const Op = {
  deref: 0x06,
  constant: 0x11,
  dup: 0x12,
  drop: 0x13,
  over: 0x14,
  swap: 0x16,
  and: 0x1a,
  minus: 0x1c,
  mul: 0x1e,
  plus: 0x22,
  plusConstant: 0x23,
  shl: 0x24,
  literal0: 0x30,
  register0: 0x70,
} as const;

const PLAIN: readonly number[] = [
  Op.deref,
  Op.dup,
  Op.drop,
  Op.over,
  Op.swap,
  Op.and,
  Op.minus,
  Op.mul,
  Op.plus,
  Op.shl,
];
const DATA_ALIGNMENT = -8;

class Bytes {
  position = 0;

  constructor(
    readonly bytes: readonly number[] | Uint8Array,
    readonly dataFactor = DATA_ALIGNMENT,
  ) {}

  get done(): boolean {
    return this.position >= this.bytes.length;
  }

  byte(): number {
    return (this.bytes[this.position++] ?? 0) & 255;
  }

  leb(isSigned = false): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return isSigned && byte & 64 ? value - scale * 128 : value;
    }
  }

  factored(isSigned: boolean): number {
    return this.leb(isSigned) * this.dataFactor || 0;
  }

  fixed(size: number, isSigned: boolean): number {
    if (size === 1 && !isSigned) return this.byte();
    let value = 0n;
    for (let index = 0; index < size; index++) value |= BigInt(this.byte()) << BigInt(8 * index);
    return Number(isSigned ? BigInt.asIntN(8 * size, value) : value);
  }
}

function readStep(bytes: Bytes): ExpressionStep | undefined {
  const code = bytes.byte();
  const constant = (argument: number): ExpressionStep => ({ code: Op.constant, argument });
  if (code >= 0x08 && code <= 0x0f) return constant(bytes.fixed(1 << ((code - 0x08) >> 1), code % 2 === 1));
  if (code === 0x10 || code === 0x11) return constant(bytes.leb(code === 0x11));
  if (code >= Op.literal0 && code < Op.literal0 + 32) return constant(code - Op.literal0);
  if (code >= Op.register0 && code < Op.register0 + 16) return { code, argument: bytes.leb(true) };
  if (code === Op.plusConstant) return { code, argument: bytes.leb() };
  return PLAIN.includes(code) ? { code, argument: 0 } : undefined;
}

function withExpression(bytes: Bytes, make: (steps: ExpressionStep[]) => CfiOperation): CfiOperation | undefined {
  const length = bytes.leb();
  if (!(length <= bytes.bytes.length)) return void (bytes.position = Infinity);
  const block = new Bytes(bytes.bytes.slice(bytes.position, (bytes.position += length)));
  const steps: (ExpressionStep | undefined)[] = [];
  while (!block.done) steps.push(readStep(block));
  return block.position === length && steps.every((step) => step !== undefined) ? make(steps) : undefined;
}

function readOperation(bytes: Bytes): CfiOperation | undefined {
  const code = bytes.byte();
  if (code >> 6 === 2) return { kind: 'offset', column: code & 63, offset: bytes.factored(false) };
  if (code >> 6 === 3) return { kind: 'restore', column: code & 63 };
  if (code === 0x0a || code === 0x0b) return { kind: code === 0x0a ? 'remember' : 'recall' };
  if (code === 0x0e || code === 0x13)
    return { kind: 'cfa', offset: code === 0x0e ? bytes.leb() : bytes.factored(true), isEscaped: true };
  return readRareOperation(bytes, code);
}

/** Its closures would cost every operation an allocation. */
function readRareOperation(bytes: Bytes, code: number): CfiOperation | undefined {
  if (code === 0x0f) return withExpression(bytes, (steps) => ({ kind: 'cfaExpression', steps }));
  if (code === 0x2e) return { kind: 'argumentBytes', offset: bytes.leb() };
  if (code < 0x05 || code > 0x16) return undefined;
  const column = bytes.leb();
  if (code === 0x05 || code === 0x11) return { kind: 'offset', column, offset: bytes.factored(code === 0x11) };
  if (code === 0x14 || code === 0x15) return { kind: 'valueOffset', column, offset: bytes.factored(code === 0x15) };
  if (code <= 0x08) return { kind: code === 0x06 ? 'restore' : code === 0x07 ? 'undefined' : 'same', column };
  if (code === 0x09) return { kind: 'register', column, holder: bytes.leb() };
  if (code === 0x0d) return { kind: 'cfa', column, isEscaped: true };
  if (code === 0x0c || code === 0x12)
    return { kind: 'cfa', column, offset: code === 0x0c ? bytes.leb() : bytes.factored(true), isEscaped: true };
  return withExpression(bytes, (steps) => ({ kind: code === 0x10 ? 'expression' : 'valueExpression', column, steps }));
}

/** Decodes call frame instructions. `partial` means that more bytes have to follow. */
export function decodeCfi(values: readonly number[]): CfiOperation[] | 'partial' | 'unknown' {
  const bytes = new Bytes(values);
  const operations: CfiOperation[] = [];
  while (!bytes.done) {
    if (values[bytes.position] === 0 && ++bytes.position) continue;
    const operation = readOperation(bytes);
    if (bytes.position > values.length) return 'partial';
    if (!operation) return 'unknown';
    operations.push(operation);
  }
  return operations;
}

/** An operation, and the offset in its function from which it holds. */
export interface CfiStep {
  readonly offset: number;
  readonly operation: CfiOperation;
}

/** Decodes the instructions of an FDE, up to the first that is not understood. */
export function decodeCfiProgram(
  data: Uint8Array,
  factors: { code: number; data: number },
): { steps: CfiStep[]; isWhole: boolean; unreadFrom?: number } {
  const bytes = new Bytes(data, factors.data);
  const steps: CfiStep[] = [];
  for (let offset = 0; !bytes.done;) {
    const code = data[bytes.position]!;
    if (code >> 6 === 1 || !code || (code >= 2 && code <= 4)) {
      bytes.position++;
      offset += factors.code * (code >> 6 || !code ? code & 63 : bytes.fixed(1 << (code - 2), false));
      continue;
    }
    const operation = readOperation(bytes);
    if (!operation || bytes.position > data.length) return { steps, isWhole: false, unreadFrom: offset };
    steps.push({ offset, operation });
  }
  return { steps, isWhole: true };
}

export function signedLeb(value: number): number[] {
  const rest = value >> 7;
  return rest === (value & 64 ? -1 : 0) ? [value & 127] : [(value & 127) | 128, ...signedLeb(rest)];
}

export function unsignedLeb(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...unsignedLeb(value >>> 7)];
}
