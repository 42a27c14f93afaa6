import type { Dialect } from '../program/program';
import { codeOf, sample } from './evidence';

export type Bits = 16 | 32 | 64;

const X64_ONLY =
  /\b(?:r(?:[abcd]x|[sd]i|[sbi]p|[89]|1[0-5])|r(?:[89]|1[0-5])[dwb]|[xyz]mm(?:[89]|[123]\d)|[sd]il|default[ \t]+rel|syscall[ \t]*$)\b/im;
const X86_ONLY =
  /\b(?:pushal?|pushad|aa[adms]|da[as]|jcxz)[ \t]*$|[[(]%?e[sb]p\b|\b(?:add|sub|and|mov|lea|push)l?\s[^\n]{0,60}\besp\b|\be[a-d]x, *%?cr\d|\bcr\d, *%?e[a-d]x|\bint\s+\$?(?:0x80|80h)\b|\b(?:push|pop)[lw]?\s+%?[c-es]s\b/im;
/** Any one of these may be a slip in 64-bit code. What is captured tells two apart. */
const X86_HINTS =
  /\b(?:push|pop)l?\s+%?(e(?:[abcd]x|[sd]i|bp))\b|\b(pushl)\s+[^%\s]|([[(])%?e(?:[abcd]x|[sd]i)\b|\bpush\s+(dword)\s*(?:ptr|\[)/gi;
const REAL_MODE =
  /\b(?:push|pop)w?\s+%?(?:[abcd]x|[sd]i|bp)\b|\bint\s+\$?(?:0x(?:1[036]|21)|(?:1[036]|21)h)\b|\borg\s+(?:0x|0?7c00|100h)|[[(]%?(?:\ws:)?(?:b[xp]|[sd]i)\b/i;
/** A boot sector or a DOS program, which may use 32-bit registers too. */
const REAL_MODE_ORIGIN = /\borg\s+(?:0x0*(?:7c00|100)|0*(?:7c00|100)h)\b/i;
const MODE_DIRECTIVE = /^[ \t]*(?:\[?[ \t]*bits[ \t]+\d|use\d\d\b|\.code\d\d)/im;

const HEAD = 4096;

function widthIn(code: string): Bits | undefined {
  if (X64_ONLY.test(code)) return 64;
  if (REAL_MODE_ORIGIN.test(code)) return 16;
  if (X86_ONLY.test(code)) return 32;
  const hints = new Set(Array.from(code.matchAll(X86_HINTS), (match) => match.slice(1).join().toLowerCase()));
  return hints.size > 1 ? 32 : REAL_MODE.test(code) ? 16 : undefined;
}

/** The mode in which the code starts, as its registers show. The assembler takes it from a flag. */
export function widthShown(text: string, dialect: Dialect): Bits | undefined {
  // Most files show it at once.
  const head = text.length > HEAD ? codeOf(text.slice(0, text.lastIndexOf('\n', HEAD) + 1), dialect) : '';
  if (X64_ONLY.test(head) && !MODE_DIRECTIVE.test(head)) return 64;
  const code = codeOf(sample(text), dialect);
  const switched = code.search(MODE_DIRECTIVE);
  return (switched > 0 ? widthIn(code.slice(0, switched)) : undefined) ?? widthIn(code);
}

/** 32-bit MASM takes `.code` only after `.model`, which an include may hold. */
export const isForMl64 = (text: string): boolean =>
  /^[ \t]*\.code\b/im.test(text) && !/^[ \t]*(?:\.model|#?include)\b/im.test(text);
