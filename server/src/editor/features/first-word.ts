import type { Dialect } from '../../core/program/program';
import type { SourceFile } from '../../core/source/text';
import { treeOf } from '../../core/syntax/tree';
import type { Token } from '../../core/syntax/lexer';
import { colonOfLabel } from '../../core/syntax/tokens';
import { FUNCTION_START, isInstruction } from './symbols/words';

/** What the first word of a statement is likely to be. A directive may stand in any of these places. */
export type Place = 'code' | 'data-name' | 'name' | 'name-or-code';

const lower = (token: Token | undefined): string => token?.text.toLowerCase() ?? '';

/** Every statement that enters a section has one of these. */
const SECTION_WORD = /section|segment|\.(?:(?:r|ro)?data|bss|const|text|code)/gi;

/** Whether a statement enters a section of data, or one of code. Undefined if it enters none. */
function entersData(tokens: readonly Token[]): boolean | undefined {
  const [first, second] = tokens[0]!.text === '[' ? tokens.slice(1) : tokens;
  const name = /^(?:\.?section|segment)$/.test(lower(first)) ? lower(second) : lower(first);
  if (lower(second) === 'segment') return /data|bss|const/.test(name);
  if (tokens.some(({ text }) => text === ':')) return undefined;
  if (/^\.(?:(?:r|ro)?data\??|bss|const)$/.test(name)) return true;
  return name !== lower(first) || /^\.(?:text|code)$/.test(name) ? false : undefined;
}

function isFollowedByCode(tokens: readonly Token[], dialect: Dialect): boolean {
  const first = lower(tokens[0]);
  return (
    colonOfLabel(tokens, 0) >= 0 ||
    isInstruction(first, dialect) ||
    FUNCTION_START.test(first) ||
    /^%i?macro$/.test(first) ||
    /^(?:proc|macro)$/.test(lower(tokens[1]))
  );
}

/** MASM and NASM define a name by writing it first on a line, with no colon, where a mnemonic might also stand. */
export function placeOfWord(file: SourceFile, start: number, dialect: Dialect): Place {
  const lead = file.text.slice(start - file.position(start).column, start);
  if (dialect === 'gas' || lead.trim()) return 'code';
  const tree = treeOf(file, dialect);
  for (const tokens of tree.statementsWith(SECTION_WORD, start)) {
    const isData = entersData(tokens);
    if (isData) return 'data-name';
    if (isData === false) break;
  }
  const previous = tree.statementsBefore(start).next().value;
  if (lead || !previous || isFollowedByCode(previous, dialect)) return 'code';
  const isAfterProcedure = /^(?:endp|ends)$/.test(lower(previous[1]));
  return isAfterProcedure || lower(previous[0]) === '.code' ? 'name' : 'name-or-code';
}
