import type { Area } from './area';
import { bits, direction } from './words';

const ACCUMULATORS: Record<string, string> = { b: 'al', w: 'ax', d: 'eax', q: 'rax', '': 'al, ax, eax or rax' };

function element(size: string): string {
  return { b: 'a byte', w: '2 bytes', d: '4 bytes', q: '8 bytes' }[size] ?? 'one element';
}

function steps(registers: string): string {
  return `then steps ${registers} forward, or back if DF is set`;
}

/** The integer, string, stack and branch instructions of ordinary programs. */
export const general: Area = {
  sentences: {
    mov: 'Copies the source to the destination; writing a 32-bit register also clears its upper 32 bits.',
    movabs:
      'Loads a full 64-bit constant into a register, or moves the accumulator to or from a 64-bit absolute address.',
    movzx: 'Copies a byte or word into a wider register, and fills the upper bits with zeros.',
    movsx: 'Copies a narrower value into a wider register, and fills the upper bits with its sign.',
    movsxd: 'Copies a 32-bit value into a 64-bit register, and fills the upper bits with its sign.',
    movbe: 'Loads or stores a value with its bytes reversed, to read or write big-endian data.',
    movnti: 'Stores a general register around the caches; the store is weakly ordered until an sfence.',
    movdiri: 'Stores 4 or 8 bytes straight to memory or a device, without caching; the store is weakly ordered.',
    movdir64b: 'Copies 64 bytes from memory to the aligned address in a register, as one undivided, uncached write.',
    lea: 'Computes an address and puts it in a register, without touching memory or the flags.',
    xchg: 'Swaps its operands; with memory the swap is atomic, even without lock.',
    bswap: 'Reverses the bytes of a 32-bit or 64-bit register, between little-endian and big-endian.',
    xlatb: 'Replaces al with the byte at rbx + al, taking al as unsigned.',
    cbw: 'Sign-extends al into ax.',
    cwde: 'Sign-extends ax into eax.',
    cdqe: 'Sign-extends eax into rax.',
    cwd: 'Fills dx with the sign of ax, as a 16-bit idiv needs.',
    cdq: 'Fills edx with the sign of eax, as a 32-bit idiv needs.',
    cqo: 'Fills rdx with the sign of rax, as a 64-bit idiv needs.',

    add: 'Adds the source to the destination; CF tells of an unsigned overflow, and OF of a signed one.',
    adc: 'Adds the source and CF to the destination, to carry an addition on into the next word.',
    adcx: 'Adds the source and CF to the destination, and changes only CF, so that it can interleave with adox.',
    adox: 'Adds the source and OF to the destination, and carries out into OF alone, so that it can interleave with adcx.',
    sub: 'Subtracts the source from the destination; CF tells of a borrow, and OF of a signed overflow.',
    sbb: 'Subtracts the source and CF from the destination, to carry a subtraction on into the next word.',
    inc: 'Adds 1 to its operand, and leaves CF as it is.',
    dec: 'Subtracts 1 from its operand, and leaves CF as it is.',
    neg: 'Subtracts its operand from zero, and sets CF unless it was zero.',
    cmp: 'Sets the flags as sub would, for the destination minus the source, but changes neither.',
    mul: 'Multiplies the accumulator by the operand, unsigned, into rdx:rax, edx:eax, dx:ax or ax.',
    imul: 'Multiplies signed numbers: one operand gives the double-width product in rdx:rax or its narrower forms, and two or three keep the low half and use no other register.',
    mulx: 'Multiplies rdx or edx by the source, unsigned, into two registers, high half first, without changing the flags.',
    div: 'Divides rdx:rax, or its narrower forms, by the operand, unsigned, into a quotient in rax and a remainder in rdx (al and ah for a byte); it faults on zero or if the quotient does not fit.',
    idiv: 'Divides rdx:rax, or its narrower forms, by the operand, signed, into a quotient in rax and a remainder in rdx (al and ah for a byte); it rounds toward zero, and faults on zero or if the quotient does not fit.',
    xadd: 'Adds the source to the destination, and leaves the old destination in the source; with lock it is an atomic fetch-and-add.',
    cmpxchg:
      'Stores the source and sets ZF if the destination equals the accumulator, and otherwise loads the destination into the accumulator; lock makes it atomic.',
    cmpxchg8b:
      'Stores ecx:ebx and sets ZF if 8 bytes of memory equal edx:eax, and otherwise loads them into edx:eax; lock makes it atomic.',
    cmpxchg16b:
      'Stores rcx:rbx and sets ZF if 16 aligned bytes of memory equal rdx:rax, and otherwise loads them into rdx:rax; lock makes it atomic.',
    crc32: 'Folds the source into a running CRC-32C, whose Castagnoli polynomial is not the one that zlib uses.',

    and: 'Keeps only the bits of the destination that are also set in the source.',
    or: 'Sets the bits of the destination that are set in the source.',
    xor: 'Flips the bits of the destination that are set in the source; a register with itself gives zero.',
    not: 'Flips every bit of its operand, without changing the flags.',
    test: 'Sets the flags from the bitwise AND of its operands, but changes neither.',
    andn: 'Computes the bitwise AND of the inverted first source and the second.',
    'shl sal':
      'Shifts left, filling with zeros; the last bit out goes to CF, and the count is taken modulo 32, or 64 for a 64-bit operand.',
    shr: 'Shifts right, filling with zeros, which divides an unsigned number by a power of two; the last bit out goes to CF.',
    sar: 'Shifts right, filling with the sign, which divides a signed number by a power of two and rounds down; the last bit out goes to CF.',
    shlx: 'Shifts left by a count in any register, without changing the flags.',
    shrx: 'Shifts right, filling with zeros, by a count in any register, without changing the flags.',
    sarx: 'Shifts right, filling with the sign, by a count in any register, without changing the flags.',
    shld: 'Shifts the destination left, and fills it from the top bits of the source.',
    shrd: 'Shifts the destination right, and fills it from the bottom bits of the source.',
    rorx: 'Rotates right by a constant into another register, without changing the flags.',
    bt: 'Copies the numbered bit to CF; in memory, a number in a register can reach beyond the operand.',
    bts: 'Copies the numbered bit to CF, then sets it.',
    btr: 'Copies the numbered bit to CF, then clears it.',
    btc: 'Copies the numbered bit to CF, then flips it.',
    bsf: 'Finds the number of the lowest set bit; a source of zero sets ZF and gives no result.',
    bsr: 'Finds the number of the highest set bit; a source of zero sets ZF and gives no result.',
    tzcnt:
      'Counts the zeros below the lowest set bit, giving the operand’s width for zero; older processors run it as bsf.',
    lzcnt:
      'Counts the zeros above the highest set bit, giving the operand’s width for zero; older processors run it as bsr, with another result.',
    popcnt: 'Counts the bits that are set.',
    bextr:
      'Extracts a field of bits, whose start is in bits 0 to 7 of the last operand and whose length is in bits 8 to 15.',
    bzhi: 'Copies the first source with its bits cleared from the position in the second upward.',
    pdep: 'Spreads the low bits of the first source to the positions that are set in a mask, and clears the rest.',
    pext: 'Gathers the bits of the first source at the positions that are set in a mask, and packs them at the bottom.',
    blsi: 'Keeps only the lowest set bit: x AND −x.',
    blsr: 'Clears the lowest set bit: x AND (x − 1).',
    blsmsk: 'Makes a mask up to and including the lowest set bit: x XOR (x − 1).',
    blsfill: 'Sets every bit below the lowest set bit: x OR (x − 1).',
    blsic: 'Makes a mask of every bit but the lowest set bit: (NOT x) OR (x − 1).',
    blcfill: 'Clears the trailing ones: x AND (x + 1).',
    blci: 'Makes a mask of every bit but the lowest clear bit: x OR NOT (x + 1).',
    blcic: 'Makes a mask of only the lowest clear bit: (NOT x) AND (x + 1).',
    blcmsk: 'Makes a mask up to and including the lowest clear bit: x XOR (x + 1).',
    blcs: 'Sets the lowest clear bit: x OR (x + 1).',
    t1mskc: 'Makes a mask of every bit but the trailing ones: (NOT x) OR (x + 1).',
    tzmsk: 'Makes a mask of the trailing zeros: (NOT x) AND (x − 1).',

    push: 'Lowers the stack pointer, by 8 in 64-bit code unless the operand is 16-bit, and stores the operand there.',
    pushw: 'Lowers the stack pointer by 2, and stores a 16-bit operand there.',
    pushd: 'Lowers the stack pointer by 4, and stores a 32-bit operand there, which 64-bit code cannot do.',
    pop: 'Loads the operand from the top of the stack, and raises the stack pointer, by 8 in 64-bit code unless the operand is 16-bit.',
    pushp: 'Pushes a register, with a hint that a matching popp will restore it.',
    popp: 'Pops a register, with a hint that a matching pushp saved it.',
    push2: 'Pushes two registers, the first and then the second; rsp must be a multiple of 16.',
    pop2: 'Pops two registers, the first and then the second; rsp must be a multiple of 16.',
    push2p: 'Pushes two registers, with a hint that a matching pop2p will restore them; rsp must be a multiple of 16.',
    pop2p: 'Pops two registers, with a hint that a matching push2p saved them; rsp must be a multiple of 16.',
    pushf: 'Pushes the flags: 16 bits in MASM, and the width of the mode in NASM and GAS.',
    popf: 'Pops the flags: 16 bits in MASM, and the width of the mode in NASM and GAS.',
    pushfw: 'Pushes the low 16 bits of the flags.',
    popfw: 'Pops the low 16 bits of the flags.',
    pushfd: 'Pushes eflags, as 4 bytes.',
    popfd: 'Pops 4 bytes into eflags, but for the flags that the privilege level protects.',
    pushfq: 'Pushes rflags, as 8 bytes.',
    popfq: 'Pops 8 bytes into rflags, but for the flags that the privilege level protects.',
    enter:
      'Pushes rbp, points rbp at it and allocates a frame of the given size; a nesting level above 0 also pushes the enclosing frame pointers.',
    leave: 'Frees a frame: copies rbp to rsp, then pops rbp.',
    call: 'Pushes the address of the next instruction, and jumps to the target.',
    ret: 'Pops the return address and jumps to it; an operand is the number of further bytes to take off the stack.',
    retf: 'Pops a return address and a code segment, and jumps there; an operand is the number of further bytes to take off the stack.',
    jmp: 'Jumps to a label, or to the address in a register or in memory.',
    loop: 'Subtracts 1 from rcx and jumps unless it is then zero, without changing the flags; it reaches 128 bytes at most.',
    loope: 'Subtracts 1 from rcx, and jumps if it is not zero and ZF is set.',
    loopne: 'Subtracts 1 from rcx, and jumps if it is not zero and ZF is clear.',
    syscall:
      'Calls the kernel, with the number of the call in rax; the processor overwrites rcx with the return address and r11 with the flags.',
    int: 'Raises the numbered interrupt; 0x80 is Linux’s 32-bit system call, and 0x29 is Windows’s fast fail.',
    int1: 'Raises a debug exception, as a hardware breakpoint would.',
    int3: 'Raises a breakpoint exception, in one byte; it stops in a debugger, and often pads between functions.',
    'ud0 ud1': 'Raises an invalid-opcode exception; the operands are not used, but can tell the handler why.',
    ud2: 'Raises an invalid-opcode exception, to mark code that must not be reached.',
    nop: 'Does nothing; the longer forms pad code, and do not touch the memory that they name.',
    reservednop: 'Does nothing, with an opcode that is set aside for future hints.',
    endbr64:
      'Marks a place where an indirect jump or call may land in 64-bit code; without branch tracking it does nothing.',
    endbr32:
      'Marks a place where an indirect jump or call may land in 32-bit code; without branch tracking it does nothing.',

    clc: 'Clears the carry flag.',
    stc: 'Sets the carry flag.',
    cmc: 'Flips the carry flag.',
    cld: 'Clears DF, so that string instructions step forward, as the calling conventions expect at calls and returns.',
    std: 'Sets DF, so that string instructions step backward; it must be cleared before a call or return.',
    lahf: 'Copies SF, ZF, AF, PF and CF into ah.',
    sahf: 'Sets SF, ZF, AF, PF and CF from ah.',

    movsd:
      'With xmm operands, moves one double, and a load clears the upper lane; with none, copies 4 bytes from [rsi] to [rdi] and steps both.',
    cmpsd:
      'With xmm operands, compares the two lowest doubles by the predicate in the immediate, giving all ones or zeros; with none, compares 4 bytes at [rsi] with those at [rdi] and steps both.',
  },
  families: [
    [/^j([er]?cx)z$/, (register) => `Jumps if ${register} is zero, whatever the flags; it reaches 128 bytes at most.`],
    [
      /^ro([lr])$/,
      (way) =>
        `Rotates ${direction(way)}: the bits that leave one end come in at the other, and the last of them goes to CF too.`,
    ],
    [/^rc([lr])$/, (way) => `Rotates ${direction(way)} through CF, which acts as one more bit of the operand.`],
    [
      /^a(add|and|or|xor)$/,
      (stem) =>
        `Atomically ${stem === 'add' ? 'add' : stem.toUpperCase()}s a register into memory, with weak ordering, and gives back no value and no flags.`,
    ],
    [/^retn?([wdq])$/, (size) => `Pops a ${bits(size)}-bit return address and jumps to it.`],
    [
      /^movs([bwq]?)$/,
      (size) => `Copies ${element(size)} from [rsi] to [rdi], ${steps('both')}; rep repeats it rcx times.`,
    ],
    [/^cmps([bwq]?)$/, (size) => `Compares ${element(size)} at [rsi] with the same at [rdi], ${steps('both')}.`],
    [/^stos([bwdq]?)$/, (size) => `Stores ${ACCUMULATORS[size]} at [rdi], ${steps('rdi')}; rep repeats it rcx times.`],
    [/^lods([bwdq]?)$/, (size) => `Loads ${ACCUMULATORS[size]} from [rsi], ${steps('rsi')}.`],
    [/^scas([bwdq]?)$/, (size) => `Compares ${ACCUMULATORS[size]} with the value at [rdi], ${steps('rdi')}.`],
    [/^ins([bwd]?)$/, (size) => `Reads ${element(size)} from the port in dx to [rdi], ${steps('rdi')}.`],
    [/^outs([bwd]?)$/, (size) => `Writes ${element(size)} from [rsi] to the port in dx, ${steps('rsi')}.`],
  ],
};
