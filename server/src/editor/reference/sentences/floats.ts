import type { Area } from './area';
import { both, each, float, logic } from './words';

/** The operands in the product and the addend, for each order of digits. Without digits it is AMD's FMA4. */
const FUSED_ORDERS: Record<string, readonly [string, string, string]> = {
  '132': ['op1', 'op3', 'op2'],
  '213': ['op2', 'op1', 'op3'],
  '231': ['op2', 'op3', 'op1'],
  '': ['op2', 'op3', 'op4'],
};
const RELATIONS: Record<string, string> = {
  eq: 'is equal to',
  neq: 'is not equal to',
  lt: 'is less than',
  le: 'is at most',
  gt: 'is greater than',
  ge: 'is at least',
  nlt: 'is not less than',
  nle: 'is not less than or equal to',
  ngt: 'is not greater than',
  nge: 'is not greater than or equal to',
};

function fused(negated: string, stem: string, order: string, type: string): string {
  const [a, b, c] = FUSED_ORDERS[order]!;
  const operator = { add: '+', sub: '−' }[stem] ?? '±';
  const signs = {
    addsub: 'subtracts in even lanes and adds in odd ones',
    subadd: 'adds in even lanes and subtracts in odd ones',
  }[stem];
  const product = negated ? `−(${a} × ${b})` : `${a} × ${b}`;
  return `Computes op1 = ${product} ${operator} ${c} for ${each(type)}, rounding only once, where op1 is the destination${signs ? `; it ${signs}` : ''}.`;
}

/** After the underscore, `o` or `u` says what a NaN gives, and `q` or `s` whether a quiet one raises an exception. */
function comparison(predicate: string, variant: string, type: string): string {
  const signals = variant ? variant.endsWith('s') : /[lg][te]/.test(predicate);
  const exception = `a quiet NaN ${signals ? 'is an invalid operation' : 'raises no exception'}`;
  const relation = RELATIONS[predicate];
  if (relation) {
    const onNaN = variant ? variant[0] === 'u' : predicate[0] === 'n';
    return `Tests whether ${each(type)} of the first source ${relation} that of the second, giving a mask; any NaN gives ${onNaN}, and ${exception}.`;
  }
  if (predicate.endsWith('ord'))
    return `Tests whether ${predicate === 'ord' ? 'neither' : 'either'} of ${both(type)} is a NaN, giving a mask; ${exception}.`;
  return `Gives a mask of ${predicate} for ${both(type)}, whatever their values; ${exception}.`;
}

function estimate(stem: string, precision: string, type: string): string {
  const result = stem === 'rcp' ? '1/x' : '1/√x';
  return `Estimates ${result} for ${each(type)}, to about ${precision || (type[1] === 'h' ? 11 : 12)} bits.`;
}

