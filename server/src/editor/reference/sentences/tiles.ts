import type { Area } from './area';
import { sign } from './words';

/** AMX's matrices. */
export const tiles: Area = {
  sentences: {
    ldtilecfg: 'Sets the rows and columns of every tile from 64 bytes of memory, and clears the tiles.',
    sttilecfg: 'Stores the configuration of the tiles to 64 bytes of memory.',
    tileloadd: 'Loads a tile row by row, with the scaled index register as the stride.',
    tileloaddt1:
      'Loads a tile row by row, with the scaled index register as the stride, and hints that the data will not be reused soon.',
    tilestored: 'Stores a tile row by row, with the scaled index register as the stride.',
    tilezero: 'Fills a tile with zeros.',
    tilerelease: 'Returns the tiles to their unconfigured state, so that the system need not save them.',
  },
  families: [
    [
      /^tdpb([su])([su])d$/,
      (first, second) =>
        `Multiplies a matrix of ${sign(first)} bytes by one of ${sign(second)} bytes, and adds the result to a tile of 32-bit integers.`,
    ],
    [
      /^tdp(bf|fp)16ps$/,
      (type) =>
        `Multiplies two matrices of ${type === 'bf' ? 'bfloat16' : 'half-precision'} values, and adds the result to a tile of floats.`,
    ],
    [
      /^tcmm(im|rl)fp16ps$/,
      (part) =>
        `Multiplies two matrices of complex half-precision values, and adds the ${part === 'im' ? 'imaginary' : 'real'} part to a tile of floats.`,
    ],
  ],
};
