import { findRegister, gpr, type Register } from '../isa/registers';
import type { FrameOperation } from './program';

/** The operations of Windows unwind codes, versions 1 and 2. */
const Code = {
  push: 0,
  allocateLarge: 1,
  allocateSmall: 2,
  setFrame: 3,
  save: 4,
  saveFar: 5,
  epilog: 6,
  saveVector: 8,
  saveVectorFar: 9,
  machineFrame: 10,
} as const;

/** How many two-byte slots follow a code whose second byte is `byte`. Undefined when there is no such code. */
export function extraSlots(byte: number, version: number): number | undefined {
  const code = byte & 15;
  if (code === Code.allocateLarge) return byte >> 4 < 2 ? (byte >> 4) + 1 : undefined;
  if (code === Code.save || code === Code.saveVector) return 1;
  if (code === Code.saveFar || code === Code.saveVectorFar) return 2;
  return code <= Code.setFrame || code === Code.machineFrame || (code === Code.epilog && version === 2) ? 0 : undefined;
}

/** `extra` is the number in the slots that follow, and `frame` the record's fourth byte. An epilog's code gives nothing. */
export function decodeCode(byte: number, extra: number, frame: number): FrameOperation | undefined {
  const info = byte >> 4;
  const vector = (): Register => findRegister(`xmm${info}`)!;
  switch (byte & 15) {
    case Code.push:
      return { kind: 'push', register: gpr(info) };
    case Code.allocateLarge:
      return { kind: 'allocate', size: info ? extra : extra * 8 };
    case Code.allocateSmall:
      return { kind: 'allocate', size: info * 8 + 8 };
    case Code.setFrame:
      return { kind: 'setFrame', register: gpr(frame & 15), offset: frame & 0xf0 };
    case Code.save:
    case Code.saveFar:
      return { kind: 'save', register: gpr(info), offset: (byte & 15) === Code.save ? extra * 8 : extra };
    case Code.saveVector:
    case Code.saveVectorFar:
      return { kind: 'saveVector', register: vector(), offset: (byte & 15) === Code.saveVector ? extra * 16 : extra };
    case Code.machineFrame:
      return { kind: 'machineFrame', errorCode: info !== 0 };
  }
  return undefined;
}

const littleEndian = (value: number, size: number): number[] =>
  Array.from({ length: size }, (_, index) => (value >>> (8 * index)) & 255);

/** The bytes of a code, after its offset. */
export function encodeCode(operation: FrameOperation): number[] {
  const scaled = (near: number, far: number, value: number, unit: number): number[] =>
    value / unit <= 0xffff ? [near, ...littleEndian(value / unit, 2)] : [far, ...littleEndian(value, 4)];
  const info = 'register' in operation ? operation.register.index << 4 : 0;
  switch (operation.kind) {
    case 'push':
      return [info | Code.push];
    case 'allocate':
      if (operation.size <= 128) return [((operation.size / 8 - 1) << 4) | Code.allocateSmall];
      return scaled(Code.allocateLarge, 0x10 | Code.allocateLarge, operation.size, 8);
    case 'setFrame':
      return [Code.setFrame];
    case 'save':
      return scaled(info | Code.save, info | Code.saveFar, operation.offset, 8);
    case 'saveVector':
      return scaled(info | Code.saveVector, info | Code.saveVectorFar, operation.offset, 16);
    case 'machineFrame':
      return [(operation.errorCode ? 0x10 : 0) | Code.machineFrame];
  }
}
