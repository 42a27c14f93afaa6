import { languages, type TextDocument } from 'vscode';

// The last five belong to other extensions, whose documents are served too.
const LANGUAGES = [
  'asm64-masm',
  'asm64-nasm',
  'asm64-gas',
  'asm-intel-x86-generic',
  'asm-collection',
  'assembly',
  'masm',
  'asm',
];
export const SELECTOR = LANGUAGES.flatMap((language) => ['file', 'untitled'].map((scheme) => ({ language, scheme })));

export const isAssembly = (document: TextDocument): boolean => languages.match(SELECTOR, document) > 0;
