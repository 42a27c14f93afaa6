import type { Rule } from '../rule';
import { garbageRead } from './garbage-read';
import { missingArgument } from './missing-argument';
import { missingResult } from './missing-result';
import { staleDividend } from './stale-dividend';
import { truncatedPointer } from './truncated-pointer';
import { unterminatedText } from './unterminated-text';
import { upperHalf } from './upper-half';
import { valueForAddress } from './value-for-address';
import { variadicCount } from './variadic-count';

/** What a function relies on, and what it hands to others. */
export const GARBAGE_RULES: readonly Rule[] = [
  garbageRead,
  upperHalf,
  staleDividend,
  missingResult,
  missingArgument,
  variadicCount,
  valueForAddress,
  unterminatedText,
  truncatedPointer,
];
