const ROUNDINGS: Record<string, string> = { n: 'to nearest, with ties to even', d: 'down', u: 'up', z: 'toward zero' };
const ENCODINGS = new Map(
  Object.entries({
    vex: 'Asks for the VEX encoding of AVX, where the instruction also has an EVEX one. The two may need different CPU features.',
    vex2: 'Asks for the two-byte VEX prefix.',
    vex3: 'Asks for the three-byte VEX prefix, even where two bytes would do.',
    evex: 'Asks for the EVEX encoding of AVX-512, even where the shorter VEX would do.',
    rex: 'Asks for a REX prefix, even where none is needed.',
    rex2: 'Asks for the two-byte REX2 prefix of APX.',
    nf: 'Leaves the flags unchanged. It needs APX.',
    disp8: 'Asks for a one-byte displacement, where it fits.',
    disp16: 'Asks for a two-byte displacement.',
    disp32: 'Asks for a four-byte displacement, even where a shorter one would do.',
    load: 'Of the two opcodes for a pair of registers, asks for the one that could also load from memory.',
    store: 'Of the two opcodes for a pair of registers, asks for the one that could also store to memory.',
    nooptimize: 'Keeps the assembler from replacing the instruction with a shorter one.',
  }),
);

/** What some text in braces does to an instruction. It is in lower case, with no spaces and no `%`. */
export function decoratorMeaning(text: string, isZeroing: boolean): string | undefined {
  if (text === 'k0') return 'k0 cannot be a write mask: its number in the encoding means that there is none.';
  if (/^k[1-7]$/.test(text))
    return `A write mask. Only the lanes whose bits are set in ${text} get a result, and the others ${isZeroing ? 'become zero' : 'keep their values, or become zero if the destination is a mask register'}. Memory is not touched for lanes that a masked move leaves out.`;
  if (text === 'z')
    return 'Zeroing: the lanes that the write mask leaves out become zero, instead of keeping their values.';
  if (text === 'sae') return 'Suppresses all floating-point exceptions: none is raised, and no flag is set in MXCSR.';
  const count = /^1to(2|4|8|16|32)$/.exec(text)?.[1];
  if (count) return `Broadcast: loads one element from memory, and uses it for all ${count} lanes.`;
  const rounding = /^r([nduz])-sae$/.exec(text)?.[1];
  if (rounding)
    return `Rounds ${ROUNDINGS[rounding]}, whatever MXCSR says, and suppresses all floating-point exceptions.`;
  return ENCODINGS.get(text);
}
