import { parseNumber as parseGas } from '../../../core/dialects/gas/grammar';
import { parseNumber as parseMasm } from '../../../core/dialects/masm/grammar';
import { parseNumber as parseNasm } from '../../../core/dialects/nasm/grammar';
import { Mistake } from '../../../core/syntax/lexer';
import type { Program } from '../../../core/program/program';
import { roundUp } from '../../../core/source/numbers';
import type { SourceFile } from '../../../core/source/text';
import type { Word } from '../statement';
import { fenced } from './markdown';
import { treeOf } from '../../../core/syntax/tree';

/** The whole number that a word spells, if it is one. */
export function numberAt(word: Word, file: SourceFile, { dialect, syntax }: Program): bigint | undefined {
  const text = word.text.toLowerCase();
  if (!/^\$?\d/.test(text) || file.text[word.end] === ':' || /\d\.$/.test(file.text.slice(word.start - 2, word.start)))
    return undefined;
  if (dialect === 'gas') return parseGas(text, syntax !== 'att');
  if (dialect === 'masm') {
    const radix = treeOf(file, dialect)
      .statementsWith(/\.radix/gi, word.start)
      .find(([first, value]) => /^\.radix$/i.test(first!.text) && value && value.end < word.start)?.[1]!.text;
    return file.text[word.end] === '.' ? undefined : parseMasm(text, Number(radix ?? 10));
  }
  try {
    return parseNasm({ ...word, kind: 'number' }).constant;
  } catch (thrown) {
    if (thrown instanceof Mistake) return undefined;
    throw thrown;
  }
}

/** A number in each base, and as the signed number or the character that its bits also are. */
export function inEachBase(value: bigint): string {
  const bits = value < 0n ? BigInt.asUintN(64, value) : value;
  const width = [8, 16, 32, 64].find((each) => bits >> BigInt(each - 1) === 1n);
  const binary = bits.toString(2);
  const rows = [
    ['decimal', `${value}${width && value > 0n ? `, or ${BigInt.asIntN(width, bits)} in ${width} bits` : ''}`],
    ['hexadecimal', bits.toString(16).toUpperCase()],
    ['octal', bits.toString(8)],
    ['binary', binary.padStart(roundUp(binary.length, 4), '0').replace(/.{4}(?!$)/g, '$& ')],
    ...(value >= 32n && value < 127n ? [['character', `'${String.fromCharCode(Number(value))}'`]] : []),
  ];
  return fenced(rows.map(([base, digits]) => `${base!.padEnd(13)}${digits}`).join('\n'));
}
