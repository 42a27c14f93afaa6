// Where an assembler takes more than Intel's manual lists. test/isa/rejections.test.ts holds these to the real ones.
import type { Form } from '../form';
import type { Assembler } from './written';

/** The assemblers, by the letters of `LETTERS`; the mnemonics; and what is taken. */
type Row<Taken> = readonly [by: string, mnemonics: RegExp, taken: Taken];

const LETTERS: Record<Assembler, string> = { masm: 'm', nasm: 'n', att: 'a', 'gas-intel': 'i' };

export const isAmong = (letters: string, assembler: Assembler): boolean => letters.includes(LETTERS[assembler]);

/** The sizes that a general register may have in place of the form's, where it is the last operand or the first. */
const REGISTER_SIZES: readonly Row<readonly [where: 'source' | 'any', ...sizes: number[]]>[] = [
  ['mnai', /^la?[rs]l?$/, ['source', 2, 4, 8]],
  ['mai', /^movsxd$/, ['source', 4]],
  ['mn', /^v?pinsrb$/, ['any', 1]],
  ['mn', /^v?pextrb$/, ['any', 1, 2]],
  ['mn', /^v?p(?:ins|ext)rw$/, ['any', 2]],
  ['n', /^v?pextrd$/, ['any', 8]],
  ['n', /^vpbroadcastb$/, ['any', 1, 2, 8]],
  ['n', /^vpbroadcastw$/, ['any', 2, 8]],
  ['m', /^vpbroadcastb$/, ['any', 1]],
  ['m', /^vpbroadcastw$/, ['any', 2]],
  ['m', /^kmov[bwd]$/, ['any', 8]],
  ['mn', /^kmovb$/, ['any', 1]],
  ['mn', /^kmovw$/, ['any', 2]],
  ['mnai', /^(?:tpause|umwait)$/, ['any', 4, 8]],
];

const ANY = 0;

/** The sizes that a memory operand may have in place of the form's. */
const MEMORY_SIZES: readonly Row<number>[] = [
  ['mnai', /^(?:lea|clflush\w*|clwb|cldemote|invlpg|bnd(?!mov)\w+|bound)$/, ANY],
  ['mai', /^prefetch/, ANY],
  ['m', /^tile/, ANY],
  ['n', /^(?:prefetchw?|tile\w+)$/, 8],
  ['n', /^tile/, 64],
  ['mn', /^(?:[ls][gi]dt|l[defgs]s)$/, ANY],
  ['m', /^(?:f?x(?:save|rstor)\w*|fn?(?:save|stenv)|frstor|fldenv|v(?:gather|scatter)pf\w+)$/, ANY],
  ['a', /^(?:fn?(?:save|stenv)|frstor|fldenv|f?x(?:save|rstor)\w*)$/, ANY],
  ['n', /^cmps[sd]$/, 16],
  ['mai', /^movsxd$/, 4],
  // ml64 takes the size of one element for a whole vector of floats.
  ['m', /ps$/, 4],
  ['m', /pd$/, 8],
  ['mn', /^punpckl\w+$/, 8],
];

/** With no size on the memory operand, these take the one that is usual in the mode. */
const DEFAULT_SIZES: readonly Row<true>[] = [
  ['mnai', /^(?:jmp|call|l[defgs]s|[ls][gi]dt|fn?(?:save|stenv)|frstor|fldenv|bnd\w+|bound)$/, true],
  ['ma', /^nop$/, true],
  ['n', /^vcvt/, true],
  ['mai', /^(?:push|pop)$/, true],
  ['na', /^v?cvtu?si2s[sdh]$/, true],
];

/** These are taken in any mode. Most are Cyrix's, or were withdrawn. */
const ANY_MODE: readonly Row<true>[] = [
  ['nai', /^(?:loop\w*|frstpm)$/, true],
  [
    'n',
    /^(?:cpu_\w+|[sd]mint|rdm|(?:rd|wr)shr|(?:sv|rs)(?:dc|ldt|ts)|[xi]bts|umov|jmpe|loadall|bb\d_reset|rdpid|salc)$/,
    true,
  ],
  ['n', /^p(?:aveb|magw|distib|mv\w+b|\w+iw|mulhrw|frcpv|frsqrtv)$/, true],
];

/** Forms that iced-x86 decodes and an assembler does not write, by their patterns. */
const LACKING: readonly Row<RegExp>[] = [
  ['mn', /^mov[sz]x$/, /^r2 r2$/],
  ['n', /^movsxd$/, /^r[24] /],
  ['nai', /^bswap$/, /^r2$/],
  ['n', /^(?:ver[rw]|lldt|ltr|lmsw)$/, /^r[48]$/],
];

/** What one assembler does with one mnemonic. */
export class Leniencies {
  readonly hasDefaultSize: boolean;
  readonly ignoresMode: boolean;
  private readonly registerSizes: (typeof REGISTER_SIZES)[number][2][];
  private readonly memorySizes: number[];
  private readonly lacking: RegExp[];

  constructor(
    private readonly assembler: Assembler,
    mnemonic: string,
  ) {
    const taken = <Taken>(rows: readonly Row<Taken>[]): Taken[] =>
      rows.filter((row) => isAmong(row[0], assembler) && row[1].test(mnemonic)).map((row) => row[2]);
    this.hasDefaultSize = taken(DEFAULT_SIZES).length > 0;
    this.ignoresMode = taken(ANY_MODE).length > 0;
    this.registerSizes = taken(REGISTER_SIZES);
    this.memorySizes = taken(MEMORY_SIZES);
    this.lacking = taken(LACKING);
  }

  takesRegisterSize(position: number, size: number): boolean {
    return (
      this.registerSizes.length > 0 &&
      this.registerSizes.some(([where, ...sizes]) => (where === 'any' || position > 0) && sizes.includes(size))
    );
  }

  takesMemorySize(form: Form, size: number): boolean {
    // NASM's `far` stands for any pointer with a selector, and a selector may be moved as a quadword.
    if (this.assembler === 'nasm' && (form.far ? size === 10 : size === 8 && form.patterns.includes('segment')))
      return true;
    return this.memorySizes.includes(ANY) || this.memorySizes.includes(size);
  }

  lacks({ patterns }: Form): boolean {
    return this.lacking.length > 0 && this.lacking.some((pattern) => pattern.test(patterns.join(' ')));
  }
}

const known = new Map<string, Leniencies>();

export function lenienciesOf(assembler: Assembler, mnemonic: string): Leniencies {
  const key = `${assembler} ${mnemonic}`;
  if (!known.has(key)) known.set(key, new Leniencies(assembler, mnemonic));
  return known.get(key)!;
}
