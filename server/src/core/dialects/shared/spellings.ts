// Finds what is wrong in how an operand is written, and does not show in its value.
import type { Assembler, Flaw, Spelling } from '../../isa/match/written';
import type { Operand } from '../../program/program';
import type { Token } from '../../syntax/lexer';
import { escapedBytes, plainBytes } from './literals';
import { PTR_SIZES, type WrittenOperands } from './operands';

/** The operand's tokens run from `from` up to `to`, and its decorations follow them. */
type Finder = (operand: Operand, tokens: readonly Token[], from: number, to: number) => Spelling | undefined;

const LONGEST_CHARACTER_CONSTANT = 8;
/** No assembler of the dialect takes these. */
const REJECTED = new Set<Spelling>(['addr', 'cast-register', 'hex-suffix']);

function has(tokens: readonly Token[], from: number, to: number, pattern: RegExp): boolean {
  for (let at = from; at < to; at++) if (pattern.test(tokens[at]!.text)) return true;
  return false;
}

const sizeNamedBy = ({ text }: Token): number | undefined => PTR_SIZES.get(text.toLowerCase());

const lacksPtr = (tokens: readonly Token[], from: number): boolean =>
  tokens[from + 1]?.text === '[' && !!sizeNamedBy(tokens[from]!);

const FINDERS: Record<Assembler, Finder> = {
  nasm(operand, tokens, from, to) {
    if (operand.kind === 'register') return undefined;
    if (operand.kind === 'memory') {
      if (operand.base?.class === 'ip') return 'rip-base';
      return (operand.base ?? operand.index) && has(tokens, from, to, /^rel$/i) ? 'rel-with-register' : undefined;
    }
    const { kind, text } = tokens[to - 1]!;
    if (kind === 'number') return /\.|^\d+e[+-]?\d+$/i.test(text) ? 'float' : undefined;
    const bytes = kind === 'string' ? (text[0] === '`' ? escapedBytes : plainBytes)(text.slice(1, -1)).length : 0;
    return bytes > LONGEST_CHARACTER_CONSTANT ? 'long-string' : undefined;
  },
  att(operand, tokens, from, to) {
    if (tokens[to]?.text === '{' && /^k[1-7]$/i.test(tokens[to + 1]!.text)) return 'bare-mask';
    if (operand.kind === 'register') return tokens[from]!.text === '[' ? 'square-brackets' : undefined;
    const isUnused = operand.kind === 'memory' && !operand.index && operand.scale > 1;
    return isUnused && !has(tokens, from, to, /^[er]iz$/i) ? 'scale-without-index' : undefined;
  },
  'gas-intel'(operand, tokens, from, to) {
    if (operand.kind === 'register') return undefined;
    if (lacksPtr(tokens, from)) return 'missing-ptr';
    return has(tokens, from, to, /^\d[\da-f]*h$/i) ? 'hex-suffix' : undefined;
  },
  masm(operand, tokens, from, to) {
    if (to - from < 2) return undefined;
    if (tokens[from]!.text.toLowerCase() === 'addr' && tokens[from + 1]!.kind === 'name') return 'addr';
    if (operand.kind !== 'register') return lacksPtr(tokens, from) ? 'missing-ptr' : undefined;
    const size =
      operand.class === 'gpr' && tokens[from + 1]!.text.toLowerCase() === 'ptr' && sizeNamedBy(tokens[from]!);
    return size && size !== operand.size ? 'cast-register' : undefined;
  },
};

/** `found` is what the matcher says of the operands as they were read. */
export function misspelling(
  tokens: readonly Token[],
  { operands, bounds }: WrittenOperands,
  assembler: Assembler,
  found: Flaw | undefined,
): Flaw | undefined {
  for (let at = 0; at < operands.length; at++) {
    const spelling = FINDERS[assembler](operands[at]!, tokens, bounds[2 * at]!, bounds[2 * at + 1]!);
    if (!spelling) continue;
    const isRejected = REJECTED.has(spelling) || (spelling === 'missing-ptr' && found?.kind === 'missing-size');
    const position = assembler === 'att' ? operands.length - 1 - at : at;
    return { kind: 'spelling', spelling, position, isWarning: !isRejected };
  }
  return undefined;
}
