import type { Area } from './area';

const CONSTANTS: Record<string, string> = {
  '1': '1.0',
  z: '+0.0',
  pi: 'π',
  l2e: 'log₂ e',
  l2t: 'log₂ 10',
  lg2: 'log₁₀ 2',
  ln2: 'ln 2',
};
const CONDITIONS: Record<string, string> = {
  b: 'below (CF = 1)',
  be: 'below or equal (CF = 1 or ZF = 1)',
  e: 'equal (ZF = 1)',
  u: 'unordered (PF = 1)',
  nb: 'not below (CF = 0)',
  nbe: 'above (CF = 0 and ZF = 0)',
  ne: 'not equal (ZF = 0)',
  nu: 'ordered (PF = 0)',
};
/** Each of these has a form with `fn`, which does not wait. */
const CONTROLS: Record<string, string> = {
  clex: 'Clears the x87 exception flags',
  init: 'Resets the x87 unit to an empty stack and the default control word',
  save: 'Saves the whole x87 state and resets the unit',
  stcw: 'Stores the x87 control word',
  stsw: 'Stores the x87 status word to ax or memory',
  stenv: 'Stores the x87 control, status and tag words and pointers, and masks every exception',
  disi: 'Disables interrupts on the 8087 alone',
  eni: 'Enables interrupts on the 8087 alone',
  setpm: 'Switches to protected-mode addresses on the 80287 alone',
  stdw: 'Stores the device word of an 80387SL in ax',
  stsg: 'Stores the signature of an 80387SL in ax',
};

function arithmetic(stem: string, target: string, other: string): string {
  return {
    add: `Adds ${other} to ${target}`,
    mul: `Multiplies ${target} by ${other}`,
    sub: `Subtracts ${other} from ${target}`,
    div: `Divides ${target} by ${other}`,
    subr: `Replaces ${target} with ${other} minus ${target}`,
    divr: `Replaces ${target} with ${other} divided by ${target}`,
  }[stem]!;
}

function popping(letters: string): string {
  return ['', ', then pops st0', ', then pops both'][letters.length]!;
}

