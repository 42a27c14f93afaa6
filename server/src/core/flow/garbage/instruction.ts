// What one instruction does with garbage: it ignores it, copies it, carries it in the upper parts, or depends on it.
import { Access, Prefix } from '../../isa/instruction';
import { isHighByte, RAX, RCX, RDX, type Register } from '../../isa/registers';
import type { Operand, Operation } from '../../program/program';
import { registersRead, registersWritten } from '../accesses';
import { members, trackedIndex } from '../convention';
import type { Step } from '../flow';
import { usesStackAddress } from '../state';
import {
  ARITHMETIC_FLAGS,
  type Garbage,
  garbageIn,
  Part,
  partsIn,
  partsOf,
  withFlags,
  withoutCopies,
  withParts,
  withSpent,
  withWritten,
} from './garbage';

/** `stores` is a copy to memory outside the stack. */
export type Dependence = 'computes' | 'addresses' | 'stores';

/** Is told of each place that holds garbage on which an instruction depends: a tracked register, the flags, or its memory operand. */
export type Observer = (place: number | 'flags' | 'memory', parts: number, how: Dependence) => void;

/** With one register as both sources, the result does not depend on it. */
const CANCELS =
  /^(?:sub|sbb|xor|cmp|v?(?:pxor[dq]?|xorp[sd]|psubu?s?[bwdq]|pcmp(?:eq|gt)[bwdq]|pandn[dq]?|andnp[sd]|cmpps|psadbw)|vpcmpu?[bwdq])$/;
/** These only save a value, or put bits or lanes together, of which the rest may never be looked at. */
const ASSEMBLES =
  /^(?:push\w*|lahf|nop|prefetch\w*|sh[lr]d?|sar|r[oc][lr]|bs[fr]|bt[sr]|bswap|cpuid|cmov\w+|f?xsave\w*|v?(?:mov(?:[lh]p[sd]|hlps|lhps|s[sdh])|p?(?:unpck|ins|blend|align|shuf|ack|erm|ternlog|expand|compress|gather|s[lr]ldq)\w*|p(?:ack|erm)\w+|mova\w+|movdq\w+|movup[sd]|psl[lr][wdq]))$/;
/** In a scalar operation, the first source only gives the upper lanes. */
const MERGES = /^v?(?:cvt\w*2s[sdh]|cvtpi2ps|(?:r?sqrt|rcp|round|rndscale|getexp|getmant|reduce)\d*s[sdh])$/;
/** Garbage in the upper parts of an operand reaches only the same parts of the result, and those above. */
const CARRIES_UP = /^(?:add|adc|sub|sbb|and|x?or|not|neg|inc|dec|imul|lea|andn|xadd|bls\w+)$/;
const COMPARES = /^(?:cmp|test|i?div|jmp|call)$/;

/** These add to their first operand, or count in it. */
export const ACCUMULATES = /^(?:inc|dec|add|adc|sub|imul|v?(?:p?add[bwdq]|(?:add|mul)[sp][sd]|fmadd\w+))$/;

const upwards = (parts: number): number => -(parts & -parts) & Part.all;

/** The parts in which a number has any bit set. */
function partsSetIn(operand: Operand | undefined): number {
  if (operand?.kind !== 'immediate' || operand.value.terms.length || Number.isNaN(operand.value.constant))
    return Part.all;
  const { constant } = operand.value;
  return (
    (constant & 0xff ? Part.low : 0) |
    (constant & 0xff00 ? Part.second : 0) |
    (constant & 0xffff0000 ? Part.word : 0) |
    (constant < 0 || constant >= 2 ** 32 ? Part.upper : 0)
  );
}

function ignoresInput({ mnemonic, operands }: Operation): boolean {
  const sources = operands.filter(({ kind }) => kind !== 'immediate').slice(-2);
  if (sources.length === 2 && sources[0] === sources[1] && CANCELS.test(mnemonic)) return true;
  const [first, second] = operands;
  if (second?.kind !== 'immediate' || first!.kind === 'immediate') return false;
  const { constant } = second.value;
  return (
    (mnemonic === 'or' && (constant === -1 || constant === 2 ** (first!.size * 8) - 1)) ||
    (mnemonic === 'and' && constant === 0)
  );
}

