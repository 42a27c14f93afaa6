import { type DirectiveReference, rows } from './rows';

/** The letter in `db` and `resb`, the keyword, and the bytes. */
const SIZES: readonly (readonly [string, string, number])[] = [
  ['b', 'byte', 1],
  ['w', 'word', 2],
  ['d', 'dword', 4],
  ['q', 'qword', 8],
  ['t', 'tword', 10],
  ['o', 'oword', 16],
  ['y', 'yword', 32],
  ['z', 'zword', 64],
];

const STATEMENTS = [
  'section segment | name [attributes] | Switches to a section, such as `.text`, `.data` or `.bss`. The attributes depend on the format, as in `align=16`.',
  'absolute | address | Makes the labels below into constants that count from this address. Only space may be reserved there.',
  'bits | number | Assembles what follows for 16-, 32- or 64-bit mode.',
  'use16 use32 use64 | | Assembles what follows for a processor mode of this many bits.',
  'default | rel | With `rel`, makes `[label]` relative to rip, as position-independent code needs. `abs` turns that off.',
  'global | name[:function] | Makes a symbol visible to other object files. In ELF it may be marked `function` or `data`.',
  'extern | name[, name…] | Declares symbols from other object files.',
  'required | name | Declares an external symbol that is linked in even if nothing uses it.',
  'common | name size | Reserves zeroed bytes under a global name, which the linker merges with others of that name.',
  'static | name | Declares a symbol that is private to this file, but is spelled as a global one would be.',
  'export | name | Exports a symbol from a DLL.',
  'import | name library | Imports a symbol from a DLL, in the `obj` format.',
  'safeseh | name | Lists an exception handler as safe, in 32-bit Windows code.',
  'group | name segment… | Lets one segment register address several segments, in the `obj` format.',
  'org | address | Sets the address at which a flat binary is loaded.',
  'cpu | level | Limits the instructions to those of a processor.',
  'float | option | Sets how floats are rounded, and whether tiny ones become 0.',
  'warning | [~ +class] | Turns a class of warnings on with `+`, or off with `-`.',
  'list | [~ -] | Turns the listing on with `+`, or off with `-`.',
  'map | [~ what file] | Writes a map of the sections and symbols of a flat binary.',
  'align | bytes[, filler] | Pads to a multiple of a power of two, with `nop` by default.',
  'alignb | bytes | Reserves space up to a multiple of a power of two, as `.bss` and structures need.',
  'alignmode | mode[, threshold] | Chooses the long `nop`s that `align` pads with, after `%use smartalign`.',
  'sectalign | bytes | Raises the alignment of this section. With `off`, `align` no longer does so.',
  'times | count statement | Repeats one instruction or data definition.',
  'incbin | "file"[, skip[, size]] | Writes the bytes of a file.',
  'struc | name[, offset] | Declares a structure, up to `endstruc`. Its labels become offsets, and `name_size` its size.',
  'endstruc | | Closes a `struc`.',
  'istruc | name | Starts data laid out as a structure, up to `iend`.',
  'at | field, data | Pads to a field of the `istruc`, and writes its data.',
  'iend | | Closes an `istruc`, and pads it to its full size.',
  ...SIZES.flatMap(([letter, , size]) => [
    `d${letter} | value[, value…] | Writes ${size}-byte values.`,
    `res${letter} | count | Reserves room for this many ${size}-byte values.`,
  ]),
];

const OPERANDS = [
  ...SIZES.map(([, name, size]) => `${name} | operand | Marks a ${size}-byte operand.`),
  'rel | [~ label] | Addresses a label relative to rip.',
  'abs | [~ address] | Uses an absolute address, even under `default rel`.',
  'wrt | symbol ~ base | Takes an address with respect to something else, such as `..plt` or `..imagebase`.',
  'seg | label | The segment that holds a label.',
  'strict | size operand | Keeps NASM from choosing a shorter encoding than the size given.',
  'nosplit | [~ register*2] | Keeps a doubled index from being encoded as base plus index.',
  'short | jmp ~ label | Asks for a jump with a 1-byte distance.',
  'near | jmp ~ label | Asks for a jump with a full-size distance, within this segment.',
  'far | jmp ~ target | Asks for a jump or a call that loads cs as well.',
  'long | operand | An old spelling of `dword`.',
  'to | fadd ~ register | Makes the register the destination of an x87 instruction, and st0 the source.',
  'dup | count ~ (value[, value…]) | Repeats values in a data definition.',
  '..plt | name wrt ~ | Goes through the procedure linkage table of ELF, so that the function may be in a shared library.',
  '..got ..gotpcrel | [rel name wrt ~] | Refers to the slot of the global offset table that holds the address of a symbol.',
  '..gotoff | name wrt ~ | The offset of a symbol from the global offset table.',
  '..gotpc | name wrt ~ | Reaches the global offset table from the current place.',
  '..gottpoff | [rel name wrt ~] | Refers to the slot that holds the offset of a thread-local variable from the thread pointer.',
  '..sym | name wrt ~ | Relocates against the symbol itself, and not against its section.',
  '..imagebase | label wrt ~ | The 4-byte offset of a label from the base of the Windows image, as `.pdata` and `.xdata` need.',
];

export const NASM: readonly DirectiveReference[] = [
  ...rows('statement', STATEMENTS),
  ...rows('named', [
    'equ | expression | Defines a constant that cannot change. The expression is evaluated here, once.',
  ]),
  ...rows('operand', OPERANDS),
];
