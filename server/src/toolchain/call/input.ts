// The state in which the function is entered.
import { FIRST_VECTOR, HOME_SPACE, TRACKED, trackedIndex } from '../../core/flow/convention';
import { RAX } from '../../core/isa/registers';
import { type CType, placesOf } from '../../core/program/prototypes';
import { roundUp } from '../../core/source/numbers';
import type { Argument, Pointee } from './arguments';
import { AT, BLOCK_SIZE, FX, PAGE } from './block';
import type { Call } from './callee';
import { toBytes } from './elements';

/** The pages that hold one argument's memory. Nothing is mapped on either side. */
export interface Region {
  readonly argument: Argument & Pointee;
  /** From 0. */
  readonly position: number;
  readonly address: bigint;
  /** Where the argument starts in them. */
  readonly offset: number;
  readonly bytes: Buffer;
}

export interface Input {
  readonly block: Buffer;
  readonly regions: readonly Region[];
  /** The bytes above the return address that the function may write. */
  readonly ownFrame: number;
}

/** Eight bytes whose changes a trace looks for. A register is given by its offset in the context. */
export interface Watch {
  readonly base: 'memory' | 'stack' | 'registers';
  readonly offset: bigint;
}

export interface Trial {
  readonly timeoutMs: number;
  /** Every bit of garbage is the opposite. */
  readonly isInverted?: boolean;
  readonly watch?: Watch;
}

/** It is no address, as a whole or with a small number added, and no small number in any part. */
const GARBAGE = 0xbad0_a5a5_bad0_a5a5n;
/** A pointer that is cut to 32 bits faults, and the regions are too far apart for a 32-bit index to reach another. */
const FIRST_REGION = 0x2000_0000_0000n;
export const REGION_STRIDE = 0x100_0000_0000n;
const [STATUS_FLAGS, TRAP_FLAG, MXCSR] = [0x8d5, 0x100, 0x1f80];
const X87_CONTROL = { windows: 0x27f, linux: 0x37f, macos: 0x37f };

function regionOf(argument: Argument & Pointee, position: number, garbage: Uint8Array): Region {
  const padded = roundUp(argument.bytes.length, argument.alignment);
  // There is always some memory before it, to show a store that is too low.
  const bytes = Buffer.alloc(roundUp(padded + 64, PAGE), garbage);
  const offset = bytes.length - padded;
  bytes.set(argument.bytes, offset);
  return { argument, position, address: FIRST_REGION + BigInt(position) * REGION_STRIDE, offset, bytes };
}

/** The argument's own bytes among its pages. */
export const contentsOf = ({ bytes, offset, argument }: Region): Buffer =>
  bytes.subarray(offset, offset + argument.bytes.length);

/** Where the block holds a register, which is numbered as the flow does. */
export const slotOf = (index: number, isOnReturn = false): number =>
  index < FIRST_VECTOR
    ? (isOnReturn ? AT.registersOut : AT.registersIn) + 8 * index
    : (isOnReturn ? AT.floatsOut : AT.floatsIn) + FX.vectors + 16 * (index - FIRST_VECTOR);

/** Gives the size of the stack arguments with their home space. */
function passArguments({ args, system, prototype }: Call, regions: readonly Region[], block: Buffer): number {
  const typeOf = ({ kind }: Argument): CType => ({ kind: kind === 'float' ? kind : 'integer', size: 8 });
  const placesAs = (type: (argument: Argument) => CType): ReturnType<typeof placesOf> =>
    placesOf({ parameters: args.map((each) => ({ name: '', type: type(each) })), result: undefined }, system);
  const places = placesAs(typeOf);
  const isVariadic = prototype?.isVariadic;
  // A variadic function on Windows finds a float in the integer register too.
  const lists =
    isVariadic && system === 'windows' ? [places, placesAs(() => ({ kind: 'integer', size: 8 }))] : [places];
  for (const [position, place] of lists.flatMap((list) => [...list.entries()])) {
    const region = regions.find((each) => each.position === position);
    const bytes = region ? toBytes(region.address + BigInt(region.offset), 8) : args[position]!.bytes;
    block.set(bytes, typeof place === 'number' ? AT.frame + place - 8 : slotOf(trackedIndex(place)!));
  }
  const vectors = places.filter((place) => typeof place !== 'number' && place.class === 'vector').length;
  // With no declaration, al stays garbage unless a variadic function would lose a float by that.
  if (system !== 'windows' && (isVariadic ?? vectors > 0)) block[slotOf(RAX)] = vectors;
  return Math.max(system === 'windows' ? HOME_SPACE : 0, ...places.filter((place) => typeof place === 'number'));
}

/** `target` is the function's distance from the driver's entry point. */
export function inputOf(call: Call, target: number, { timeoutMs, isInverted, watch }: Trial): Input {
  const garbage = (mark = 0): Uint8Array => toBytes((GARBAGE + BigInt(mark)) ^ (isInverted ? -1n : 0n), 8);
  const block = Buffer.alloc(BLOCK_SIZE);
  const put = (at: number, value: number | bigint): void => block.set(toBytes(BigInt(value), 8), at);
  // Each register has a mark of its own, so that two that are swapped show.
  for (let index = 0; index < TRACKED; index++) {
    block.set(garbage(1 + index), slotOf(index));
    if (index >= FIRST_VECTOR) block.set(garbage(33 + index), slotOf(index) + 8);
  }
  block.set(garbage(), AT.garbage);
  block.fill(garbage(), AT.frame, AT.callSp);
  block.writeUInt16LE(X87_CONTROL[call.system], AT.floatsIn + FX.control);
  block.writeUInt32LE(MXCSR, AT.floatsIn + FX.mxcsr);
  put(AT.flagsIn, (isInverted ? 0 : STATUS_FLAGS) | (watch ? TRAP_FLAG : 0));
  put(AT.target, target);
  put(AT.timeout, timeoutMs);
  put(AT.timer + 16, Math.floor(timeoutMs / 1000));
  put(AT.timer + 24, (timeoutMs % 1000) * 1000);
  if (watch) {
    put(AT.isTracing, -1);
    put(AT.watch, watch.offset);
    if (watch.base !== 'memory') put(watch.base === 'stack' ? AT.watchesStack : AT.watchesRegister, -1);
  }
  const regions = call.args.flatMap((each, position) =>
    each.kind === 'pointer' ? regionOf(each, position, garbage()) : [],
  );
  regions.forEach(({ address, bytes }, index) => {
    put(AT.regions + 16 * index, address);
    put(AT.regions + 16 * index + 8, bytes.length);
  });
  const ownFrame = passArguments(call, regions, block);
  put(AT.frameSize, roundUp(ownFrame, 16));
  return { block, regions, ownFrame };
}

export const inputFile = ({ block, regions }: Input): Buffer =>
  Buffer.concat([block, ...regions.map(({ bytes }) => bytes)]);