export const x87: Area = {
  sentences: {
    fld: 'Pushes a floating-point value from memory or another register onto the x87 stack.',
    fild: 'Converts a signed integer in memory, and pushes it onto the x87 stack.',
    fbld: 'Converts an 18-digit packed BCD number in memory, and pushes it onto the x87 stack.',
    fst: 'Copies st0 to another x87 register, or to memory as a float or double.',
    fstp: 'Copies st0 to another x87 register or to memory, then pops it.',
    fstpnce: 'Copies st0 to another x87 register and pops it, without checking for an empty stack; it is undocumented.',
    fist: 'Stores st0 as a signed integer, rounded by the x87 control word.',
    fistp: 'Stores st0 as a signed integer, rounded by the x87 control word, then pops it.',
    fisttp: 'Stores st0 as a signed integer, truncated whatever the rounding mode, then pops it.',
    fbstp: 'Stores st0 as an 18-digit packed BCD number, then pops it.',
    fxch: 'Swaps st0 with another x87 register, st1 by default.',
    fabs: 'Clears the sign of st0.',
    fchs: 'Flips the sign of st0.',
    fsqrt: 'Replaces st0 with its square root.',
    frndint: 'Rounds st0 to a whole number, by the x87 control word.',
    fscale: 'Multiplies st0 by 2 to the power of st1, truncated to a whole number.',
    fxtract: 'Splits st0 into its exponent, left in st1, and its significand, pushed as st0.',
    fprem: 'Reduces st0 toward its remainder by st1, with a truncated quotient as in fmod; repeat it while C2 is set.',
    fprem1: 'Reduces st0 toward its IEEE remainder by st1, with the nearest quotient; repeat it while C2 is set.',
    fsin: 'Replaces st0, in radians, with its sine; C2 is set if it was out of range.',
    fcos: 'Replaces st0, in radians, with its cosine; C2 is set if it was out of range.',
    fsincos: 'Replaces st0, in radians, with its sine, then pushes its cosine.',
    fptan: 'Replaces st0, in radians, with its tangent, then pushes 1.0.',
    fpatan: 'Replaces st1 with atan2(st1, st0), then pops st0.',
    f2xm1: 'Replaces st0, which must lie between −1 and 1, with 2 to that power, minus 1.',
    fyl2x: 'Replaces st1 with st1 × log₂ st0, then pops st0.',
    fyl2xp1: 'Replaces st1 with st1 × log₂(st0 + 1), which is accurate for st0 near zero, then pops st0.',
    ftst: 'Compares st0 with zero, into C0, C2 and C3.',
    fxam: 'Classifies st0 as zero, normal, denormal, infinite, NaN or empty in C0, C2 and C3, with its sign in C1.',
    ffree: 'Marks an x87 register as empty, without moving the top of the stack.',
    ffreep: 'Marks an x87 register as empty, then pops the stack.',
    fincstp: 'Rotates the x87 stack so that st1 becomes st0, without marking anything as empty.',
    fdecstp: 'Rotates the x87 stack so that st0 becomes st1, without loading anything.',
    fldcw: 'Loads the x87 control word, which holds the rounding mode, the precision and the exception masks.',
    fldenv: 'Loads the x87 control, status and tag words and pointers that fstenv stored.',
    frstor: 'Restores the whole x87 state that fsave stored.',
    fnop: 'Does nothing, but raises any pending x87 exception.',
    wait: 'Raises any pending x87 exception that is not masked.',
    emms: 'Marks the x87 registers as empty, as is needed between MMX code and x87 code.',
    frstpm: 'Switches an 80287XL back to real-mode addresses.',
    frichop: 'Rounds st0 to a whole number toward zero, on Cyrix coprocessors.',
    frinear: 'Rounds st0 to the nearest whole number, on Cyrix coprocessors.',
    frint2: 'Rounds st0 to the nearest whole number, with halves away from zero, on Cyrix coprocessors.',
    ftstp: 'Compares st0 with zero, then pops it, on Cyrix coprocessors.',
  },
  families: [
    [/^fld(1|z|pi|l2e|l2t|lg2|ln2)$/, (name) => `Pushes ${CONSTANTS[name]} onto the x87 stack.`],
    [
      /^f(add|mul|subr?|divr?)$/,
      (stem) =>
        `${arithmetic(stem, 'the destination', 'the source')} on the x87 stack; with one operand, the destination is st0.`,
    ],
    [
      /^f(add|mul|subr?|divr?)p$/,
      (stem) =>
        `${arithmetic(stem, 'st1', 'st0')}, then pops st0; an operand may name another register in place of st1.`,
    ],
    [/^fi(add|mul|subr?|divr?)$/, (stem) => `${arithmetic(stem, 'st0', 'a signed integer in memory')}.`],
    [/^ficom(p?)$/, (pops) => `Compares st0 with a signed integer in memory, into C0, C2 and C3${popping(pops)}.`],
    [
      /^f(u?)com(i?)(p{0,2})$/,
      (quiet, flags, pops) =>
        `Compares st0 with ${pops === 'pp' ? 'st1' : 'the operand'}, into ${flags ? 'ZF, PF and CF' : 'C0, C2 and C3'}${popping(pops)}; ${quiet ? 'a quiet NaN raises no exception' : 'any NaN is an invalid operation'}.`,
    ],
    [/^fcmov(n?(?:b|be|e|u))$/, (code) => `Copies an x87 register to st0 if ${CONDITIONS[code]}.`],
    [
      new RegExp(`^f(n?)(${Object.keys(CONTROLS).join('|')})$`),
      (hurried, stem) => `${CONTROLS[stem]}, ${hurried ? 'without' : 'after'} raising any pending exception.`,
    ],
  ],
};
