import type { Area } from './area';
import { bits, float, half, lanes } from './words';

const ALIGNED = 'an address that is not a multiple of the vector’s size faults';
const STREAMED = 'around the caches; the store is weakly ordered until an sfence';

/** The size of a block such as `128` or `32x4`, and the clause on how a write mask divides it. */
function block(shape: string): { size: number; masking: string } {
  const [lane, count] = shape.split('x').map(Number) as [number, number?];
  return { size: lane * (count ?? 1), masking: count ? `, with ${lane}-bit lanes for masking` : '' };
}

function data(kind: string): string {
  return kind === 'f' ? 'floating-point data' : 'integer data';
}

function addresses(index: string): string {
  return `a base plus a vector of signed ${bits(index)}-bit indexes`;
}

/** Loads, stores and shuffles of vectors. */
export const moves: Area = {
  sentences: {
    movd: 'Moves 32 bits between a vector register and a general register or memory; writing the vector register clears the rest of it.',
    movq: 'Moves 64 bits between a vector register and another, a general register or memory; writing an xmm register clears the rest of it.',
    vmovw:
      'Moves 16 bits between an xmm register and a general register or memory; writing a register clears the rest of it.',
    movss: 'Moves one float; a load clears the other lanes, and a move between registers does not.',
    vmovsd:
      'Moves one double; a load clears the upper lane, and the form with three registers takes that lane from the first source.',
    vmovss:
      'Moves one float; a load clears the other lanes, and the form with three registers takes them from the first source.',
    vmovsh:
      'Moves one half-precision float; a load clears the other lanes, and the form with three registers takes them from the first source.',
    movdqa: `Moves a vector of integers; ${ALIGNED}.`,
    movdqu: 'Moves a vector of integers, at any alignment.',
    lddqu: 'Loads a vector at any alignment, and may read more than it needs, to cross a cache line faster.',
    movntdq: `Stores an aligned vector of integers ${STREAMED}.`,
    movntq: `Stores an MMX register ${STREAMED}.`,
    movntdqa: 'Loads an aligned vector, with a hint to stream it from write-combining memory without caching.',
    movdq2q: 'Copies the low 64 bits of an xmm register to an MMX register.',
    movq2dq: 'Copies an MMX register to the low 64 bits of an xmm register, and clears the high 64.',
    movhlps: 'Copies the two high floats of the last source to the low half of the destination.',
    movlhps: 'Copies the two low floats of the last source to the high half of the destination.',
    movddup: 'Copies each even-numbered double to its own lane and the one above.',
    movsldup: 'Copies each even-numbered float to its own lane and the one above.',
    movshdup: 'Copies each odd-numbered float to its own lane and the one below.',
    pmovmskb: 'Gathers the top bit of each byte into the low bits of a general register.',
    'maskmovdqu maskmovq':
      'Stores to [rdi], around the caches, those bytes of the first operand whose top bit is set in the second.',
    vzeroupper:
      'Clears everything above the low 128 bits of ymm0 to ymm15, so that SSE code that follows AVX code runs at full speed.',
    vzeroall: 'Clears ymm0 to ymm15 entirely, including xmm6 to xmm15, which a Windows function must preserve.',
    pshufb:
      'Picks each byte from the same 128 bits of the first source, by the index in the second; an index with its top bit set gives zero.',
    pshufd: 'Rearranges the four 32-bit lanes in each 128 bits, by two bits of the immediate for each.',
    pshufw: 'Rearranges the four 16-bit lanes of an MMX operand, by two bits of the immediate for each.',
    shufps:
      'Fills each 128 bits with two floats from the first source and two from the second, picked by two bits of the immediate each.',
    shufpd:
      'Fills each 128 bits with one double from the first source and one from the second, picked by one bit of the immediate each.',
    palignr:
      'Joins the first source above the second and shifts the pair right by a number of bytes, separately in each 128 bits.',
    extractps: 'Copies the float that the immediate picks to memory or, as raw bits, to a general register.',
    insertps: 'Puts one float into a lane, and clears any lanes, as the immediate says.',
    extrq: 'Extracts a field of bits, given by length and position, from the low 64 bits of an xmm register.',
    insertq: 'Inserts a field of bits, given by length and position, into the low 64 bits of an xmm register.',
    vpperm: 'Picks each byte from two sources by a selector, which can also invert, reverse or replace it.',
    vpbroadcastmb2q: 'Copies the low 8 bits of a mask register, zero-extended, to every 64-bit lane.',
    vpbroadcastmw2d: 'Copies the low 16 bits of a mask register, zero-extended, to every 32-bit lane.',
  },
  families: [
    [/^mova(p[sd])$/, (type) => `Moves a vector of ${float(type)}s; ${ALIGNED}.`],
    [/^movu(p[sd])$/, (type) => `Moves a vector of ${float(type)}s, at any alignment.`],
    [
      /^vmovdq([au])(\d+)$/,
      (kind, lane) =>
        `Moves a vector of integers, with ${lane}-bit lanes for masking${kind === 'a' ? `; ${ALIGNED}` : ', at any alignment'}.`,
    ],
    [
      /^movnt([ps][sd])$/,
      (type) =>
        `Stores ${type[0] === 'p' ? `an aligned vector of ${float(type)}s` : `the lowest ${float(type)}`} ${STREAMED}.`,
    ],
    [
      /^mov([hl])p([sd])$/,
      (part, type) =>
        `Loads or stores ${type === 's' ? 'two floats' : 'one double'} in the ${half(part)} 64 bits of an xmm register.`,
    ],
    [/^movmsk(p[sd])$/, (type) => `Gathers the sign of each ${float(type)} into the low bits of a general register.`],
    [
      /^vp?maskmov(p[sd]|[dq])$/,
      (type) =>
        `Loads or stores only the ${lanes(type)} whose top bit is set in a mask vector; the others load as zero and cannot fault.`,
    ],
    [
      /^pextr([bwdq])$/,
      (lane) =>
        `Copies the ${bits(lane)}-bit lane that the immediate picks to memory or a general register${/[bw]/.test(lane) ? ', which is zero-extended' : ''}.`,
    ],
    [
      /^pinsr([bwdq])$/,
      (lane) =>
        `Replaces the ${bits(lane)}-bit lane that the immediate picks with a value from a general register or memory.`,
    ],
    [
      /^pshuf([hl])w$/,
      (part) =>
        `Rearranges the four ${half(part)} 16-bit lanes in each 128 bits by the immediate, and copies the other four.`,
    ],
    [
      /^(?:unpck([hl])(p[sd])|punpck([hl])([bwdq])(?:w|d|q|dq))$/,
      (a, type, b, lane) =>
        `Interleaves the ${lanes(type || lane)} from the ${half(a || b)} halves of two sources, separately in each 128 bits.`,
    ],
    [
      /^p?blend(p[sd]|[wd])$/,
      (type) => `Merges the ${lanes(type)} of two sources: a set bit of the immediate picks the second.`,
    ],
    [
      /^p?blendv(p[sd]|b)$/,
      (type) =>
        `Merges the ${lanes(type)} of two sources: a set top bit in the matching lane of xmm0 picks the second.`,
    ],
    [
      /^vp?blendv(p[sd]|b)$/,
      (type) =>
        `Merges the ${lanes(type)} of two sources: a set top bit in the matching lane of a third picks the second.`,
    ],
    [
      /^vp?blendm(p[sd]|[bwdq])$/,
      (type) => `Merges the ${lanes(type)} of two sources: a set bit of the mask register picks the second.`,
    ],
    [/^vbroadcast(s[sd])$/, (type) => `Copies one ${float(type)} to every lane.`],
    [/^vpbroadcast([bwdq])$/, (lane) => `Copies one ${bits(lane)}-bit integer to every lane.`],
    [
      /^vbroadcast([fi])(128|\d\dx\d)$/,
      (kind, shape) =>
        `Repeats ${block(shape).size} bits of ${data(kind)} across the destination${block(shape).masking}.`,
    ],
    [
      /^vextract([fi])(128|\d\dx\d)$/,
      (kind, shape) =>
        `Copies out the ${block(shape).size} bits of ${data(kind)} that the immediate picks${block(shape).masking}.`,
    ],
    [
      /^vinsert([fi])(128|\d\dx\d)$/,
      (kind, shape) =>
        `Copies the first source, with the ${block(shape).size} bits that the immediate picks replaced by ${data(kind)} from the second${block(shape).masking}.`,
    ],
    [
      /^vshuf([fi])(\d\dx\d)$/,
      (kind, shape) =>
        `Picks 128-bit blocks of ${data(kind)} by the immediate, the low half from the first source and the high half from the second${block(shape).masking}.`,
    ],
    [
      /^vperm2([fi])128$/,
      (kind) =>
        `Fills each 128-bit half with any half of two sources of ${data(kind)}, or with zeros, as the immediate says.`,
    ],
    [
      /^valign([dq])$/,
      (lane) =>
        `Joins the first source above the second and shifts the pair right by a number of ${lanes(lane)}, across the whole vector.`,
    ],
    [
      /^vperm(ps|[bwd])$/,
      (type) =>
        `Rearranges the ${lanes(type)} of the second source across the whole vector, by the indexes in the first.`,
    ],
    [
      /^vperm(pd|q)$/,
      (type) =>
        `Rearranges ${lanes(type)}: within each 256 bits by an immediate, or across the whole vector by a vector of indexes.`,
    ],
    [
      /^vpermil(p[sd])$/,
      (type) => `Rearranges the ${lanes(type)} within each 128 bits, by an immediate or a vector of selectors.`,
    ],
    [
      /^vpermil2(p[sd])$/,
      (type) =>
        `Picks ${lanes(type)} from the same 128 bits of two sources by a vector of selectors, which can also clear them.`,
    ],
    [
      /^vperm([it])2(p[sd]|[bwdq])$/,
      (kind, type) =>
        `Picks ${lanes(type)} from two tables by a vector of indexes, and overwrites ${kind === 'i' ? 'the indexes' : 'the first table'}.`,
    ],
    [
      /^vp?compress(p[sd]|[bwdq])$/,
      (type) => `Packs the ${lanes(type)} that a mask selects together, at the bottom of a register or in memory.`,
    ],
    [
      /^vp?expand(p[sd]|[bwdq])$/,
      (type) => `Spreads consecutive ${lanes(type)} of the source to the positions that a mask selects.`,
    ],
    [
      /^vp?gather([dq])(p[sd]|[dq])$/,
      (index, type) => `Loads ${lanes(type)} from ${addresses(index)}, where a mask allows, and clears the mask.`,
    ],
    [
      /^vp?scatter([dq])(p[sd]|[dq])$/,
      (index, type) => `Stores ${lanes(type)} to ${addresses(index)}, where a mask allows, and clears the mask.`,
    ],
    [
      /^v(gather|scatter)pf([01])([dq])(p[sd])$/,
      (stem, hint, index, type) =>
        `Prefetches ${lanes(type)} at ${addresses(index)} into the level ${Number(hint) + 1} cache, to be ${stem === 'gather' ? 'read' : 'written'}.`,
    ],
  ],
};
