import { Trait } from '../form';
import type { Bits } from '../select';
import type { Fit } from './fits';
import type { Assembler, Flaw, Written } from './written';

/** GNU as takes `rep` on these too: it makes other instructions of some, and is an idiom on others. */
const REPEATED_ANYWAY = /^(?:ret|nop|bs[fr]|x(?:store|crypt\w+|sha\w+)|montmul)$/;

function isTaken(word: string, { form, mnemonic }: Fit, { operands, prefixWords }: Written, bits: Bits): boolean {
  const { traits } = form;
  switch (word) {
    case 'lock':
      return !!(traits & Trait.lock) && (mnemonic === 'xchg' || operands[0]?.kind === 'memory');
    case 'xacquire':
    case 'xrelease':
      return !!(traits & Trait[word]) && (prefixWords.includes('lock') || /^(?:xchg|mov)$/.test(mnemonic));
    case 'bnd':
    case 'notrack':
      return !!(traits & Trait[word]);
    case 'a16':
    case 'addr16':
      return bits !== 64;
    case 'a64':
    case 'o64':
      return bits === 64;
    default:
      if (word.startsWith('rex')) return bits === 64;
      if (word.startsWith('repn') && /^(?:xcrypt|xsha|montmul)/.test(mnemonic)) return false;
      return !word.startsWith('rep') || !!(traits & Trait.rep) || REPEATED_ANYWAY.test(mnemonic);
  }
}

export function prefixFlaw(fits: readonly Fit[], written: Written, assembler: Assembler, bits: Bits): Flaw | undefined {
  const isRepeated = (word: string): boolean => assembler === 'nasm' && word.startsWith('rep');
  // NASM takes `rep` on anything, but `repne` on a branch must be written `bnd`.
  const takes = (word: string, fit: Fit): boolean =>
    isRepeated(word)
      ? !(word.startsWith('repn') && fit.form.traits & Trait.bnd && fit.form.effects.control !== 'branch')
      : isTaken(word, fit, written, bits);
  const word = written.prefixWords.find((each) => !fits.some((fit) => takes(each, fit)));
  return word ? { kind: 'prefix', word, isWarning: assembler === 'nasm' && /^(?:lock|x)/.test(word) } : undefined;
}
