/** What an instruction computes, where a frame may be built with it. Of the rest, only what they write is known. */
export type Meaning =
  | keyof typeof MNEMONICS
  | 'push'
  | 'pop'
  /** It writes nothing but flags. */
  | 'inert'
  | 'other';

const MNEMONICS = {
  copy: /^mov$/,
  /** A whole vector register is copied. */
  copyVector: /^v?(?:mov(?:[au]p[sd]|dq[au]\d*|nt(?:p[sd]|dqa?))|lddqu)$/,
  /** The low 64 bits of one are. */
  copyLow: /^v?movq$/,
  insertLane: /^vinsert[fi]/,
  /** A vector register says which elements are moved. */
  maskedMove: /maskmov/,
  extend: /^mov(?:sxd|zx|sx)$/,
  choose: /^cmov/,
  exchange: /^xchg$/,
  address: /^lea$/,
  add: /^add$/,
  subtract: /^sub$/,
  increment: /^inc$/,
  decrement: /^dec$/,
  and: /^and$/,
  or: /^or$/,
  xor: /^xor$/,
  shiftLeft: /^shl$/,
  multiply: /^imul$/,
  enter: /^enter$/,
  leave: /^leave$/,
  pushFlags: /^pushf/,
  popFlags: /^popf/,
  direction: /^(?:std|cld)$/,
  saveState: /^f?xsave/,
  restoreState: /^f?xrstor/,
  /** It enters the system, which may not come back. */
  system: /^(?:syscall|int3?)$/,
};
const PATTERNS = Object.entries(MNEMONICS) as [Meaning, RegExp][];

export function meaningOf(mnemonic: string, stackChange: number): Meaning {
  const named = PATTERNS.find(([, pattern]) => pattern.test(mnemonic))?.[0];
  if (named) return named;
  if (stackChange) return stackChange < 0 ? 'push' : 'pop';
  return /^(?:cmp|test|nop|v?u?comis[sd])$/.test(mnemonic) ? 'inert' : 'other';
}
