import { findRegister } from '../../isa/registers';
import { isMnemonic } from '../../isa/resolve';
import type { Directive, Instruction } from '../../program/program';
import { MASM_DIRECTIVES } from '../../program/spelling';
import { Known } from '../shared/known';
import type { Token } from '../../syntax/lexer';

const SIZE_WORD = /^(?:byte|[dq]?word|[xyz]mmword|ptr)$/;

/** Instructions and prolog directives, of registers and numbers alone. */
export const KNOWN = new Known<Pick<Instruction, 'kind' | 'operation'> | Pick<Directive, 'kind' | 'operation'>>();

const isOperandWord = (word: string): boolean => !!findRegister(word) || SIZE_WORD.test(word);

export function namesNothing(tokens: readonly Token[]): boolean {
  return tokens.every(({ kind, text }, position) => kind !== 'name' || !position || isOperandWord(text.toLowerCase()));
}

/** Whether a macro of this name, in lower case and with no dot before it, could change a known statement. */
export function occursInKnown(word: string): boolean {
  return isMnemonic(word) || MASM_DIRECTIVES.has(`.${word}`) || isOperandWord(word);
}
