import type { Assembler } from '../../isa/match/written';
import type { Operand, Operation } from '../../program/program';
import type { Token } from '../../syntax/lexer';
import type { Builder } from './builder';

/** These ask for another relocation than the address itself. */
const OTHER_RELOCATION = /^(?:@|wrt|imagerel|sectionrel)$/i;

const namesSymbol = (operand: Operand): boolean =>
  operand.kind !== 'register' && (operand.kind === 'memory' ? operand.displacement : operand.value).terms.length > 0;

/** Whether the assembler leaves 32 bits for the linker to fill with the address that `operand` names. */
function isAbsolute(
  operand: Operand,
  { mnemonic, operands: [first], effects }: Operation,
  tokens: readonly Token[],
  assembler: Assembler,
  { isRelativeByDefault, incomplete }: Builder,
): boolean {
  if (operand.kind === 'memory' ? operand.base?.class === 'ip' || operand.segment : effects.control !== 'next')
    return false;
  if (assembler === 'att' || assembler === 'gas-intel')
    return !tokens.some(({ text }) => /^movabs[bwlq]?$/i.test(text));
  if (operand.kind !== 'memory') return !(mnemonic === 'mov' && first?.kind === 'register' && first.size === 8);
  if (operand.base || operand.index) return true;
  if (assembler === 'masm') return false;
  const inside = tokens.slice(tokens.findIndex(({ text }) => text === '[')).map(({ text }) => text.toLowerCase());
  if (inside.includes('rel') || inside.includes('qword')) return false;
  // Text that was not read may have `default rel`.
  return inside.includes('abs') || !(isRelativeByDefault || incomplete);
}

/** Notes what an instruction asks of the linker, which its operands do not show. */
export function noteRelocation(
  operation: Operation,
  tokens: readonly Token[],
  assembler: Assembler,
  builder: Builder,
): void {
  const { operands } = operation;
  if (builder.bits !== 64 || !operands.some(namesSymbol)) return;
  if (tokens.some(({ text }) => OTHER_RELOCATION.test(text))) builder.indirect.push(operation);
  else if (operands.some((each) => namesSymbol(each) && isAbsolute(each, operation, tokens, assembler, builder)))
    builder.absolutes.push(operation);
}