/** A `test` of memory whose flags the next instruction does not look at only touches a page. */
const isProbe = ({ node: { operation, next } }: Step): boolean =>
  operation.mnemonic === 'test' && operation.operands[0]!.kind === 'memory' && !next?.operation.effects.readsFlags;

/** The parts that an instruction needs of a register that it does not name. */
function impliedParts({ mnemonic, operands: [operand], effects }: Operation, index: number): number {
  if (/^i?div$/.test(mnemonic)) return partsIn(Math.max(effects.memorySize || (operand as Register).size, 2));
  if (index === RAX || index === RDX) return Part.low;
  return index === RCX && /^(?:jecxz|rd|wr|xgetbv|xsetbv|pcmp|vpcmp|mwait)/.test(mnemonic) ? Part.low : Part.all;
}

/** One instruction that reads garbage. It lives only while that is worked out. */
class Reading {
  private readonly operation: Operation;

  /** `loaded` are the parts of its memory operand that are garbage. */
  constructor(
    private state: Garbage,
    private readonly step: Step,
    private readonly loaded: number,
    private readonly observe: Observer | undefined,
  ) {
    this.operation = step.node.operation;
  }

  run(): Garbage {
    const { mnemonic, operands, effects, prefixes } = this.operation;
    const [first, second] = operands;
    const before = this.state;
    if (ignoresInput(this.operation) || isProbe(this.step)) return this.written(0);
    for (const [position, operand] of operands.entries())
      if (operand.kind === 'memory' && effects.access[position])
        for (const register of [operand.base, operand.index])
          if (register?.class === 'gpr') this.depend(register, Part.all, 'addresses');
    const { meaning } = effects;
    if (meaning === 'exchange') return this.exchanged(first!, second!);
    if (meaning === 'pop') return this.written(this.loaded);
    const isWholeCopy =
      meaning === 'copy' || meaning === 'copyLow' || meaning === 'extend' || /^v?movd$/.test(mnemonic);
    if (isWholeCopy || (meaning === 'copyVector' && !(prefixes & Prefix.masked))) return this.copied(first!, second!);
    if (ASSEMBLES.test(mnemonic)) return this.written(0);
    for (const index of members(effects.readsGprs & before.any))
      this.dependOn(index, partsOf(before, index) & impliedParts(this.operation, index), 'computes');
    const carried = this.sources().reduce((parts, source) => parts | this.read(source), 0);
    const result = CARRIES_UP.test(mnemonic)
      ? upwards(carried) & (mnemonic === 'and' ? partsSetIn(second) : Part.all)
      : 0;
    // Only the upper half of an argument is followed into the flags: compilers compute with bytes in wider registers.
    const isFlagged = result === Part.upper && first?.kind === 'register' && first.size === 8;
    const after = this.written(result);
    return isFlagged ? withFlags(after, after.flags | (effects.writesFlags & ARITHMETIC_FLAGS)) : after;
  }

  private sources(): Operand[] {
    const { mnemonic, operands, effects, prefixes } = this.operation;
    const [, address] = operands;
    if (effects.meaning === 'address' && address?.kind === 'memory')
      return [address.base ?? [], address.index ?? []].flat();
    // A mask keeps the lanes of the destination that it leaves out.
    const skipped = MERGES.test(mnemonic) ? (mnemonic[0] === 'v' ? 2 : 1) : prefixes & Prefix.masked ? 1 : 0;
    return operands.filter((_operand, position) => position >= skipped && effects.access[position]! & Access.read);
  }

