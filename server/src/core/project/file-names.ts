/** The files that an assembler is run on. */
export const UNIT_NAME = /\.(?:asm|masm|nasm|yasm|s|sx)$/i;
/** The files that are only ever included. */
export const INCLUDE_NAME = /\.(?:inc|mac|h|i|ah|equ)$/i;
