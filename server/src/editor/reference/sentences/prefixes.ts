import type { Area } from './area';

const REX_BITS: Record<string, string> = {
  w: 'W for a 64-bit operand',
  r: 'R to extend the register field',
  x: 'X to extend the index',
  b: 'B to extend the base or r/m field',
};

function rex(letters: string): string {
  if (!letters) return 'Forces a REX prefix, with no bits set, onto the next instruction.';
  return `Forces a REX prefix onto the next instruction, with ${[...letters].map((bit) => REX_BITS[bit]).join(', and ')}.`;
}

export const prefixes: Area = {
  sentences: {
    lock: 'Makes the next instruction’s read, change and write of memory one atomic step, and a full memory barrier.',
    rep: 'Repeats the next string instruction rcx times, counting rcx down to zero.',
    'repe repz': 'Repeats the next cmps or scas up to rcx times, and stops at the first elements that differ.',
    'repne repnz': 'Repeats the next cmps or scas up to rcx times, and stops at the first elements that are equal.',
    xacquire: 'Hints that the next locked instruction takes a lock, which the processor may elide with a transaction.',
    xrelease: 'Hints that the next instruction releases an elided lock, so that its transaction can commit.',
    bnd: 'Keeps the MPX bounds registers across the next branch; it does nothing where MPX is off.',
    nobnd: 'Stops the assembler from putting a bnd prefix on the next branch.',
    notrack: 'Lets the next indirect jump or call land on something other than endbr64, where the system allows it.',
    o64: 'Gives the next instruction a 64-bit operand size, with REX.W.',
    'data16 o16': 'Gives the next instruction a 16-bit operand size, with the byte 0x66 in 32-bit and 64-bit code.',
    'data32 o32': 'Gives the next instruction a 32-bit operand size, which takes a prefix byte only in 16-bit code.',
    'addr16 a16': 'Makes the next instruction use 16-bit addresses, which 64-bit code cannot do.',
    'addr32 a32': 'Makes the next instruction use 32-bit addresses, with the byte 0x67 in 16-bit and 64-bit code.',
    a64: 'Makes the next instruction use 64-bit addresses, as 64-bit code does by default.',
    osp: 'Emits the operand-size prefix, 0x66, whatever the mode.',
    asp: 'Emits the address-size prefix, 0x67, whatever the mode.',
    vex: 'Asks the assembler to encode the next instruction with VEX rather than EVEX.',
    vex2: 'Asks the assembler for the two-byte VEX encoding of the next instruction.',
    vex3: 'Asks the assembler for the three-byte VEX encoding of the next instruction.',
    evex: 'Asks the assembler for the EVEX encoding of the next instruction, even where VEX would do.',
  },
  families: [
    [/^([cdes]s)$/, (name) => `Makes the next instruction address memory through ${name}, which 64-bit code ignores.`],
    [
      /^([fg]s)$/,
      (name) =>
        `Adds the base of ${name} to the next instruction’s address, to reach the data of a thread or processor.`,
    ],
    [/^rex\.([wrxb]+)$/, rex],
    [/^rex(64)?(x?)(y?)(z?)$/, (w, r, x, b) => rex([w && 'w', r && 'r', x && 'x', b && 'b'].join(''))],
  ],
};
