import type { Area } from './area';
import { bits, direction, logic } from './words';

/** AVX-512's mask registers. */
export const masks: Area = {
  sentences: {},
  families: [
    [
      /^kmov([bwdq])$/,
      (size) => `Moves ${bits(size)} bits between a mask register and another, a general register or memory.`,
    ],
    [/^kadd([bwdq])$/, (size) => `Adds two ${bits(size)}-bit masks as numbers.`],
    [
      /^k(andn?|or|xn?or)([bwdq])$/,
      (stem, size) =>
        `Computes ${logic(stem)}, for ${bits(size)}-bit masks${stem === 'xnor' ? '; a mask with itself gives all ones' : ''}.`,
    ],
    [/^knot([bwdq])$/, (size) => `Flips all ${bits(size)} bits of a mask.`],
    [
      /^kortest([bwdq])$/,
      (size) => `Sets ZF if the OR of two ${bits(size)}-bit masks is all zeros, and CF if it is all ones.`,
    ],
    [
      /^ktest([bwdq])$/,
      (size) => `Sets ZF if no bit is set in both ${bits(size)}-bit masks, and CF if none is set in the second alone.`,
    ],
    [
      /^kshift([lr])([bwdq])$/,
      (way, size) => `Shifts the ${bits(size)} bits of a mask ${direction(way)} by a constant, filling with zeros.`,
    ],
    [
      /^kunpck([bwd])[wdq]$/,
      (size) => `Joins the low ${bits(size)} bits of two masks, with the first source above the second.`,
    ],
    [/^vpmov([bwdq])2m$/, (lane) => `Gathers the top bit of each ${bits(lane)}-bit lane into a mask register.`],
    [
      /^vpmovm2([bwdq])$/,
      (lane) => `Sets each ${bits(lane)}-bit lane to all ones or zeros, by its bit of a mask register.`,
    ],
  ],
};
