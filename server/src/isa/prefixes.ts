import { Prefix } from './instruction';

const words = (list: string, bits: number): [string, number][] => list.split(' ').map((word) => [word, bits]);

/** GAS names each REX prefix twice: `rex.wrxb` by its bits, and `rex64xyz` with x, y and z for R, X and B. */
const REX_WORDS = Array.from({ length: 16 }, (_, bits) => {
  const spell = (parts: string[]): string => parts.filter((_part, position) => bits & (8 >> position)).join('');
  const names = `rex${spell(['64', 'x', 'y', 'z'])} rex${bits ? '.' : ''}${spell([...'wrxb'])}`;
  return words(names, bits & 8 ? Prefix.rex | Prefix.rexW : Prefix.rex);
}).flat();

export const PREFIX_WORDS: ReadonlyMap<string, number> = new Map([
  ...words('lock', Prefix.lock),
  ...words('rep repe repz xrelease', Prefix.rep),
  ...words('repne repnz bnd xacquire', Prefix.repne),
  ...REX_WORDS,
  ...words('o64', Prefix.rex | Prefix.rexW),
  ...words('notrack data16 data32 addr16 addr32 o16 a16 a32 osp asp cs ds es ss fs gs', Prefix.other),
  // These add no prefix byte to 64-bit code.
  ...words('o32 a64 nobnd vex vex2 vex3 evex', 0),
]);
