// What the driver wrote when the function ended.
import { bytesAt, type Binary, sectionAt } from '../../binaries/formats/binary';
import { FIRST_VECTOR } from '../../core/flow/convention';
import type { System } from '../../core/program/program';
import type { Scene } from '../debug/arrival';
import { Atlas } from '../debug/atlas';
import { Registers } from '../debug/machine';
import type { ProgramMap } from '../debug/map';
import { AT, BLOCK_SIZE, contextOrder, ENDINGS, GUARD, KEPT_STACK, PC_IN_CONTEXT } from './block';
import { type Input, type Region, slotOf } from './input';

/** The built program. */
export interface Image {
  readonly binary: Binary;
  readonly map: ProgramMap;
}

export class Outcome {
  readonly block: Buffer;
  readonly regions: readonly Region[];
  readonly atlas: Atlas;
  /** rsp before the call. */
  readonly callSp: bigint;
  private readonly stack: Buffer;
  /** At the place of a crash, which may be in a library. */
  private readonly code: Buffer;

  private constructor(
    file: Buffer,
    readonly input: Input,
    private readonly image: Image,
    private readonly system: System,
  ) {
    let end = 0;
    const take = (size: number): Buffer => file.subarray(end, (end += size));
    this.block = take(BLOCK_SIZE);
    this.regions = input.regions.map((region) => ({ ...region, bytes: take(region.bytes.length) }));
    this.stack = take(KEPT_STACK + Number(this.word(AT.frameSize)));
    this.code = file.subarray(end);
    this.callSp = this.word(AT.callSp);
    this.atlas = new Atlas(image.map);
    this.atlas.base = this.word(AT.entry) - BigInt(image.map.start);
  }

  /** Undefined for a file that the driver did not finish. */
  static of(file: Buffer, input: Input, image: Image, system: System): Outcome | undefined {
    const frameSize = Number(input.block.readBigUInt64LE(AT.frameSize));
    const size = input.regions.reduce((sum, { bytes }) => sum + bytes.length, BLOCK_SIZE + KEPT_STACK + frameSize);
    return file.length >= size ? new Outcome(file, input, image, system) : undefined;
  }

  word(at: number): bigint {
    return this.block.readBigUInt64LE(at);
  }

  /** A register, numbered as the flow does, as the function left it or else as it found it. */
  register(index: number, isOnReturn = true): Buffer {
    return this.block.subarray(slotOf(index, isOnReturn)).subarray(0, index < FIRST_VECTOR ? 8 : 16);
  }

  has(ending: keyof typeof ENDINGS): boolean {
    return this.word(AT.ending) === BigInt(ENDINGS[ending]);
  }

  /** The first address of the stack that was written out. */
  get stackStart(): bigint {
    return this.callSp - BigInt(KEPT_STACK);
  }

  /** The thread at one of the moments that the driver records. The memory is as it was at the end. */
  scene(moment: 'context' | 'previous' | 'culprit'): Scene {
    const values = new Map(contextOrder(this.system).map((name, index) => [name, this.word(AT[moment] + 8 * index)]));
    const registers = new Registers(values);
    const sp = values.get('rsp')!;
    return {
      memory: { read: (address, count) => Promise.resolve(this.read(address, count, sp)) },
      atlas: this.atlas,
      registers: (name) => registers.get(name),
      pc: values.get('rip')!,
      sp,
    };
  }

  /** The stack that is in use and was not written out reads as zeros. */
  read(address: bigint, count: number, sp = this.stackStart): Uint8Array {
    const { stack, stackStart, image, atlas } = this;
    const pc = this.word(AT.context + 8 * PC_IN_CONTEXT);
    const code = { address: pc, bytes: atlas.sectionAt(pc) ? Buffer.alloc(0) : this.code };
    for (const { address: start, bytes } of [...this.regions, { address: stackStart, bytes: stack }, code])
      if (address >= start && address < start + BigInt(bytes.length))
        return bytes.subarray(Number(address - start), Number(address - start) + count);
    const isOnStack = address >= sp && address < this.callSp + BigInt(GUARD) && this.callSp - sp < 1n << 30n;
    if (isOnStack) return new Uint8Array(count);
    if (!atlas.sectionAt(address)) return new Uint8Array();
    const offset = Number(address - atlas.base);
    return sectionAt(image.binary, offset)?.isCode
      ? bytesAt(image.binary, offset, '').data.subarray(0, count)
      : new Uint8Array(count);
  }
}
