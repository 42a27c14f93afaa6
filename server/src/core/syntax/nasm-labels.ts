// In NASM a label needs no colon, so it is told by the words around it.
import { PREFIX_WORDS } from '../isa/prefixes';
import { isMnemonic } from '../isa/resolve';
import { type Token, words } from './lexer';

export const DATA = /^(d|res)([bwdqtoyz]|dq)$/;
export const DIRECTIVES = words('section segment bits use16 use32 use64 global extern common required align alignb');
export const INERT_DIRECTIVES = words(`
  default cpu org float warning list map pragma static sectalign export import safeseh ident size type osabi group
  prefix postfix gprefix gpostfix lprefix lpostfix debug alignmode subsections_via_symbols no_dead_strip`);
export const STRUCTURE_WORDS = words('struc endstruc istruc at iend absolute');
/** Yasm's directives and macros for a frame. */
export const FRAME_WORDS = words(`
  proc_frame endproc_frame push_reg rex_push_reg push_eflags rex_push_eflags alloc_stack set_frame save_reg save_xmm128
  push_frame end_prologue end_prolog`);

const startsBody = (word: string): boolean =>
  isMnemonic(word) ||
  PREFIX_WORDS.has(word) ||
  DATA.test(word) ||
  word === 'times' ||
  word === 'incbin' ||
  STRUCTURE_WORDS.has(word) ||
  FRAME_WORDS.has(word);

/**
 * Whether the first word of a statement is a label. One with no colon that stands `alone` or `before` an instruction is a label
 * unless it is a macro.
 */
export function labelIn([first, second]: readonly (Token | undefined)[]): 'certain' | 'alone' | 'before' | undefined {
  if (first?.kind !== 'name') return undefined;
  const word = first.text.toLowerCase();
  const next = second?.text.toLowerCase() ?? '';
  if (next === ':' || next === 'equ' || DATA.test(next))
    return /^(?:times|global|extern)$/.test(word) ? undefined : 'certain';
  if (startsBody(word) || DIRECTIVES.has(word) || INERT_DIRECTIVES.has(word)) return undefined;
  return !second ? 'alone' : startsBody(next) ? 'before' : undefined;
}
