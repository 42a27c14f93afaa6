import type { Transcript } from '../../../core/dialects/masm/transcript';
import { words } from '../../../core/syntax/lexer';
import type { Quantity } from '../../../core/dialects/shared/quantity';
import { findRegister } from '../../../core/isa/registers';
import type { Name, Program } from '../../../core/program/program';

/** A statement cannot be rewritten. `isLimit` says that it is good MASM, and that llvm-ml has no way to spell it. */
export class Unwritable {
  constructor(
    readonly message: string,
    readonly isLimit = true,
  ) {}
}

/** llvm-ml reads these as operators or types, wherever they stand. */
const RESERVED = words(`
  and or xor not mod shl shr eq ne lt le gt ge offset type size sizeof length lengthof ptr short near far st flat dup
  byte sbyte word sword dword sdword fword qword sqword mmword tbyte xword oword xmmword ymmword zmmword real4 real8 real10
  float double long db dw dd df dq dt eiz riz @b @f @line @date @time @version @filecur @filename @curseg`);

const isSpellable = (name: string): boolean =>
  /^[A-Za-z_?][\w@$?]*$|^[@$][A-Za-z_?][\w@$?]*$/.test(name) &&
  !RESERVED.has(name.toLowerCase()) &&
  !findRegister(name.toLowerCase());

const signed = (number: bigint): string => (number < 0n ? `${number}` : number ? `+${number}` : '');

/** Spells names and addresses for llvm-ml, which has no scopes. A name keeps its spelling where it can, for the debugger. */
export class SymbolWriter {
  readonly externals = new Set<string>();
  private readonly counts = new Map<string, number>();
  private readonly madeUp = new Map<Name, string>();

  constructor(
    { sections, names }: Program,
    private readonly transcript: Transcript,
  ) {
    const labels = sections.flatMap(({ items }) => items.flatMap((item) => (item.kind === 'label' ? item.symbol : [])));
    for (const { name } of [...labels, ...names.filter(({ kind }) => kind === 'external')])
      this.counts.set(name.toLowerCase(), (this.counts.get(name.toLowerCase()) ?? 0) + 1);
  }

  name(symbol: Name): string {
    const { name, kind, global } = symbol;
    if (kind === 'unknown')
      throw new Unwritable(
        `\`${name}\` is not defined. If another file defines it, declare it with \`EXTERN\`.`,
        false,
      );
    if (global || kind === 'external') {
      if (!isSpellable(name)) throw new Unwritable(`a public or external name that is spelled \`${name}\``);
      if (kind === 'external') this.externals.add(name);
      return name;
    }
    if (isSpellable(name) && this.counts.get(name.toLowerCase()) === 1) return name;
    if (!this.madeUp.has(symbol)) this.madeUp.set(symbol, `${name.replace(/\W|^(?=\d)/g, '_')}$$${this.madeUp.size}`);
    return this.madeUp.get(symbol)!;
  }

  /** Its number is known, and its names are labels. */
  settled(value: Quantity): Quantity & { readonly constant: bigint } {
    const settled = this.transcript.settled(value);
    for (const { symbol } of settled.terms) this.name(symbol);
    if (settled.constant === undefined)
      throw new Unwritable('a value that asm64 cannot work out before the code is laid out');
    return { ...settled, constant: settled.constant };
  }

  /** A settled value without its registers. Only data may hold the difference of two labels. */
  sum({ terms, constant }: Quantity & { readonly constant: bigint }, isData = false): string {
    if (!terms.length) return `${constant}`;
    const [added, subtracted] = terms.toSorted((a, b) => b.factor - a.factor);
    if (terms.length > 2 || added!.factor !== 1 || (subtracted && subtracted.factor !== -1))
      throw new Unwritable('arithmetic on addresses, other than adding a number');
    if (subtracted && !isData)
      throw new Unwritable('an operand that is the distance between two labels with instructions between them');
    return `${this.name(added!.symbol)}${subtracted ? `-${this.name(subtracted.symbol)}` : ''}${signed(constant)}`;
  }

  isVariable(symbol: Name): boolean {
    return this.transcript.variables.has(symbol);
  }
}

/** llvm-ml drops the upper bits of a number that is too large, where ml64 reports it. */
export function ensureFits(number: bigint, size: number): void {
  const limit = 1n << BigInt(8 * size);
  if (number >= limit || number <= -limit) throw new Unwritable(`${number} does not fit in ${8 * size} bits.`, false);
}
