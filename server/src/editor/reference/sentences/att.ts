import type { Area } from './area';

const SIZES: Record<string, number> = { b: 8, w: 16, l: 32, q: 64 };

/** The AT&T spellings that say more than, or something other than, the Intel mnemonic that they stand for. */
export const att: Area = {
  sentences: {
    movq: 'Copies 64 bits from the source to the destination; with an xmm or MMX operand it is the vector instruction movq, which clears the rest of an xmm destination.',
    movsl:
      'Copies 4 bytes from (%rsi) to (%rdi), then steps both forward, or back if DF is set; rep repeats it rcx times.',
    cmpsl: 'Compares 4 bytes at (%rsi) with the same at (%rdi), then steps both forward, or back if DF is set.',
  },
  families: [
    [
      /^mov([sz])([bwl])([wlq])$/,
      (kind, from, to) =>
        `Widens a value of ${SIZES[from]} bits into a ${SIZES[to]}-bit register, and fills the upper bits with ${kind === 's' ? 'its sign' : 'zeros'}.`,
    ],
    [/^ljmp[wlq]?$/, () => 'Jumps to a far address, loading both cs and the instruction pointer.'],
    [/^lcall[wlq]?$/, () => 'Pushes cs and the return address, and jumps to a far address.'],
    [
      /^f(sub|div)(r?)p$/,
      (stem, reversed) => {
        const [left, right] = reversed ? ['st1', 'st0'] : ['st0', 'st1'];
        return `Replaces st1, or the register named, with ${left} ${stem === 'sub' ? 'minus' : 'divided by'} ${right}, then pops st0; Intel’s syntax calls this f${stem}${reversed ? '' : 'r'}p.`;
      },
    ],
    [
      /^f(sub|div)(r?)$/,
      (stem, reversed) => {
        const [left, right] = reversed ? ['the other operand', 'st0'] : ['st0', 'the other operand'];
        return `Computes ${left} ${stem === 'sub' ? 'minus' : 'divided by'} ${right}, whichever is the destination; unless that is st0, Intel’s syntax calls this f${stem}${reversed ? '' : 'r'}.`;
      },
    ],
  ],
};
