import type { Dump, DumpModule } from '../formats/dump';
import { decode } from '../../core/isa/decode';
import type { ModuleSymbols } from './module-symbols';

export interface Located {
  readonly module: DumpModule;
  readonly offset: number;
  readonly symbols: ModuleSymbols | undefined;
}

/** The lengths that a call can have, the commonest first. */
export const CALL_LENGTHS = [5, 6, 2, 3, 7, 4, 8];

/** The crashed process: the dump's memory, with the code and the symbols of its modules. */
export class Process {
  constructor(
    readonly dump: Dump,
    private readonly symbols: (module: DumpModule) => ModuleSymbols | undefined,
  ) {}

  locate(address: bigint): Located | undefined {
    const module = this.dump.moduleAt(address);
    return module && { module, offset: Number(address - module.base), symbols: this.symbols(module) };
  }

  readonly word = (address: bigint): bigint | undefined => {
    const bytes = this.dump.memoryAt(address);
    return bytes.has(0, 8) ? bytes.u64(0) : undefined;
  };

  /** Up to `count` bytes. */
  code(address: bigint, count: number): Uint8Array {
    const { data } = this.dump.memoryAt(address);
    const place = data.length < count ? this.locate(address) : undefined;
    return (place?.symbols?.codeAt(place.offset) ?? data).subarray(0, count);
  }

  /**
   * Whether `address` may be where the function at `pc` returns to: it follows a call, and not one that can only have
   * gone elsewhere. `unknown` is an address in a module whose code is not at hand.
   */
  judgeReturn(address: bigint, pc: bigint): 'plausible' | 'unknown' | 'wrong' {
    const place = this.locate(address - 1n);
    if (!place || place.offset < 0x100 || place.symbols?.isCode(place.offset) === false) return 'wrong';
    if (!this.code(address - 2n, 2).length) return place.symbols?.isCode(place.offset) ? 'plausible' : 'unknown';
    for (const length of CALL_LENGTHS) {
      const [call, more] = decode(this.code(address - BigInt(length), length)) ?? [];
      if (call?.operation.mnemonic !== 'call' || more || call.length !== length) continue;
      if (call.branchOffset === undefined || !this.isElsewhere(address + BigInt(call.branchOffset - length), pc))
        return 'plausible';
    }
    return 'wrong';
  }

  private isElsewhere(target: bigint, pc: bigint): boolean {
    const [called, current] = [this.locate(target), this.locate(pc)];
    if (!called?.symbols) return !called && target !== pc;
    const isSame =
      called.module === current?.module &&
      called.symbols.functionAt(called.offset) === called.symbols.functionAt(current.offset);
    return !isSame && !called.symbols.mayLeave(called.offset);
  }
}
