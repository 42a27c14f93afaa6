// What a function gives back: its result, and the memory of its arguments.
import { hex } from '../../binaries/formats/bytes';
import { FIRST_VECTOR } from '../../core/flow/convention';
import { RAX, RDX } from '../../core/isa/registers';
import { fromBytes } from '../debug/machine';
import type { Pointee } from './arguments';
import type { Call } from './callee';
import { elementOf, elementText } from './elements';
import { argumentText } from './fault';
import { contentsOf } from './input';
import type { Outcome } from './outcome';

/** The registers are in hexadecimal. */
export interface Result {
  readonly rax: string;
  readonly rdx: string;
  readonly xmm0: string;
  /** As the declaration has it. An integer is read as signed. */
  readonly value?: string | undefined;
}

export interface BufferReport {
  /** From 1. */
  readonly argument: number;
  readonly name: string;
  readonly changed: boolean;
  /** In the form of an argument. A long one is cut short. */
  readonly value: string;
  readonly hex: string;
}

const MAX_SHOWN = 256;

function pointerText(address: bigint, { regions }: Outcome): string {
  for (const { address: start, offset, argument, position } of regions) {
    const distance = address - start - BigInt(offset);
    if (distance >= 0 && distance <= argument.bytes.length)
      return `${argumentText(position, argument.name)}${distance ? ` + ${distance}` : ''}`;
  }
  return address ? hex(address) : 'null';
}

function declaredValue({ prototype }: Call, outcome: Outcome): string | undefined {
  const type = prototype?.result;
  if (!type || type.kind === 'other') return undefined;
  if (type.kind !== 'integer' && type.kind !== 'float') return pointerText(fromBytes(outcome.register(RAX)), outcome);
  const element = elementOf(type.kind === 'float' ? 'float' : 'signed', type.size);
  return element && elementText(outcome.register(type.kind === 'float' ? FIRST_VECTOR : RAX), element);
}

export function resultOf(call: Call, outcome: Outcome): Result {
  const [rax, rdx, xmm0] = [RAX, RDX, FIRST_VECTOR].map((index) => hex(fromBytes(outcome.register(index))));
  return { rax: rax!, rdx: rdx!, xmm0: xmm0!, value: declaredValue(call, outcome) };
}

/** The result in words. With no declaration, that is each register that could hold one and has changed. */
export function resultText(call: Call, outcome: Outcome): string {
  const { prototype } = call;
  const [rax, xmm0] = [outcome.register(RAX), outcome.register(FIRST_VECTOR)];
  const value = declaredValue(call, outcome);
  if (prototype?.result?.kind === 'integer') {
    const bits = fromBytes(rax.subarray(0, prototype.result.size));
    return `${value} (${hex(bits)}${value?.[0] === '-' ? `, or ${bits} if unsigned` : ''})`;
  }
  if (value !== undefined || (prototype && !prototype.result)) return value ?? 'nothing';
  const hasChanged = (index: number): boolean => !outcome.register(index).equals(outcome.register(index, false));
  const read = (bytes: Buffer, ...type: Parameters<typeof elementOf>): string =>
    elementText(bytes, elementOf(...type)!);
  const isNegative32 = fromBytes(rax) >> 31n === 1n;
  const pointer = pointerText(fromBytes(rax), outcome);
  const integer = `${read(rax, 'signed', 8)} (${hex(fromBytes(rax))}${isNegative32 ? `, eax = ${read(rax, 'signed', 4)}` : ''})`;
  const floats = `xmm0 = ${read(xmm0, 'float', 8)} as a double, ${read(xmm0, 'float', 4)} as a float`;
  const takesFloats = call.args.some(({ kind }) => kind === 'float');
  // A change of xmm0 says little where a library may have made it.
  const mayReturnFloat = takesFloats || (hasChanged(FIRST_VECTOR) && (call.isRepeatable || !call.args.length));
  return (
    [
      ...(hasChanged(RAX) ? [`rax = ${pointer.startsWith('argument') ? pointer : integer}`] : []),
      ...(mayReturnFloat ? [floats] : []),
    ].join('; ') || 'with rax unchanged'
  );
}

function contentsText(bytes: Buffer, shape: Pointee['shape']): string {
  const limit = MAX_SHOWN * (typeof shape === 'string' ? 1 : shape.size);
  const shown = bytes.subarray(0, limit);
  const more = bytes.length > limit ? '…' : '';
  if (typeof shape !== 'string') {
    const count = shown.length / shape.size;
    const values = Array.from({ length: count }, (_, index) => elementText(shown.subarray(index * shape.size), shape));
    return `${shape.name}[${values.join(', ')}${more}]`;
  }
  const text = shown.toString('latin1');
  const isText = /^[ -~\t\n\r]*\0+$/.test(text);
  const asText = JSON.stringify(text.replace(/\0+$/, '')) + more;
  if (shape === 'text' && isText) return asText;
  return `hex:${shown.toString('hex')}${more}${isText && /^[^\0]{2}/.test(text) ? ` ${asText}` : ''}`;
}

export function buffersOf({ regions }: Outcome): BufferReport[] {
  return regions.map((region) => {
    const { name, shape, bytes: before } = region.argument;
    const after = contentsOf(region);
    const changed = !after.equals(before);
    return {
      argument: region.position + 1,
      name,
      changed,
      value: contentsText(after, shape),
      hex: after.toString('hex'),
    };
  });
}
