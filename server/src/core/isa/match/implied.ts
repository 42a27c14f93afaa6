import type { Operand } from '../instruction';
import { findRegister } from '../registers';

const ACCUMULATOR = '(?:al|[er]?ax)';

/** The operands that may be written though the form implies them: `m` for memory, `i` for a number, or a register's name. */
const IMPLIED: readonly (readonly [mnemonics: RegExp, operands: RegExp])[] = Object.entries({
  '(?:movs|cmps)[bwdq]': 'm(?:,m)?',
  'stos[bwdq]': `m(?:,${ACCUMULATOR})?|${ACCUMULATOR}`,
  '(?:lods|scas)[bwdq]': `(?:${ACCUMULATOR},)?m|${ACCUMULATOR}`,
  'ins[bwd]': 'm,dx',
  'outs[bwd]': 'dx,m',
  xlatb: 'm',
  'monitorx?': '[er]?[ad]x,[er]cx,[er]?[ad]x',
  'mwaitx?': '[er][abc]x,[er][ac]x(?:,[er][ab]x)?',
  'invlpg[ab]|pvalidate|rmp\\w+': '[er]?[acd]x(?:,[er]?[acd]x){1,2}',
  'vm(?:run|load|save)|skinit|clzero|psmash|hreset': '[er]?ax',
  'tpause|umwait': 'e[ad]x,e[ad]x',
  'i?div': ACCUMULATOR,
}).map(([mnemonics, operands]) => [new RegExp(`^(?:${mnemonics})$`), new RegExp(`^(?:${operands})$`)]);

export function mayBeSpelledOut(mnemonic: string, implied: readonly Operand[]): boolean {
  const size = /^(?:mov|sto|lod|sca|cmp|in|out)s[bwdq]$/.test(mnemonic) ? 2 ** 'bwdq'.indexOf(mnemonic.at(-1)!) : 0;
  const hasOtherSize = (operand: Operand): boolean =>
    operand.kind !== 'immediate' && operand !== findRegister('dx') && (operand.size || size) !== size;
  if (size && implied.some(hasOtherSize)) return false;
  const text = implied.map((operand) => (operand.kind === 'register' ? operand.name : operand.kind[0])).join();
  return IMPLIED.find(([mnemonics]) => mnemonics.test(mnemonic))?.[1].test(text) ?? true;
}
