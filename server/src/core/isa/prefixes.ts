import { type Operation, Prefix } from './instruction';

const words = (list: string, bits: number): [string, number][] => list.split(' ').map((word) => [word, bits]);

/** GAS names each REX prefix twice: `rex.wrxb` by its bits, and `rex64xyz` with x, y and z for R, X and B. */
const REX_WORDS = Array.from({ length: 16 }, (_, bits) => {
  const spell = (parts: string[]): string => parts.filter((_part, position) => bits & (8 >> position)).join('');
  const names = `rex${spell(['64', 'x', 'y', 'z'])} rex${bits ? '.' : ''}${spell([...'wrxb'])}`;
  return words(names, Prefix.rex | (bits & 8 ? Prefix.rexW : 0) | (bits & 7 ? Prefix.renames : 0));
}).flat();

export const PREFIX_WORDS: ReadonlyMap<string, number> = new Map([
  ...words('lock', Prefix.lock),
  ...words('rep repe repz xrelease', Prefix.rep),
  ...words('repne repnz bnd xacquire', Prefix.repne),
  ...REX_WORDS,
  ...words('o64', Prefix.rex | Prefix.rexW),
  ...words('notrack data32 addr16 addr32 a16 a32 asp cs ds es ss fs gs', Prefix.other),
  ...words('data16 o16 osp', Prefix.other | Prefix.narrow),
  // These add no prefix byte to 64-bit code.
  ...words('o32 a64 nobnd', 0),
  ...words('vex vex2 vex3', Prefix.vex),
  ...words('evex', Prefix.evex),
]);

/** Whether a prefix that is written as a word makes it another instruction than its operands say. */
export function isAlteredByPrefix({ mnemonic, operands, prefixes, effects }: Operation): boolean {
  if (!(prefixes & (Prefix.narrow | Prefix.rex))) return false;
  const registers = operands.filter((operand) => operand.kind === 'register');
  // A disassembler also prints the bits that the operands need anyway, as in `rex.WB jmp *%r8`.
  const named = operands.flatMap((operand) =>
    operand.kind === 'memory' ? (operand.base ?? []) : operand.kind === 'register' ? operand : [],
  );
  if (prefixes & Prefix.renames && named.length && named.every(({ index }) => index < 8)) return true;
  if (prefixes & Prefix.rex && registers.some(({ name }) => /^[a-d]h$/.test(name))) return true;
  if (!(prefixes & Prefix.narrow) || prefixes & Prefix.rexW) return false;
  return (
    Math.abs(effects.stackChange) === 8 ||
    /^(?:ret|leave|enter)$/.test(mnemonic) ||
    registers.some((each) => each.class === 'mmx')
  );
}
