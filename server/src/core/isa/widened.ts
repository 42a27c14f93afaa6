import { type Form, Trait } from './form';

/** iced-x86 has only the VEX forms of these. AVX10.2 adds EVEX forms, up to zmm, that do the same. */
const WIDENED = /^(?:vsm4(?:key|rnds)4|vpdp[bw][su][su]ds?|vmpsadbw)$/;

export function widenedForms(mnemonic: string, forms: readonly Form[]): Form[] {
  if (!WIDENED.test(mnemonic) || forms.some(({ encoding }) => encoding.scheme === 'evex')) return [];
  const widen = (form: Form, size: number): Form => {
    const memorySize = form.effects.memorySize && size;
    return {
      ...form,
      patterns: form.patterns.map((pattern) => (pattern === 'v32' ? `v${size}` : pattern)),
      broadcastSize: memorySize && mnemonic.startsWith('vpdp') ? 4 : 0,
      traits: mnemonic.startsWith('vsm4') ? 0 : Trait.mask | Trait.zeroing,
      code: 0,
      effects: { ...form.effects, memorySize },
      encoding: {
        ...form.encoding,
        scheme: 'evex',
        length: form.encoding.length + 1,
        displacementUnit: memorySize || 1,
      },
    };
  };
  return forms
    .filter(({ patterns }) => patterns[0] === 'v32')
    .flatMap((form) => [16, 32, 64].map((size) => widen(form, size)));
}
