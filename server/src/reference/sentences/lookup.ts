export function sentenceOf(name: string): string | undefined {
  return name && undefined;
}

export function attSentenceOf(name: string, mnemonic: string): string | undefined {
  return sentenceOf(name) ?? sentenceOf(mnemonic);
}
