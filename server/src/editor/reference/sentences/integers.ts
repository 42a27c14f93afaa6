import type { Area } from './area';
import { bits, direction, half, logic, sign } from './words';

const RELATIONS: Record<string, string> = {
  eq: 'equal to',
  neq: 'not equal to',
  lt: 'less than',
  nge: 'less than',
  le: 'at most',
  ngt: 'at most',
  gt: 'greater than',
  nle: 'greater than',
  ge: 'at least',
  nlt: 'at least',
};

function overflow(saturation: string): string {
  return saturation ? `with ${sign(saturation[0]!)} saturation` : 'wrapping on overflow';
}

function shift(way: string, kind: string, lane: string): string {
  return `Shifts each ${bits(lane)}-bit lane ${direction(way)}, filling with ${kind === 'a' ? 'its sign' : 'zeros'}`;
}

function comparison(predicate: string, unsigned: string, lane: string): string {
  const relation = RELATIONS[predicate];
  if (!relation) return `Gives a mask of ${predicate} for every ${bits(lane)}-bit lane, whatever its value.`;
  const kind = predicate.endsWith('eq') ? '' : `${sign(unsigned)} `;
  return `Tests whether each ${kind}${bits(lane)}-bit lane of the first source is ${relation} that of the second, giving a mask.`;
}

