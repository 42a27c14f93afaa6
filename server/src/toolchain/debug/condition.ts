// A breakpoint's condition is given to the debugger as C, so that a loop which passes it often stays fast.
import { findRegister } from '../../core/isa/registers';
import type { Atlas } from './atlas';
import { bare, NotUnderstood, parseExpression } from './expressions';
import { type Formula, formulaOf } from './formula';
import { holdersOf } from './machine';

const INTEGERS: Readonly<Record<number, string>> = { 8: 'char', 16: 'short', 32: 'int', 64: 'long long' };
const FLOATS: Readonly<Record<number, string>> = { 32: 'float', 64: 'double', 80: 'long double' };
const [SIGNED, UNSIGNED] = ['(long long)', '(unsigned long long)'];

/** What the debugger calls the registers. */
interface Naming {
  readonly is64: boolean;
  readonly isLldb: boolean;
}

function registerInC(name: string, { is64, isLldb }: Naming): string {
  const { holders, bits, shift = 0 } = holdersOf(name);
  const holder = holders.includes('rip')
    ? 'pc'
    : is64 && (isLldb || !holders.includes('eflags'))
      ? holders[0]
      : holders.at(-1);
  // gdb casts the flags only to a type of their own size.
  const whole = `${SIGNED}${holder === 'eflags' ? '(unsigned int)' : ''}$${holder}`;
  return bits === 64 ? whole : `(${whole} >> ${shift} & ${2 ** bits - 1}LL)`;
}

/** Each integer is a `long long`, and each float a `double`. */
function inC(formula: Formula, naming: Naming): string {
  const { bits, isFloat } = formula;
  if (bits > 64 && !isFloat)
    throw new Error('A condition cannot test a whole vector. Test a part of it in memory, such as `dword [rsi+4]`.');
  switch (formula.kind) {
    case 'number':
      return isFloat
        ? `(${Number(formula.value).toExponential()})`
        : `${SIGNED}${BigInt.asUintN(64, BigInt(formula.value))}ULL`;
    case 'register':
      if (isFloat && naming.isLldb) throw new Error('Under lldb-dap, a condition cannot test an x87 register.');
      return isFloat ? `(double)$${formula.name}` : registerInC(formula.name, naming);
    case 'load': {
      const type = isFloat ? FLOATS[bits] : INTEGERS[bits] && `unsigned ${INTEGERS[bits]}`;
      if (!type) throw new Error(`A condition cannot read a value of ${bits / 8} bytes.`);
      return `${isFloat ? '(double)' : SIGNED}*(${type} *)${inC(formula.address, naming)}`;
    }
    case 'signed':
    case 'unsigned':
      return `${SIGNED}(${formula.kind} ${INTEGERS[bits]})${inC(formula.of, naming)}`;
    case 'binary': {
      const { operator, left, right } = formula;
      const text = `(${operator === '>>' ? UNSIGNED : ''}${inC(left, naming)} ${operator} ${inC(right, naming)})`;
      return isFloat ? text : SIGNED + text;
    }
  }
}

/** C, with its registers spelled as gdb and lldb want them. */
const withRegisters = (condition: string): string =>
  condition.replace(/[%$]?[\w.]+/g, (word) =>
    findRegister(bare(word).toLowerCase()) ? `$${bare(word).toLowerCase()}` : word,
  );

/**
 * The condition for the debugger. `pc` is the breakpoint's address, or undefined in compiled code, whose conditions are C.
 * It throws what is wrong with it.
 */
export function conditionInC(condition: string, atlas: Atlas, pc: bigint | undefined, isLldb: boolean): string {
  if (pc === undefined) return withRegisters(condition);
  try {
    const formula = formulaOf(parseExpression(condition), atlas, pc);
    return `${inC(formula, { is64: atlas.map.bits === 64, isLldb })} != 0`;
  } catch (thrown) {
    // A cast, one of gdb's own functions, or a variable of C's.
    const isC =
      /\*\s*\)|\(\s*(?:unsigned|signed|char|short|int|long)\b|\$_/.test(condition) ||
      condition.match(/\w+/g)?.some((word) => atlas.find(word, pc)?.isCompiledData);
    if (thrown instanceof NotUnderstood && isC) return withRegisters(condition);
    throw thrown;
  }
}
