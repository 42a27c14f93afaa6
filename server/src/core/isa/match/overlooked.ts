// What GNU as 2.40 and NASM 2.16 assemble though no processor has it. It is a warning, since the build goes through.
import { addressAt, type Operand, Prefix } from '../instruction';
import { findRegister, isOnlyIn64, RCX, type Register } from '../registers';
import type { Assembler, Flaw, Written } from './written';

type IsValid = (written: Written) => boolean;

/** VEX and EVEX have bits for these, which the processor ignores outside 64-bit code. */
const isEncodedAnyway = (operand: Operand, position: number): boolean =>
  operand.kind === 'memory'
    ? ![operand.base, operand.index].some(
        (register) => register && isOnlyIn64(register) && (register.class !== 'vector' || register.index & 8),
      )
    : operand.kind !== 'register' || !(operand.index & 8) || position === 3;

function lowered(operand: Operand): Operand {
  const low = (register: Register): Register =>
    register.class === 'vector' ? findRegister(register.name.replace(/\d+/, String(register.index & 7)))! : register;
  if (operand.kind === 'memory') return { ...operand, index: operand.index && low(operand.index) };
  return operand.kind === 'register' ? low(operand) : operand;
}

const isWide = (operand: Operand): boolean =>
  operand.kind === 'register' && operand.class === 'gpr' && operand.size === 8;

function byNasm(written: Written, { kind }: Flaw, isValid: IsValid): boolean {
  const { name, operands, prefixes } = written;
  const [first] = operands;
  if (/^vcmp[ps]h$/.test(name) && operands.length === 3) return kind === 'operand-kinds';
  // NASM leaves the immediate out of what it writes.
  if (name === 'vcvtps2ph' && operands.length === 2)
    return operands.every((operand) => operand.kind === 'register' && operand.size === 16);
  switch (kind) {
    case 'zeroing':
      return first?.kind === 'memory' && (prefixes & Prefix.masked ? /^vmov/ : /^vmovdq[au]\d/).test(name);
    case 'mask':
      return name === 'vmovw' && !!(prefixes & Prefix.masked);
    case 'rounding':
      return name === 'enter';
    case 'mode':
      return name.startsWith('vcvt') || (name === 'pop' && first === findRegister('cs'));
    case 'register-mode':
      return (
        /^[vk]/.test(name) &&
        operands.every(isEncodedAnyway) &&
        (operands.some(isWide)
          ? /^(?:kmovq|vcvt|vmov[dq]$|vp?movmsk|vp?(?:ext|ins|broadcast))/.test(name)
          : isValid({ ...written, operands: operands.map(lowered) }))
      );
    case 'operand-sizes':
      return (
        /^v(?:add|sub|mul|div|m[ai][xn])ph$/.test(name) &&
        operands.some((operand) => operand.kind === 'memory' && operand.size === 2)
      );
    default:
      return kind === 'needs-mask';
  }
}

/** With no `%`, the name of a register that the mode lacks is a symbol's. */
function asSymbol(operand: Operand): Operand {
  const kept = (register: Register | undefined): Register | undefined =>
    register && isOnlyIn64(register) ? undefined : register;
  const displacement = { constant: 0, terms: [] };
  if (operand.kind === 'memory') {
    const [base, index] = [kept(operand.base), operand.scale > 1 ? operand.index : kept(operand.index)];
    const isSole = !base && operand.scale === 1 && index?.class === 'gpr';
    return { ...operand, base: isSole ? index : base, index: isSole ? undefined : index, displacement };
  }
  if (operand.kind !== 'register' || kept(operand)) return operand;
  return addressAt(displacement);
}

function byGas(written: Written, flaw: Flaw, isValid: IsValid): boolean {
  const { name, operands } = written;
  const last = operands.at(-1);
  if (/^vp?gather[dq]/.test(name))
    return operands.length === 3 && (flaw.kind === 'broadcast' || flaw.kind === 'rounding');
  if (
    /^(?:s[ah][lr]d?|r[oc][lr])[bwlq]?$/.test(name) &&
    last?.kind === 'register' &&
    last.class === 'gpr' &&
    last.index === RCX &&
    last.size > 1
  )
    return isValid({ ...written, operands: operands.with(-1, findRegister('cl')!) });
  const port = /^(?:in|out)[bwl]?$/.test(name)
    ? operands.findIndex((operand) => operand.kind === 'register' && /^[er]dx$/.test(operand.name))
    : -1;
  if (port >= 0) return isValid({ ...written, operands: operands.with(port, findRegister('dx')!) });
  if (flaw.kind === 'mode') return /^(?:rd|wr)[fg]sbase/.test(name);
  if (name.startsWith('tile'))
    return operands.some((operand) => operand.kind === 'memory' && operand.index?.class === 'vector');
  // `wait` is a prefix too.
  if (/^f?wait$/.test(name)) return last?.kind === 'register' && last.class === 'segment';
  return (
    name === 'vcvttps2dq' &&
    flaw.kind === 'operand-sizes' &&
    operands.every((operand) => operand.kind !== 'immediate' && operand.size < 64)
  );
}

export function isOverlooked(written: Written, flaw: Flaw, assembler: Assembler, isValid: IsValid): boolean {
  if (assembler === 'masm') return false;
  if (assembler === 'nasm') return byNasm(written, flaw, isValid);
  if (assembler !== 'gas-intel' || flaw.kind !== 'register-mode') return byGas(written, flaw, isValid);
  const operands = written.operands.map((operand) => asSymbol(operand));
  return /^(?:j|call|loop|xbegin)/.test(written.name) || isValid({ ...written, operands });
}
