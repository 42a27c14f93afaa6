import type { Area } from './area';
import { bits, float } from './words';

const INTEGERS: Record<string, string> = {
  w: 'signed 16-bit integer',
  uw: 'unsigned 16-bit integer',
  dq: 'signed 32-bit integer',
  udq: 'unsigned 32-bit integer',
  qq: 'signed 64-bit integer',
  uqq: 'unsigned 64-bit integer',
};

function rounding(truncates: string): string {
  return truncates ? 'truncating toward zero' : 'rounding as mxcsr says, to nearest by default';
}

function integer(unsigned: string): string {
  return `${unsigned ? 'an unsigned' : 'a signed'} 32-bit or 64-bit integer`;
}

/** Changes of type and width in vector registers. */
export const conversions: Area = {
  sentences: {
    vcvtps2ph: 'Converts floats to half-precision floats, rounding as the immediate says.',
    vcvtps2phx:
      'Converts floats to half-precision floats, rounding as mxcsr says; unlike vcvtps2ph, it can broadcast its source.',
    vcvtph2psx: 'Converts half-precision floats to floats; unlike vcvtph2ps, it can broadcast its source.',
    vcvtneps2bf16: 'Converts floats to bfloat16 values, rounding to nearest even.',
    vcvtne2ps2bf16: 'Converts the floats of two sources to one vector of bfloat16 values, rounding to nearest even.',
  },
  families: [
    [/^cvt(p[sdh])2(p[sdh])$/, (from, to) => `Converts a vector of ${float(from)}s to ${float(to)}s.`],
    [/^cvt(s[sdh])2(s[sdh])$/, (from, to) => `Converts the lowest ${float(from)} to a ${float(to)}.`],
    [/^cvt(u?(?:w|dq|qq))2(p[sdh])$/, (from, to) => `Converts a vector of ${INTEGERS[from]}s to ${float(to)}s.`],
    [
      /^cvt(t?)(p[sdh])2(u?(?:w|dq|qq))$/,
      (truncates, from, to) => `Converts ${float(from)}s to ${INTEGERS[to]}s, ${rounding(truncates)}.`,
    ],
    [
      /^cvt(t?)(s[sdh])2(u?)si$/,
      (truncates, from, unsigned) =>
        `Converts the lowest ${float(from)} to ${integer(unsigned)} in a general register, ${rounding(truncates)}.`,
    ],
    [/^cvt(u?)si2(s[sdh])$/, (unsigned, to) => `Converts ${integer(unsigned)} to a ${float(to)} in the lowest lane.`],
    [
      /^cvtpi2(p[sd])$/,
      (to) => `Converts two signed 32-bit integers, from an MMX register or memory, to ${float(to)}s.`,
    ],
    [
      /^cvt(t?)(p[sd])2pi$/,
      (truncates, from) =>
        `Converts two ${float(from)}s to signed 32-bit integers in an MMX register, ${rounding(truncates)}.`,
    ],
    [
      /^vcvtne([eo])(bf16|ph)2ps$/,
      (parity, from) =>
        `Loads the ${parity === 'e' ? 'even' : 'odd'}-numbered ${from === 'ph' ? 'half-precision' : 'bfloat16'} values of a vector in memory as floats.`,
    ],
    [
      /^vbcstne(bf16|sh)2ps$/,
      (from) => `Loads one ${from === 'sh' ? 'half-precision' : 'bfloat16'} value into every lane, as a float.`,
    ],
    [
      /^pmov([sz])x([bwd])([wdq])$/,
      (kind, from, to) =>
        `Widens the lowest ${bits(from)}-bit lanes of the source to ${bits(to)} bits each, filling with ${kind === 's' ? 'the sign' : 'zeros'}.`,
    ],
    [
      /^vpmov(s|us)?([wdq])([bwd])$/,
      (kind, from, to) =>
        `Narrows each ${bits(from)}-bit lane to ${bits(to)} bits, ${kind ? `with ${kind === 's' ? 'signed' : 'unsigned'} saturation` : 'dropping the upper bits'}.`,
    ],
    [
      /^pack([su])s([wd])([bw])$/,
      (kind, from, to) =>
        `Narrows the signed ${bits(from)}-bit lanes of two sources to ${kind === 's' ? 'signed' : 'unsigned'} ${bits(to)}-bit lanes with saturation, in each 128 bits.`,
    ],
  ],
};
