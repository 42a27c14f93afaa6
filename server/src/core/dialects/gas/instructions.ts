import { isAttMnemonic, resolveAtt } from '../../isa/att';
import { findRegister, type Register } from '../../isa/registers';
import { isMnemonic, resolve } from '../../isa/resolve';
import type { Operand } from '../../program/program';
import type { Evaluator } from '../shared/expression';
import { type InstructionSyntax, takesTarget } from '../shared/instructions';
import { type Cursor, Mistake, type Token } from '../../syntax/lexer';
import { readOperands, toMemory, toOperand, type WrittenOperands } from '../shared/operands';
import { countOf, type Quantity, registerOf, toSum, ZERO } from '../shared/quantity';

/** `jne,pt` has a branch hint, and `movl.s` or `jmp.d32` another encoding. */
function mnemonicOf(word: string, cursor: Cursor): string {
  if (cursor.peek().text === ',' && /^p[tn]$/.test(cursor.word(1))) cursor.position += 2;
  return word.includes('.') ? word.replace(/\.(?:s|d8|d32)$/, '') : word;
}

export function attSyntax(evaluator: Evaluator): InstructionSyntax {
  return {
    assembler: 'att',
    mnemonicOf,
    knows: (mnemonic) => isAttMnemonic(mnemonic),
    operands(cursor, mnemonic) {
      const direct = takesTarget(mnemonic);
      const read = (): Operand => attOperand(cursor, evaluator, direct);
      return readOperands(cursor, read, (operand, at, list) => {
        if (direct && at.text !== '*' && operand.kind !== 'immediate')
          list.flaw = { kind: 'missing-star', isWarning: true };
        if (operand.kind !== 'memory') return operand;
        const register = at.kind === 'name' && !operand.base && !operand.index && findRegister(at.text.toLowerCase());
        if (register) list.flaw = { kind: 'missing-percent', register, isWarning: true };
        return list.broadcast ? { ...operand, broadcast: true } : operand;
      });
    },
    resolve: resolveAtt,
  };
}

export function intelSyntax(evaluator: Evaluator): InstructionSyntax {
  return {
    assembler: 'gas-intel',
    mnemonicOf,
    knows: (mnemonic) => isMnemonic(mnemonic) || isAttMnemonic(mnemonic),
    operands(cursor, mnemonic) {
      const direct = takesTarget(mnemonic);
      const broadcast = cursor.tokens.some((token) => token.text.toLowerCase() === 'bcst');
      const build = (value: Quantity, at: Token, list: WrittenOperands): Operand => {
        const isTarget = direct && value.use === 'variable' && !value.size;
        return list.sized(
          toOperand(isTarget ? { ...value, use: 'address' } : value, at, broadcast || list.broadcast),
          value.size,
        );
      };
      return readOperands(cursor, () => evaluator.expression(cursor), build);
    },
    resolve: (mnemonic, ...rest) => (isMnemonic(mnemonic) ? resolve(mnemonic, ...rest) : resolveAtt(mnemonic, ...rest)),
  };
}

function attOperand(cursor: Cursor, evaluator: Evaluator, direct: boolean): Operand {
  const at = cursor.peek();
  // Only a far jump has two operands, and they are numbers.
  if (direct && at.text === '$' && !cursor.tokens.some(({ text }) => text === ','))
    throw new Mistake('the target of a jump or a call takes no `$`.', at);
  if (cursor.accept('$')) return { kind: 'immediate', value: toSum(evaluator.expression(cursor)) };
  const indirect = cursor.accept('*');
  let segment: Register | undefined;
  let value = startsRegisters(cursor) ? ZERO : evaluator.expression(cursor);
  const register = registerOf(value);
  if (register) {
    if (register.class !== 'segment' || !cursor.accept(':')) return register;
    segment = register;
    value = startsRegisters(cursor) ? ZERO : evaluator.expression(cursor);
  }
  if (value.registers.length)
    throw new Mistake('registers go in parentheses after the displacement, as in `8(%rsp)`.', at);
  if (!cursor.accept('(')) {
    const isTarget = direct && !indirect && !segment;
    return isTarget ? { kind: 'immediate', value: toSum(value) } : toMemory({ ...value, segment }, at);
  }
  const base = optionalRegister(cursor, evaluator);
  if (cursor.peek().text !== ',' && cursor.peek().text !== ')')
    throw new Mistake(
      'the parentheses hold a base, an index and a scale with commas between them, as in `(%rsi,%rcx,8)`. An index can only be added.',
      cursor.peek(),
    );
  const index = cursor.accept(',') && cursor.peek().kind !== 'number' ? optionalRegister(cursor, evaluator) : undefined;
  cursor.accept(',');
  const factor = cursor.peek().text === ')' ? undefined : evaluator.expression(cursor);
  const scale = factor ? (factor.registers.length ? 0 : countOf(factor)) : 1;
  cursor.expect(')');
  if (![1, 2, 4, 8, NaN].includes(scale)) throw new Mistake('the scale of an index is 1, 2, 4 or 8.', at);
  return { kind: 'memory', base, index, scale, displacement: toSum(value), segment, size: 0, broadcast: false };
}

/** Tells `(%rax,%rbx)` from a displacement in parentheses. */
function startsRegisters(cursor: Cursor): boolean {
  if (cursor.peek().text !== '(') return false;
  const inside = cursor.word(1);
  return inside === '%' || inside === ',' || cursor.peek(2).text === ',' || findRegister(inside) !== undefined;
}

function optionalRegister(cursor: Cursor, evaluator: Evaluator): Register | undefined {
  const token = cursor.peek();
  if (token.text === ',' || token.text === ')') return undefined;
  // `%riz` spells out an index that is none.
  if (token.text === '%' && /^[er]iz$/.test(cursor.word(1))) return void (cursor.position += 2);
  const register = cursor.done ? undefined : registerOf(evaluator.unary(cursor));
  if (!register) throw new Mistake('expected a register inside the parentheses.', token);
  return register;
}
