import type { Run } from '../../../core/dialects/shared/quantity';
import { ensureFits, type SymbolWriter, Unwritable } from './symbols';

const BYTES_PER_LINE = 32;
const ADDRESSES: Readonly<Record<number, string>> = { 1: 'DB', 2: 'DW', 4: 'DD', 8: 'DQ' };

const repeated = (count: number, values: string): string => (count === 1 ? values : `${count} DUP (${values})`);

/** The lines that lay down the same bytes as a data directive. */
export function writeData(runs: readonly Run[], symbols: SymbolWriter): string[] {
  const lines: string[] = [];
  let pending: bigint[] = [];
  const flush = (...more: string[]): void => {
    if (pending.length) lines.push(`DB ${pending.join(', ')}`);
    pending = [];
    lines.push(...more);
  };
  for (const { size, count, value } of runs) {
    if (!Number.isSafeInteger(size * count)) throw new Unwritable('data whose size asm64 cannot work out');
    if (!count) continue;
    if (value === undefined) {
      // llvm-ml keeps an expression for each value, so a large buffer takes fewer and wider ones.
      const [wide, rest] = [Math.floor(count / 8), count % 8];
      flush(...(wide ? [`DQ ${repeated(wide, '?')}`] : []), ...(rest ? [`DB ${repeated(rest, '?')}`] : []));
    } else if (typeof value === 'string') {
      if (![4, 8, 10].includes(size)) throw new Unwritable('a float takes 4, 8 or 10 bytes.', false);
      flush(`REAL${size} ${repeated(count, value)}`);
    } else if (value.registers.length) {
      throw new Unwritable('a register cannot be the value of data.', false);
    } else {
      const settled = symbols.settled(value);
      if (settled.terms.length) {
        if (!ADDRESSES[size]) throw new Unwritable(`an address in ${size} bytes`);
        flush(`${ADDRESSES[size]} ${repeated(count, symbols.sum(settled, true))}`);
        continue;
      }
      ensureFits(settled.constant, size);
      const bytes = Array.from({ length: size }, (_, index) =>
        BigInt.asUintN(8, settled.constant >> BigInt(8 * index)),
      );
      if (count > 1) flush(`DB ${repeated(count, bytes.join(', '))}`);
      else if (pending.push(...bytes) >= BYTES_PER_LINE) flush();
    }
  }
  flush();
  return lines;
}