/** Integer arithmetic, logic and comparison in vector registers. */
export const integers: Area = {
  sentences: {
    pmuldq: 'Multiplies the signed low 32 bits of matching 64-bit lanes, into full 64-bit products.',
    pmuludq: 'Multiplies the unsigned low 32 bits of matching 64-bit lanes, into full 64-bit products.',
    pmulhw: 'Multiplies signed 16-bit lanes, and keeps the high half of each product.',
    pmulhuw: 'Multiplies unsigned 16-bit lanes, and keeps the high half of each product.',
    pmulhrsw: 'Multiplies signed 16-bit lanes as Q15 fractions, with rounding: (a × b + 0x4000) >> 15.',
    pmaddwd: 'Multiplies signed 16-bit lanes, and adds each adjacent pair of products into a 32-bit lane.',
    pmaddubsw:
      'Multiplies the unsigned bytes of the first source by the signed bytes of the second, and adds adjacent products into 16-bit lanes with signed saturation.',
    psadbw: 'Sums the absolute differences of each eight unsigned bytes, into a 64-bit lane.',
    mpsadbw:
      'Sums the absolute differences between one block of four bytes and eight sliding blocks, which the immediate picks, into 16-bit lanes.',
    vdbpsadbw:
      'Sums the absolute differences between blocks of four bytes, after the immediate has shuffled the second source, into 16-bit lanes.',
    phminposuw:
      'Finds the least of eight unsigned 16-bit lanes, and gives it in the lowest lane with its index in the next.',
    ptest: 'Sets ZF if no bit is set in both operands, and CF if none is set in the second alone, changing neither.',
    vpcmov: 'Takes each bit from the first source where the third has a 1, and from the second where it has a 0.',
    vpmultishiftqb:
      'Fills each byte with 8 bits from any bit offset in the matching 64-bit lane of the second source; the first gives the offsets.',
    vpshufbitqmb:
      'Picks eight bits from each 64-bit lane of the first source, by the indexes in the bytes of the second, into a mask register.',
  },
  families: [
    [/^padd(s|us)?([bwdq])$/, (saturation, lane) => `Adds matching ${bits(lane)}-bit lanes, ${overflow(saturation)}.`],
    [
      /^psub(s|us)?([bwdq])$/,
      (saturation, lane) =>
        `Subtracts each ${bits(lane)}-bit lane of the second source from that of the first, ${overflow(saturation)}.`,
    ],
    [
      /^pmull([wdq])$/,
      (lane) => `Multiplies matching ${bits(lane)}-bit lanes, and keeps the low half of each product.`,
    ],
    [/^pabs([bwdq])$/, (lane) => `Takes the absolute value of each signed ${bits(lane)}-bit lane.`],
    [/^pavg([bw])$/, (lane) => `Averages matching unsigned ${bits(lane)}-bit lanes, rounding up.`],
    [
      /^psign([bwd])$/,
      (lane) =>
        `Negates, clears or keeps each ${bits(lane)}-bit lane of the first source, as that of the second is negative, zero or positive.`,
    ],
    [
      /^p(min|max)([su])([bwdq])$/,
      (stem, kind, lane) =>
        `Keeps the ${stem === 'min' ? 'lesser' : 'greater'} of each pair of matching ${sign(kind)} ${bits(lane)}-bit lanes.`,
    ],
    [
      /^phadd(s?)([wd])$/,
      (saturation, lane) =>
        `Adds adjacent pairs of ${bits(lane)}-bit lanes, ${overflow(saturation)}, and packs the sums of both sources, in each 128 bits.`,
    ],
    [
      /^phsub(s?)([wd])$/,
      (saturation, lane) =>
        `Subtracts each odd ${bits(lane)}-bit lane from the even one before it, ${overflow(saturation)}, and packs the results of both sources, in each 128 bits.`,
    ],
    [
      /^vphadd(u?)([bwd])([wdq])$/,
      (kind, from, to) =>
        `Adds each ${bits(to) / bits(from)} adjacent ${sign(kind)} ${bits(from)}-bit lanes into one ${bits(to)}-bit lane.`,
    ],
    [
      /^vphsub([bwd])([wdq])$/,
      (from, to) =>
        `Subtracts each odd signed ${bits(from)}-bit lane from the even one before it, into a ${bits(to)}-bit lane.`,
    ],
    [
      /^p(andn?|x?or)$/,
      (stem) =>
        `Computes ${logic(stem)}, across the whole vector${stem === 'xor' ? '; a register with itself gives zero' : ''}.`,
    ],
    [
      /^vp(andn?|x?or)([dq])$/,
      (stem, lane) => `Computes ${logic(stem)}, with ${bits(lane)}-bit lanes for masking and broadcast.`,
    ],
    [
      /^vpternlog([dq])$/,
      (lane) =>
        `Computes any bitwise function of three operands, whose truth table is the immediate, with ${bits(lane)}-bit lanes for masking and broadcast.`,
    ],
    [
      /^ps([lr])ldq$/,
      (way) => `Shifts each 128 bits ${direction(way)} by a number of bytes, not bits, filling with zeros.`,
    ],
    [
      /^ps([lr])([la])([wdq])$/,
      (way, kind, lane) =>
        `${shift(way, kind, lane)}, by one count for all lanes; a count that is too large does not wrap.`,
    ],
    [
      /^vps([lr])([la])v([wdq])$/,
      (way, kind, lane) => `${shift(way, kind, lane)}, by the count in the matching lane of the second source.`,
    ],
    [
      /^vpro([lr])(v?)([dq])$/,
      (way, varies, lane) =>
        `Rotates each ${bits(lane)}-bit lane ${direction(way)} by ${varies ? 'the count in the matching lane of the second source' : 'a constant'}.`,
    ],
    [
      /^vprot([bwdq])$/,
      (lane) => `Rotates each ${bits(lane)}-bit lane left by a signed count, so that a negative one rotates right.`,
    ],
    [
      /^vpsh([al])([bwdq])$/,
      (kind, lane) =>
        `Shifts each ${bits(lane)}-bit lane by its own signed count: left if positive, and right if negative, filling with ${kind === 'a' ? 'its sign' : 'zeros'}.`,
    ],
    [
      /^vpsh([lr])d(v?)([wdq])$/,
      (way, varies, lane) =>
        `Shifts each ${bits(lane)}-bit lane ${direction(way)} by ${varies ? 'its own count' : 'a constant'}, filling it from the matching lane of another operand, as sh${way}d does.`,
    ],
    [/^vpopcnt([bwdq])$/, (lane) => `Counts the bits that are set in each ${bits(lane)}-bit lane.`],
    [/^vplzcnt([dq])$/, (lane) => `Counts the zeros above the highest set bit in each ${bits(lane)}-bit lane.`],
    [
      /^vpconflict([dq])$/,
      (lane) => `Gives each ${bits(lane)}-bit lane a bit mask of the lower lanes that hold the same value.`,
    ],
    [
      /^vp2intersect([dq])$/,
      (lane) =>
        `Marks, in a pair of mask registers, the ${bits(lane)}-bit lanes of each source whose value occurs anywhere in the other.`,
    ],
    [
      /^vptest(n?)m([bwdq])$/,
      (negated, lane) =>
        `Sets a bit of a mask register for each ${bits(lane)}-bit lane in which the AND of the sources is ${negated ? 'zero' : 'not zero'}.`,
    ],
    [
      /^pcmp(eq|gt)([bwdq])$/,
      (predicate, lane) =>
        `Sets each ${bits(lane)}-bit lane to all ones if the first source is ${RELATIONS[predicate]} the second there${predicate === 'gt' ? ', as signed numbers' : ''}, and to zeros otherwise.`,
    ],
    [/^vpc(?:mp|om)(n?eq|n?[lg][te]|true|false)(u?)([bwdq])$/, comparison],
    [
      /^vpc(mp|om)(u?)([bwdq])$/,
      (stem, kind, lane) =>
        `Compares matching ${sign(kind)} ${bits(lane)}-bit lanes by the predicate in the immediate, ${stem === 'mp' ? 'into a mask register' : 'giving all ones or zeros in each'}.`,
    ],
    [
      /^pcmp([ei])str([im])(64)?$/,
      (length, result, wide) =>
        `Compares or searches two strings of up to 16 bytes, ${length === 'i' ? 'each ended by a zero' : `with their lengths in ${wide ? 'rax and rdx' : 'eax and edx'}`}, as the immediate says, giving ${result === 'i' ? 'an index in ecx' : 'a mask in xmm0'}.`,
    ],
    [
      /^vpdp([bw])([su])([su])d(s?)$/,
      (lane, first, second, saturates) =>
        `Multiplies the ${sign(first)} ${bits(lane)}-bit lanes of the first source by the ${sign(second)} ones of the second, and adds each ${lane === 'b' ? 'four' : 'two'} products to a 32-bit lane of the destination${saturates && ', with saturation'}.`,
    ],
    [
      /^vp4dpwssd(s?)$/,
      (saturates) =>
        `Adds dot products of signed 16-bit pairs, from four consecutive registers and memory, to the 32-bit lanes of the destination${saturates && ', with saturation'}.`,
    ],
    [
      /^vpmadd52([hl])uq$/,
      (part) =>
        `Multiplies the unsigned low 52 bits of matching 64-bit lanes, and adds the ${half(part)} 52 bits of each product to the destination.`,
    ],
    [
      /^vpmacs(s?)(ww|wd|dd|dq[hl])$/,
      (saturation, shape) => {
        const chosen = { wd: 'odd ', dqh: 'odd ', dql: 'even ' }[shape] ?? '';
        return `Multiplies the ${chosen}signed ${bits(shape[0]!)}-bit lanes of two sources, and adds the ${bits(shape[1]!)}-bit lanes of a third, ${overflow(saturation)}.`;
      },
    ],
    [
      /^vpmadcs(s?)wd$/,
      (saturation) =>
        `Multiplies signed 16-bit lanes, and adds each adjacent pair of products to a 32-bit lane of a third source, ${overflow(saturation)}.`,
    ],
  ],
};