/** Floating-point arithmetic and comparison in vector registers. */
export const floats: Area = {
  sentences: {
    dpps: 'Computes the dot product of four floats in each 128 bits; the immediate picks the lanes to multiply and those that get the sum.',
    dppd: 'Computes the dot product of two doubles; the immediate picks the lanes to multiply and those that get the sum.',
    vdpbf16ps:
      'Multiplies matching bfloat16 values, and adds each adjacent pair of products to a float of the destination.',
    vcmpsd: 'Compares the two lowest doubles by the predicate in the immediate, giving a mask.',
  },
  families: [
    [/^add([ps][sdh])$/, (type) => `Adds ${both(type)}.`],
    [/^mul([ps][sdh])$/, (type) => `Multiplies ${both(type)}.`],
    [/^sub([ps][sdh])$/, (type) => `Subtracts ${each(type)} of the second source from that of the first.`],
    [/^div([ps][sdh])$/, (type) => `Divides ${each(type)} of the first source by that of the second.`],
    [/^sqrt([ps][sdh])$/, (type) => `Takes the square root of ${each(type)}.`],
    [
      /^(min|max)([ps][sdh])$/,
      (stem, type) =>
        `Keeps the ${stem === 'min' ? 'lesser' : 'greater'} of ${both(type)}; if either is a NaN, or both are zero, it gives the second source.`,
    ],
    [/^(rcp|rsqrt)(14|28)?([ps][sdh])$/, estimate],
    [
      /^(andn?|x?or)(p[sd])$/,
      (stem, type) =>
        `Computes ${logic(stem)}, for vectors that hold ${float(type)}s${stem === 'xor' ? '; a register with itself gives zero' : ''}.`,
    ],
    [
      /^addsub(p[sd])$/,
      (type) =>
        `Subtracts the ${float(type)}s in even lanes and adds those in odd lanes, as complex multiplication needs.`,
    ],
    [
      /^hadd(p[sd])$/,
      (type) => `Adds adjacent pairs of ${float(type)}s within each source, and packs the sums, in each 128 bits.`,
    ],
    [
      /^hsub(p[sd])$/,
      (type) =>
        `Subtracts each odd ${float(type)} from the even one before it, and packs the results of both sources, in each 128 bits.`,
    ],
    [
      /^round([ps][sd])$/,
      (type) =>
        `Rounds ${each(type)} to a whole number; the immediate picks nearest (0), down (1), up (2), toward zero (3) or the mode in mxcsr (4).`,
    ],
    [
      /^(u?)comi(s[sdh])$/,
      (quiet, type) =>
        `Compares ${both(type)} into ZF, PF and CF, for unsigned conditions such as ja and jb; a NaN sets all three, and ${quiet ? 'only a signaling one' : 'even a quiet one'} is an invalid operation.`,
    ],
    [/^cmp([ps][sdh])$/, (type) => `Compares ${both(type)} by the predicate in the immediate, giving a mask.`],
    [/^cmp(n?eq|n?[lg][te]|(?:un)?ord|true|false)(?:_([ou]?[qs]))?([ps][sdh])$/, comparison],
    [
      /^vtest(p[sd])$/,
      (type) =>
        `Looks at the sign of each ${float(type)}: sets ZF if none is set in both operands, and CF if none is set in the second alone.`,
    ],
    [/^vf(n?)m(add|sub|addsub|subadd)(132|213|231)?([ps][sdh])$/, fused],
    [
      /^v4f(n?)madd([ps]s)$/,
      (negated, type) =>
        `Multiplies ${each(type)} of four consecutive registers by four floats in memory, and ${negated ? 'subtracts the products from' : 'adds the products to'} the destination.`,
    ],
    [
      /^vf(c?)(madd|mul)c([ps])h$/,
      (conjugate, stem, shape) =>
        `Multiplies ${shape === 'p' ? 'each' : 'the lowest'} complex number, a pair of half-precision floats, by ${conjugate && 'the conjugate of '}its match in the second source${stem === 'madd' ? ', and adds the product to the destination' : ''}.`,
    ],
    [/^vexp2(p[sd])$/, (type) => `Estimates 2 to the power of ${each(type)}, to about 23 bits.`],
    [/^vfrcz([ps][sd])$/, (type) => `Keeps only the fractional part of ${each(type)}.`],
    [
      /^vfixupimm([ps][sd])$/,
      (type) =>
        `Classifies ${each(type)} as zero, one, infinite, NaN and so on, and picks a result for that class from a table in the last source.`,
    ],
    [
      /^vfpclass([ps][sdh])$/,
      (type) =>
        `Tests ${each(type)} for the classes that the immediate picks, such as NaN, zero, infinite or denormal, into a mask register.`,
    ],
    [
      /^vgetexp([ps][sdh])$/,
      (type) => `Extracts the exponent of ${each(type)}, floor(log₂ |x|), as a floating-point number.`,
    ],
    [
      /^vgetmant([ps][sdh])$/,
      (type) =>
        `Extracts the significand of ${each(type)}, in the interval and with the sign that the immediate picks.`,
    ],
    [
      /^vrange([ps][sd])$/,
      (type) =>
        `Keeps the lesser or greater of ${both(type)}, by value or magnitude and with the sign that the immediate picks.`,
    ],
    [
      /^vrndscale([ps][sdh])$/,
      (type) => `Rounds ${each(type)} to the number of fraction bits, and in the direction, that the immediate gives.`,
    ],
    [
      /^vreduce([ps][sdh])$/,
      (type) =>
        `Gives what is left of ${each(type)} after subtracting its value rounded to the number of fraction bits in the immediate.`,
    ],
    [
      /^vscalef([ps][sdh])$/,
      (type) => `Multiplies ${each(type)} of the first source by 2 to the power of that of the second, rounded down.`,
    ],
  ],
};
