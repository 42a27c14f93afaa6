import type { Area } from './area';

const SAVED: Record<string, string> = {
  dc: 'a segment register',
  ldt: 'the local descriptor table register',
  ts: 'the task register',
};
const TESTS: Record<string, string> = { z: 'zero', nz: 'not zero', lz: 'negative', gez: 'not negative' };

/** What 64-bit mode dropped, 3DNow!, and the instructions of Cyrix, Geode and other processors of the past. */
export const legacy: Area = {
  sentences: {
    aaa: 'Corrects al to one decimal digit after adding unpacked BCD digits, and carries into ah.',
    aas: 'Corrects al to one decimal digit after subtracting unpacked BCD digits, and borrows from ah.',
    aam: 'Splits al into two digits, of base 10 unless another is given: the quotient in ah and the remainder in al.',
    aad: 'Joins the digits in ah and al, of base 10 unless another is given, into a number in al, and clears ah.',
    daa: 'Corrects al to two decimal digits after adding packed BCD numbers.',
    das: 'Corrects al to two decimal digits after subtracting packed BCD numbers.',
    arpl: 'Weakens the requested privilege level of one selector to that of another, and sets ZF if it changed.',
    bound: 'Faults if a signed index lies outside a pair of bounds in memory.',
    into: 'Raises the overflow exception if OF is set.',
    salc: 'Sets al to 0xFF if CF is set, and to 0 otherwise.',
    pusha: 'Pushes all eight general registers: 16 bits each in MASM, and the width of the mode in NASM and GAS.',
    popa: 'Pops the general registers that pusha pushed, but skips the stack pointer.',
    pushaw: 'Pushes ax, cx, dx, bx, the original sp, bp, si and di.',
    pushad: 'Pushes eax, ecx, edx, ebx, the original esp, ebp, esi and edi.',
    popad: 'Pops edi, esi, ebp, ebx, edx, ecx and eax, skipping the saved esp.',
    ibts: 'Inserts a string of bits into its destination, on the first 80386 chips only.',
    xbts: 'Extracts a string of bits from its source, on the first 80386 chips only.',
    umov: 'Moves data to or from user memory during in-circuit emulation, on the 80386 and 80486.',
    loadall:
      'Loads every register, with the hidden parts of the segments, from a table in memory, on the 80286 and 80386.',
    storeall: 'Dumps every register to memory for an in-circuit emulator, on the 80286.',
    jmpe: 'Jumps from x86 code to Itanium code, on an Itanium.',
    altinst: 'Switches a VIA C3 to its alternate instruction set.',
    rdudbg: 'Reads internal state of an Intel processor that is unlocked for debugging; it is undocumented.',
    wrudbg: 'Writes internal state of an Intel processor that is unlocked for debugging; it is undocumented.',
    undoc: 'Stands for the undocumented opcodes of VIA and Cyrix processors that have no known name.',
    cpu_read: 'Reads the internal register that ebx selects into eax, on a Cyrix MediaGX.',
    cpu_write: 'Writes eax to the internal register that ebx selects, on a Cyrix MediaGX.',
    smint: 'Enters system management mode from software, on Cyrix and Geode processors.',
    dmint: 'Enters debug management mode from software, on a Geode.',
    rdm: 'Returns from debug management mode, on a Geode.',
    rdshr: 'Reads the pointer to the header of system management mode, on Cyrix processors.',
    wrshr: 'Writes the pointer to the header of system management mode, on Cyrix processors.',

    paddsiw: 'Adds signed 16-bit lanes with saturation, into an implied MMX register, on Cyrix processors.',
    psubsiw: 'Subtracts signed 16-bit lanes with saturation, into an implied MMX register, on Cyrix processors.',
    paveb: 'Averages matching bytes of two MMX operands, on Cyrix processors.',
    pdistib:
      'Adds the absolute differences of unsigned bytes to an implied MMX register, with saturation, on Cyrix processors.',
    pmachriw: 'Adds the rounded high parts of signed 16-bit products to an implied MMX register, on Cyrix processors.',
    pmulhriw: 'Puts the rounded high parts of signed 16-bit products in an implied MMX register, on Cyrix processors.',
    pmagw: 'Keeps whichever of each pair of signed 16-bit lanes has the greater magnitude, on Cyrix processors.',

    femms: 'Ends MMX or 3DNow! code faster than emms, and leaves the registers’ contents undefined.',
    pavgusb: 'Averages matching unsigned bytes of two MMX operands, rounding up.',
    pmulhrw: 'Multiplies signed 16-bit lanes of MMX operands, and keeps the rounded high part of each product.',
    pswapd: 'Copies an MMX operand with its two 32-bit halves swapped.',
    pf2id: 'Converts the two floats of an MMX operand to 32-bit integers, truncating and saturating.',
    pf2iw:
      'Converts the two floats of an MMX operand to 16-bit integers, truncating and saturating, and sign-extends them.',
    pi2fd: 'Converts the two signed 32-bit integers of an MMX operand to floats.',
    pi2fw: 'Converts the signed low word in each half of an MMX operand to a float.',
    pfadd: 'Adds the two floats of the source to those of an MMX register.',
    pfsub: 'Subtracts the two floats of the source from those of an MMX register.',
    pfsubr:
      'Subtracts the two floats of an MMX register from those of the source, and keeps the result in the register.',
    pfmul: 'Multiplies the two floats of an MMX register by those of the source.',
    pfmax: 'Keeps the greater of each pair of matching floats in two MMX operands.',
    pfmin: 'Keeps the lesser of each pair of matching floats in two MMX operands.',
    pfacc: 'Adds the two floats within each MMX operand, and packs the two sums.',
    pfnacc: 'Subtracts the high float from the low one within each MMX operand, and packs the two differences.',
    pfpnacc: 'Packs the difference of the destination’s two floats with the sum of the source’s two.',
    pfrcp: 'Estimates 1/x for the low float to 14 bits, into both halves of an MMX register.',
    pfrsqrt: 'Estimates 1/√x for the low float to 15 bits, into both halves of an MMX register.',
    pfrcpv: 'Estimates 1/x for both floats of an MMX operand, on a Geode.',
    pfrsqrtv: 'Estimates 1/√x for both floats of an MMX operand, on a Geode.',
    pfrcpit1: 'Takes the first Newton-Raphson step to refine the estimate of pfrcp.',
    pfrsqit1: 'Takes the first Newton-Raphson step to refine the estimate of pfrsqrt.',
    pfrcpit2: 'Takes the last Newton-Raphson step, after pfrcpit1 or pfrsqit1, to reach 24 bits.',
  },
  families: [
    [
      /^bb([01])_reset$/,
      (number) => `Resets the pointer of graphics BLT buffer ${number} to its base, on a Cyrix MediaGX.`,
    ],
    [/^sv(dc|ldt|ts)$/, (what) => `Saves ${SAVED[what]} and its hidden descriptor to 10 bytes, on Cyrix processors.`],
    [
      /^rs(dc|ldt|ts)$/,
      (what) => `Restores ${SAVED[what]} and its hidden descriptor from 10 bytes, on Cyrix processors.`,
    ],
    [
      /^pmv(z|nz|lz|gez)b$/,
      (test) => `Loads each byte whose match in an implied MMX register is ${TESTS[test]}, on Cyrix processors.`,
    ],
    [
      /^pfcmp(eq|ge|gt)$/,
      (test) =>
        `Sets each half of an MMX register to all ones if its float is ${{ eq: 'equal to', ge: 'at least', gt: 'greater than' }[test]} the source’s, and to zeros otherwise.`,
    ],
  ],
};
