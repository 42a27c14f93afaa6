import type { Dialect } from '../program/program';
import { codeOf, sample } from './evidence';

export type Bits = 16 | 32 | 64;

const X64_ONLY =
  /\b(?:r(?:[abcd]x|[sd]i|[sbi]p|[89]|1[0-5])|r(?:[89]|1[0-5])[dwb]|[xyz]mm(?:[89]|[123]\d)|default[ \t]+rel)\b/i;
const X86_ONLY =
  /\b(?:push|pop)l?\s+%?e(?:[abcd]x|[sd]i|bp)\b|\b(?:pushl|pushad?)\b|[[(]%?esp\b|\bint\s+\$?(?:0x80|80h)\b/i;
const REAL_MODE =
  /\b(?:push|pop)w?\s+%?(?:[abcd]x|[sd]i|bp)\b|\bint\s+\$?(?:0x(?:1[036]|21)|(?:1[036]|21)h)\b|\borg\s+(?:0x|0?7c00|100h)/i;

/** The mode that the registers in use show. The assembler takes it from a flag. */
export function widthShown(text: string, dialect: Dialect): Bits | undefined {
  const code = codeOf(sample(text), dialect);
  if (X64_ONLY.test(code)) return 64;
  return X86_ONLY.test(code) ? 32 : REAL_MODE.test(code) ? 16 : undefined;
}
