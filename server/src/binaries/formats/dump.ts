import { floorIndex } from '../../core/source/collections';
import type { Identity } from './binary';
import { Bytes } from './bytes';

/** The general registers by name, and `rip`. */
export type Context = ReadonlyMap<string, bigint>;

export interface DumpModule extends Identity {
  readonly name: string;
  readonly path: string;
  readonly base: bigint;
  readonly size: number;
  /** The start of its file, where it has no id and the dump holds that. */
  readonly head?: Uint8Array | undefined;
}

export interface DumpThread {
  readonly id: number;
  name?: string | undefined;
  readonly context: Context | undefined;
}

export interface DumpException {
  readonly thread: number;
  readonly code: number;
  readonly flags: number;
  readonly address: bigint;
  readonly parameters: readonly bigint[];
  /** Whether a program sent the signal, where the dump's writer is known to say. */
  readonly isSent?: boolean;
  readonly context: Context | undefined;
}

interface Block {
  readonly address: bigint;
  readonly bytes: Bytes;
}

const byBase = (modules: readonly DumpModule[]): DumpModule[] => modules.toSorted((a, b) => Number(a.base - b.base));

function holderOf(sorted: readonly DumpModule[], address: bigint): DumpModule | undefined {
  const module = sorted[floorIndex(sorted, address, ({ base }) => base)];
  return module && address < module.base + BigInt(module.size) ? module : undefined;
}

/** A stopped process, from a file of any format. What could not be read is listed in `problems`. */
export abstract class Dump {
  system: 'windows' | 'linux' | 'macos' = 'windows';
  /** Present when it is not x64, and then no thread has a context. */
  otherProcessor: string | undefined;
  readonly threads: DumpThread[] = [];
  readonly modules: DumpModule[] = [];
  readonly unloaded: DumpModule[] = [];
  exception: DumpException | undefined;
  readonly problems: string[] = [];
  protected readonly blocks: Block[] = [];
  private byBase: readonly DumpModule[] = [];
  private unloadedByBase: readonly DumpModule[] = [];

  /** From an address to the end of its block. Empty where the dump has nothing. */
  memoryAt(address: bigint): Bytes {
    const block = this.blocks[floorIndex(this.blocks, address, (each) => each.address)];
    return block?.bytes.clipped(Number(address - block.address), Infinity, 'memory') ?? new Bytes(new Uint8Array());
  }

  moduleAt(address: bigint): DumpModule | undefined {
    return holderOf(this.byBase, address);
  }

  unloadedAt(address: bigint): DumpModule | undefined {
    return holderOf(this.unloadedByBase, address);
  }

  /** To be called once everything has been read. */
  protected settle(): void {
    [this.byBase, this.unloadedByBase] = [byBase(this.modules), byBase(this.unloaded)];
    this.settleBlocks();
  }

  /** Drops each block that lies inside another, as the memory that a stack points to may. */
  private settleBlocks(): void {
    const sorted = this.blocks
      .splice(0)
      .sort((a, b) => Number(a.address - b.address) || b.bytes.length - a.bytes.length);
    const endOf = ({ address, bytes }: Block): bigint => address + BigInt(bytes.length);
    for (const block of sorted)
      if (!this.blocks.length || endOf(block) > endOf(this.blocks.at(-1)!)) this.blocks.push(block);
  }
}
