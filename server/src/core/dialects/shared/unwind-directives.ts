import { findRegister, gpr, type Register } from '../../isa/registers';
import type { UnwindOperation } from '../../program/program';
import type { Evaluator } from './expression';
import { type Cursor, Mistake } from '../../syntax/lexer';
import { countOf, registerOf } from './quantity';

/** Reads the arguments of a Windows unwind directive, which are alike in every dialect. */
export function readUnwindOperation(
  kind: UnwindOperation['kind'],
  cursor: Cursor,
  evaluator: Evaluator,
): UnwindOperation {
  const operation = readArguments(kind, cursor, evaluator);
  cursor.finish();
  return operation;
}

function readArguments(kind: UnwindOperation['kind'], cursor: Cursor, evaluator: Evaluator): UnwindOperation {
  const number = (): number => countOf(evaluator.expression(cursor));
  switch (kind) {
    case 'push':
      return { kind, register: readRegister(cursor, evaluator, false) };
    case 'allocate':
      return { kind, size: number() };
    case 'setFrame':
    case 'save':
    case 'saveVector': {
      const register = readRegister(cursor, evaluator, kind === 'saveVector');
      if (kind === 'setFrame' && cursor.done) return { kind, register, offset: 0 };
      cursor.expect(',');
      return { kind, register, offset: number() };
    }
    case 'machineFrame': {
      const errorCode = !cursor.done;
      cursor.position = cursor.tokens.length;
      return { kind, errorCode };
    }
    case 'endProlog':
      return { kind };
  }
}

export function readRegister(cursor: Cursor, evaluator: Evaluator, vector: boolean): Register {
  const what = vector ? 'a register from xmm0 to xmm15' : 'a 64-bit general register';
  const token = cursor.peek();
  if (cursor.done) throw cursor.expected(what);
  const value = evaluator.expression(cursor);
  // Older compilers give the register's number, and GAS takes a name with no `%`.
  const index = countOf(value);
  if (index >= 0 && index < 16) return vector ? findRegister(`xmm${index}`)! : gpr(index);
  const register = registerOf(value) ?? findRegister(token.text.toLowerCase());
  const fits = vector
    ? register?.class === 'vector' && register.size === 16
    : (register?.class === 'gpr' || register?.class === 'apx') && register.size === 8;
  if (!register || !fits || (vector && register.index > 15)) throw new Mistake(`this directive takes ${what}.`, token);
  return register;
}