  /** Gives the garbage that is left to be carried into the result. */
  private read(source: Operand): number {
    const { mnemonic, operands } = this.operation;
    const parts =
      this.partsOf(source) & (mnemonic === 'test' || mnemonic === 'and' ? partsSetIn(operands[1]) : Part.all);
    const [target] = operands;
    const changesMemory =
      target?.kind === 'memory' && CARRIES_UP.test(mnemonic) && !usesStackAddress(this.step.before, target);
    if (!parts || (!(parts & Part.low) && !COMPARES.test(mnemonic) && !changesMemory)) return parts;
    if (source.kind === 'register') this.depend(source, parts, 'computes');
    else this.observe?.('memory', parts, 'computes');
    return 0;
  }

  private partsOf(operand: Operand): number {
    return operand.kind === 'register' ? garbageIn(this.state, operand) : operand.kind === 'memory' ? this.loaded : 0;
  }

  private copied(target: Operand, source: Operand): Garbage {
    const { effects } = this.operation;
    const parts = this.partsOf(source);
    if (source.kind === 'register') this.state = withoutCopies(this.state, registersRead(this.operation));
    if (target.kind === 'register') {
      const isConverted =
        effects.meaning === 'extend' ||
        target.class !== 'gpr' ||
        (source.kind === 'register' && source.class !== 'gpr');
      return withWritten(this.state, target, isConverted ? (parts & Part.low ? Part.all : 0) : parts, true);
    }
    if (
      target.kind === 'memory' &&
      parts & Part.low &&
      source.kind === 'register' &&
      !usesStackAddress(this.step.before, target)
    )
      this.observe?.(trackedIndex(source)!, parts, 'stores');
    return this.state;
  }

  private exchanged(a: Operand, b: Operand): Garbage {
    const [ofA, ofB] = [this.partsOf(a), this.partsOf(b)];
    const half = a.kind === 'register' ? withWritten(this.state, a, ofB) : this.state;
    return b.kind === 'register' ? withWritten(half, b, ofA) : half;
  }

  private depend(register: Register, wanted: number, how: Dependence): void {
    const parts = garbageIn(this.state, register) & wanted;
    if (parts) this.dependOn(trackedIndex(register)!, isHighByte(register) ? Part.second : parts, how);
  }

  private dependOn(index: number, parts: number, how: Dependence): void {
    if (!parts) return;
    this.observe?.(index, parts, how);
    this.state = withSpent(this.state, 1 << index);
  }

  private written(parts: number): Garbage {
    return afterWrites(this.state, this.operation, parts);
  }
}

/** `parts` is the garbage in its first operand. */
function afterWrites(state: Garbage, operation: Operation, parts: number): Garbage {
  const { mnemonic, operands, effects } = operation;
  let after = withParts(
    withFlags(state, state.flags & ~effects.writesFlags),
    effects.writesGprs | (effects.writesVectors << 16),
    0,
  );
  for (let position = 0; position < operands.length; position++) {
    const operand = operands[position]!;
    if (operand.kind === 'register' && effects.access[position]! & Access.write)
      after = withWritten(after, operand, position ? 0 : parts);
  }
  const updated = state.spent & ~after.spent;
  const goesOn = updated && ACCUMULATES.test(mnemonic) && !ignoresInput(operation);
  return goesOn ? withSpent(after, updated & registersRead(operation)) : after;
}

/** The garbage after an instruction, leaving aside what a call does. `loaded` are the parts of its memory operand that are garbage. */
export function afterInstruction(state: Garbage, step: Step, loaded: number, observe?: Observer): Garbage {
  const { operation } = step.node;
  const { readsFlags, writesFlags, meaning } = operation.effects;
  let now = state;
  if (readsFlags & state.flags && meaning !== 'pushFlags' && meaning !== 'system' && operation.mnemonic !== 'lahf') {
    observe?.('flags', readsFlags & state.flags, 'computes');
    now = withFlags(state, 0);
  }
  if (loaded || registersRead(operation) & now.any) return new Reading(now, step, loaded, observe).run();
  return writesFlags & now.flags || registersWritten(step) & (now.any | now.spent)
    ? afterWrites(now, operation, 0)
    : now;
}
