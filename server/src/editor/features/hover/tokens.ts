import { stringBytes as masmBytes } from '../../../core/dialects/masm/grammar';
import { stringBytes as nasmBytes } from '../../../core/dialects/nasm/grammar';
import { escapedBytes, packBytes } from '../../../core/dialects/shared/literals';
import type { Dialect, Program } from '../../../core/program/program';
import { hexByte } from '../../../core/program/spelling';
import { lastFrom } from '../../../core/source/spans';
import type { Token } from '../../../core/syntax/lexer';
import { colonOfLabel, isOpenString } from '../../../core/syntax/tokens';
import { decoratorMeaning } from '../../reference/decorators';
import { directiveReference } from '../../reference/directives';
import { sectionAttribute, sectionFlags, sectionPurpose } from '../../reference/sections';
import type { Document } from '../document';
import { isInstruction } from '../symbols/words';
import { directiveText } from './instructions';
import { type Hover, lines, literal, paragraphs } from './markdown';
import { inEachBase } from './numbers';
import { statementAt } from './site';

/** A statement, and the position in it of the token under the cursor. */
interface Place {
  readonly tokens: readonly Token[];
  readonly at: number;
  readonly program: Program;
}

const lower = (token: Token | undefined): string => token?.text.toLowerCase() ?? '';
const joined = (tokens: readonly Token[]): string => tokens.map(({ text }) => text).join('');

function over(tokens: readonly Token[], markdown: string | undefined): Hover | undefined {
  return markdown ? { start: tokens[0]!.start, end: tokens.at(-1)!.end, markdown } : undefined;
}

function titled(tokens: readonly Token[], text: string | undefined): Hover | undefined {
  return over(tokens, text && `**${literal(joined(tokens))}**: ${text}`);
}

function decorator({ tokens, at }: Place): Hover | undefined {
  const open = tokens.findLastIndex(({ text }, position) => position <= at && text === '{');
  const close = tokens.findIndex(({ text }, position) => position > open && text === '}');
  if (open < 0 || close < at) return undefined;
  const text = joined(tokens.slice(open + 1, close)).replace('%', '');
  return titled(tokens.slice(open, close + 1), decoratorMeaning(text.toLowerCase(), /\{z\}/i.test(joined(tokens))));
}

function flagsText(letters: string, { target }: Program): string | undefined {
  if (!letters) return 'No flags: the section is not loaded, and can be neither written nor run.';
  return lines(...sectionFlags(letters, target === 'windows').map(([letter, meaning]) => `\`${letter}\`: ${meaning}`));
}

/** The positions of the first token of a section's name and of the one after its last, if the statement names one. */
function sectionName({ tokens, program: { dialect } }: Place): [number, number] | undefined {
  if (dialect === 'masm') return /^(?:segment|ends)$/.test(lower(tokens[1])) ? [0, 1] : undefined;
  const head = tokens[0]!.text === '[' ? 1 : 0;
  if (!(dialect === 'nasm' ? /^(?:section|segment)$/ : /^\.(?:(?:push)?section|sect)$/).test(lower(tokens[head])))
    return undefined;
  // A name such as `.note.GNU-stack` is several tokens, with no space between them.
  let end = head + 2;
  while (tokens[end] && tokens[end]!.start === tokens[end - 1]!.end && !/^[,\]]$/.test(tokens[end]!.text)) end++;
  return [head + 1, end];
}

function section(place: Place): Hover | undefined {
  const { tokens, at, program } = place;
  const [start, end] = sectionName(place) ?? [];
  if (start === undefined || at < start) return undefined;
  const token = tokens[at]!;
  const name = tokens.slice(start, end);
  if (at < end!) return titled(name, sectionPurpose(joined(name).replaceAll('"', '')));
  if (program.dialect === 'gas' && token.kind === 'string')
    return at === end! + 1 ? over([token], flagsText(token.text.slice(1, -1), program)) : undefined;
  // In Mach-O, the section's name follows that of its segment.
  const purpose = token.text.startsWith('__') ? sectionPurpose(token.text) : undefined;
  return titled([token], purpose ?? sectionAttribute(token.text.replace(/^@|'/g, '')));
}

/** GAS's `@PLT` and its kin. Those of MASM and NASM are words, which the directives cover. */
function relocation({ tokens, at, program }: Place): Hover | undefined {
  const token = tokens[at]!;
  const directive = program.dialect === 'gas' && token.text[0] === '@' && directiveReference('gas', token.text);
  return directive ? over([token], directiveText(directive, program)) : undefined;
}

/** Whether several characters in quotes are a number in this statement, and not a string. */
function takesNumber(tokens: readonly Token[], dialect: Dialect): boolean {
  const words = tokens
    .slice(colonOfLabel(tokens, 0) + 1)
    .slice(0, 2)
    .map(lower);
  const defines = dialect === 'masm' ? /^(?:equ|=|d[wdq]|s?[dq]?word)$/ : /^(?:equ|%assign)$/;
  return isInstruction(words[0] ?? '', dialect) || words.some((word) => defines.test(word));
}

function character({ tokens, at, program: { dialect } }: Place): Hover | undefined {
  const token = tokens[at]!;
  if (token.kind !== 'string' || (dialect === 'gas' ? token.text[0] !== "'" : isOpenString(token))) return undefined;
  const string = { ...token, kind: 'string' } as const;
  const bytes =
    dialect === 'gas'
      ? escapedBytes(token.text.slice(1)).slice(0, 1)
      : (dialect === 'masm' ? masmBytes : nasmBytes)(string);
  if (!bytes.length || bytes.length > 8 || (bytes.length > 1 && !takesNumber(tokens, dialect))) return undefined;
  if (bytes.length === 1) return over([token], inEachBase(BigInt(bytes[0]!)));
  const lowestFirst = dialect === 'masm' ? bytes.toReversed() : bytes;
  const order =
    dialect === 'masm'
      ? 'MASM puts the first character in the highest byte, so memory holds them in reverse:'
      : 'NASM puts the first character in the lowest byte, so memory holds them as written:';
  const escapes = /\\[nrt0]/.test(token.text) && token.text[0] !== '`';
  return over(
    [token],
    paragraphs(
      escapes &&
        `A backslash is an ordinary character here${dialect === 'nasm' ? ': escapes work only between backquotes' : ''}.`,
      `${order} \`${lowestFirst.map((byte) => hexByte(byte).slice(2).toUpperCase()).join(' ')}\`.`,
      inEachBase(packBytes(lowestFirst.toReversed())),
    ),
  );
}

/** The hover of what is no single word: a decorator, a section's name or flags, a relocation or a character constant. */
export function tokenHover(document: Document, offset: number): Hover | undefined {
  const tokens = statementAt(document, offset);
  const place = { tokens, at: lastFrom(tokens, offset), program: document.analysis.program };
  if (!(offset < (tokens[place.at]?.end ?? 0))) return undefined;
  return section(place) ?? character(place) ?? decorator(place) ?? relocation(place);
}
