import type { Area } from './area';

const CONDITIONS: Record<string, string> = {
  'e z': 'equal or zero (ZF = 1)',
  'ne nz': 'not equal or not zero (ZF = 0)',
  'b nae': 'below, as unsigned numbers (CF = 1)',
  c: 'there was a carry or borrow (CF = 1)',
  'ae nb': 'above or equal, as unsigned numbers (CF = 0)',
  nc: 'there was no carry or borrow (CF = 0)',
  'be na': 'below or equal, as unsigned numbers (CF = 1 or ZF = 1)',
  'a nbe': 'above, as unsigned numbers (CF = 0 and ZF = 0)',
  'l nge': 'less, as signed numbers (SF ≠ OF)',
  'ge nl': 'greater or equal, as signed numbers (SF = OF)',
  'le ng': 'less or equal, as signed numbers (ZF = 1 or SF ≠ OF)',
  'g nle': 'greater, as signed numbers (ZF = 0 and SF = OF)',
  'p pe': 'parity is even, or a floating-point comparison met a NaN (PF = 1)',
  'np po': 'parity is odd, or a floating-point comparison met no NaN (PF = 0)',
  o: 'there was a signed overflow (OF = 1)',
  no: 'there was no signed overflow (OF = 0)',
  s: 'the result was negative (SF = 1)',
  ns: 'the result was not negative (SF = 0)',
};

/** The instructions whose names end in, or hold, a condition code. */
export const conditions: Area = {
  sentences: Object.fromEntries(
    Object.entries(CONDITIONS).flatMap(([codes, condition]) =>
      codes.split(' ').flatMap((code) => [
        [`j${code}`, `Jumps if ${condition}.`],
        [`set${code}`, `Writes 1 to a byte if ${condition}, and 0 otherwise.`],
        [`cmov${code}`, `Copies the source to the destination if ${condition}; a source in memory is read either way.`],
        [
          `cmp${code}xadd`,
          `Atomically compares memory with the second operand, which receives the old value, and adds the third to memory if ${condition}.`,
        ],
      ]),
    ),
  ),
  families: [],
};
