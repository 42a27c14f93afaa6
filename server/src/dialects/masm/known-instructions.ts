import { findRegister } from '../../isa/registers';
import type { Operation } from '../../program/program';
import type { Token } from '../shared/lexer';

const MAX_KNOWN = 20_000;
const SIZE_WORD = /^(?:byte|[dq]?word|[xyz]mmword|ptr)$/;

/** Instructions of registers and numbers alone mean the same in every file, and an edit leaves nearly all as they were. */
const known = new Map<string, Operation>();

export const knownInstruction = (text: string): Operation | undefined => known.get(text);

export function rememberInstruction(text: string, tokens: readonly Token[], operation: Operation): void {
  const isPlain = (token: Token, position: number): boolean =>
    token.kind !== 'name' ||
    !position ||
    !!findRegister(token.text.toLowerCase()) ||
    SIZE_WORD.test(token.text.toLowerCase());
  // MASM may write an epilog for a `ret`.
  if (operation.mnemonic === 'ret' || !tokens.every(isPlain)) return;
  if (known.size >= MAX_KNOWN) known.clear();
  // A slice of the file's text would keep the whole file alive.
  known.set(Buffer.from(text).toString(), operation);
}
