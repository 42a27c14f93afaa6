import { Access, Prefix } from '../isa/instruction';
import { RBP, RCX, RDI, RSP } from '../isa/registers';
import type { Memory, Operand, Sum } from '../program/program';
import type { Node } from './code';
import { CONVENTIONS, FIRST_VECTOR, trackedIndex } from './convention';
import { dropSlots, forgetRegisters, load, stackPointer, type State, store, withRegister } from './state';
import {
  constant,
  divisorOf,
  isOnStack,
  lowered,
  meet,
  multiple,
  offsetBy,
  onStack,
  powerIn,
  realigned,
  sameBase,
  slotAddress,
  stack,
  type StackAddress,
  type TargetForm,
  targets,
  UNKNOWN,
  vague,
  type Value,
} from './values';

/** The value of an expression that names symbols. */
export type Resolver = (sum: Sum) => Value;

const WHOLE_VECTOR_MOVE = /^v?(?:mov(?:[au]p[sd]|dq[au]\d*|nt(?:p[sd]|dqa?))|lddqu)$/;
const STATE_AREA = /^f?x(save|rstor)/;
/** Where fxsave and xsave keep xmm0, after the x87 state. */
const XMM_AREA = 160;
const XSAVE_HEADER = 512;

/** Works out what one instruction does to the state. Calls and jumps are the walk's business. */
export class Machine {
  private state!: State;
  private node!: Node;
  private alignedEntry = false;

  constructor(
    private readonly resolve: Resolver,
    private readonly runsBackwards: (node: Node) => boolean,
  ) {}

  /** `alignedEntry` says that the function was entered with the convention's alignment. */
  execute(node: Node, before: State, alignedEntry: boolean): State {
    this.alignedEntry = alignedEntry;
    this.state = before;
    this.node = node;
    if (!this.exact()) this.conservative();
    return this.state;
  }

  address(state: State, { base, index, scale, displacement, segment }: Memory): Value {
    if (segment?.name === 'fs' || segment?.name === 'gs' || base?.class === 'apx') return UNKNOWN;
    const narrow = (base && base.size < 8) || (index && (index.class !== 'gpr' || index.size < 8));
    const from = base?.class === 'gpr' ? state.registers[base.index]! : undefined;
    if (from && !index && !narrow && !displacement.terms.length) return offsetBy(from, displacement.constant);
    let value = displacement.terms.length ? this.resolve(displacement) : constant(displacement.constant);
    // In `[base + table - anchor]` the register holds the anchor, and the two cancel.
    const isRebased =
      displacement.terms.length > 1 && (from?.kind !== 'targets' || from.form !== 'entry') && from?.kind !== 'stack';
    if (from && !isRebased) value = sum(from, value);
    else if (from && value.kind !== 'targets') value = UNKNOWN;
    if (index?.class === 'gpr') value = sum(value, product(state.registers[index.index]!, scale));
    return index && index.class !== 'gpr' ? UNKNOWN : narrow ? truncate(value) : value;
  }

  read(state: State, operand: Operand, size: number): Value {
    if (operand.kind === 'immediate')
      return operand.value.terms.length ? this.resolve(operand.value) : constant(operand.value.constant);
    if (operand.kind === 'memory') {
      const address = this.address(state, operand);
      if (address.kind !== 'targets') return load(state, slotAddress(address) ?? UNKNOWN, size);
      return address.form === 'table' ? targets(address.nodes, 'entry') : UNKNOWN;
    }
    const index = trackedIndex(operand);
    if (index === undefined || operand.size < 4) return UNKNOWN;
    return operand.size === 4 ? truncate(state.registers[index]!) : state.registers[index]!;
  }

  private readonly get = (operand: Operand | undefined): Value =>
    operand ? this.read(this.state, operand, Math.min(this.node.operation.effects.memorySize, 16)) : UNKNOWN;

  /** The instructions that frames are built with. Returns false for the rest. */
  private exact(): boolean {
    const { mnemonic, operands, effects, prefixes } = this.node.operation;
    const first = operands[0];
    const second = operands[1];
    const third = operands[2];
    const { get } = this;
    if (effects.stackChange === -16 && second) for (const value of [get(first), get(second)]) this.push(value, 8);
    else if (effects.stackChange === 16 && second) for (const operand of operands) this.write(operand, this.pop(8));
    else if (effects.stackChange < 0) this.push(get(first), -effects.stackChange);
    else if (effects.stackChange > 0) this.write(first, this.pop(effects.stackChange));
    else if (mnemonic === 'leave') this.leave();
    else if (mnemonic === 'enter') this.enter(get(first), get(second));
    else if (mnemonic === 'inc' || mnemonic === 'dec')
      this.write(first, sum(get(first), constant(mnemonic === 'inc' ? 1 : -1)));
    else if (!first || !second || !effects.access[0] || effects.access[0] === Access.read) return false;
    else if (mnemonic === 'mov') this.write(first, get(second));
    else if (mnemonic === 'lea' && second.kind === 'memory') this.write(first, this.address(this.state, second));
    else if (mnemonic === 'add') this.write(first, sum(get(first), get(second)));
    else if (mnemonic === 'sub')
      this.write(first, first === second ? constant(0) : this.subtract(get(first), get(second)));
    else if (mnemonic === 'and') this.write(first, this.mask(get(first), get(second)));
    else if (mnemonic === 'xor' && first === second) this.write(first, constant(0));
    else if ((mnemonic === 'or' || mnemonic === 'xor') && isConstant(get(second), 0)) this.write(first, get(first));
    else if (mnemonic === 'shl')
      this.write(
        first,
        scaled(get(first), get(second), (count) => 2 ** (count & 31)),
      );
    else if (mnemonic === 'imul' && third)
      this.write(
        first,
        scaled(get(second), get(third), (factor) => factor),
      );
    else if (mnemonic === 'movsxd' || mnemonic === 'movzx' || mnemonic === 'movsx')
      this.write(first, get(second).kind === 'targets' ? get(second) : UNKNOWN);
    else if (mnemonic.startsWith('cmov')) this.write(first, meet(get(first), get(second)));
    else if (mnemonic === 'xchg') this.exchange(first, second, get(first), get(second));
    else if (mnemonic === 'movq' || mnemonic === 'vmovq') this.moveLow(first, second);
    else if (prefixes & Prefix.masked) return false;
    else if (WHOLE_VECTOR_MOVE.test(mnemonic)) this.write(first, get(second));
    // These fill an upper lane, and copy the low 128 bits, which are all that a caller owns.
    else if (/^vinsert[fi]/.test(mnemonic) && isConstant(get(operands[3]), 1)) this.write(first, get(second));
    else return false;
    return true;
  }

  private conservative(): void {
    const { mnemonic, operands, effects } = this.node.operation;
    const first = operands[0];
    const area = first?.kind === 'memory' && mnemonic.length > 4 ? STATE_AREA.exec(mnemonic) : null;
    if (area && first?.kind === 'memory')
      return this.stateArea(this.address(this.state, first), area[1] === 'save', mnemonic[0] === 'x');
    const advanced = effects.storesAtRdi ? this.storeString(effects.storesAtRdi) : undefined;
    // Memory comes first, since its address may use a register that the instruction also writes.
    this.forget('memory');
    this.forget('register');
    this.state = forgetRegisters(this.state, effects.writesGprs | (effects.writesVectors << FIRST_VECTOR));
    if (advanced && effects.writesGprs & (1 << RDI)) this.state = withRegister(this.state, RDI, advanced);
  }

  private forget(kind: Operand['kind']): void {
    const { operands, effects } = this.node.operation;
    for (let position = 0; position < operands.length; position++) {
      if (operands[position]!.kind === kind && (effects.access[position] ?? 0) & Access.write)
        this.write(operands[position], UNKNOWN);
    }
  }

  private write(operand: Operand | undefined, value: Value): void {
    if (operand?.kind === 'register') {
      const index = trackedIndex(operand);
      if (index === undefined) return;
      if (index === RSP && operand.size === 8 && value.kind === 'unknown' && isOnStack(value)) {
        const base = this.fresh(vague(this.node, stackPointer(this.state), value.multipleOf));
        return void (this.state = withRegister(this.state, RSP, base));
      }
      this.state = withRegister(
        this.state,
        index,
        operand.size < 4 ? UNKNOWN : operand.size === 4 ? truncate(value) : value,
      );
    } else if (operand?.kind === 'memory') {
      const address = this.address(this.state, operand);
      // A mask may leave out any part of a store. Only its start is taken to be written.
      const size = (this.node.operation.prefixes & Prefix.masked ? 0 : this.node.operation.effects.memorySize) || 1;
      // A callee may change a local through a pointer, so a constant in memory is not trusted.
      const kept = size < 8 ? UNKNOWN : value.kind === 'constant' ? multiple(divisorOf(value)) : value;
      if (address.kind === 'stack') this.state = store(this.state, address, size, kept, Math.min(size, 16));
      else if (address.kind === 'entry') this.park(slotAddress(address), size, kept);
      else if (operand.base && this.state.registers[operand.base.index]!.kind === 'stack') this.refreshHome();
    }
  }

  /** Outside the stack, only what a register held on entry is kept track of, and only in a register that a caller may own. */
  private park(address: StackAddress | undefined, size: number, value: Value): void {
    const isKept =
      value.kind === 'entry' && !value.offset && !!(CONVENTIONS.windows.callerOwned & (1 << value.register));
    if (address) this.state = store(this.state, address, size, isKept ? value : UNKNOWN, Math.min(size, 16));
  }

  /** A store to the stack at an unknown offset may have filled the home space again. */
  private refreshHome(): void {
    if (this.state.home) this.state = { ...this.state, home: undefined };
  }

  private push(value: Value, size: number): void {
    const { base, offset } = stackPointer(this.state);
    const top = stack(base, offset - size);
    this.state = store(withRegister(this.state, RSP, top), top, size, size === 8 ? value : UNKNOWN);
  }

  private pop(size: number): Value {
    const top = this.state.registers[RSP]!;
    this.state = withRegister(this.state, RSP, offsetBy(top, size));
    return load(this.state, top, size);
  }

  private leave(): void {
    this.state = withRegister(this.state, RSP, this.state.registers[RBP]!);
    const saved = this.pop(8);
    this.state = withRegister(this.state, RBP, saved);
  }

  private enter(size: Value, level: Value): void {
    this.push(this.state.registers[RBP]!, 8);
    const top = stackPointer(this.state);
    const plain = size.kind === 'constant' && isConstant(level, 0);
    this.state = withRegister(withRegister(this.state, RBP, top), RSP, plain ? offsetBy(top, -size.value) : UNKNOWN);
  }

  private exchange(first: Operand, second: Operand, a: Value, b: Value): void {
    if (first === second && first.kind === 'register' && first.size !== 4) return;
    if (second.kind === 'memory') this.write(second, a);
    this.write(first, b);
    if (second.kind !== 'memory') this.write(second, a);
  }

  /** A general register can be parked in a vector register, but half of a vector register is not all of it. */
  private moveLow(first: Operand, second: Operand): void {
    const value = this.read(this.state, second, 8);
    this.write(first, value.kind === 'entry' && value.register >= FIRST_VECTOR ? UNKNOWN : value);
  }

  private subtract(from: Value, amount: Value): Value {
    if (amount.kind === 'constant') return offsetBy(from, -amount.value);
    if (from.kind !== 'stack')
      return (isOnStack(from) && !isOnStack(amount) ? onStack : multiple)(Math.min(divisorOf(from), divisorOf(amount)));
    if (amount.kind === 'unknown' && isOnStack(amount)) return UNKNOWN;
    if (amount.kind !== 'stack') return this.fresh(lowered('allocated', this.node, from, divisorOf(amount)));
    return sameBase(from.base, amount.base) ? constant(from.offset - amount.offset) : UNKNOWN;
  }

  private mask(value: Value, bits: Value): Value {
    const boundary = bits.kind === 'constant' ? -bits.value : 0;
    if (value.kind === 'stack' && boundary > 0 && !(boundary & (boundary - 1))) {
      const { base, offset } = value;
      const isAligned = this.alignedEntry && base.modulus >= boundary && (base.remainder + offset) % boundary === 0;
      return isAligned ? value : this.fresh(realigned(this.node, value, boundary));
    }
    return (boundary > 0 && isOnStack(value) ? onStack : multiple)(Math.max(divisorOf(value), divisorOf(bits)));
  }

  /** In a loop, what was stored relative to this instruction's last base is not at its new one. */
  private fresh(address: Value): Value {
    this.state = dropSlots(this.state, ({ base }) => base.node === this.node && base.kind !== 'joined');
    return address;
  }

  /** Gives what rdi holds afterwards, where that is on the stack. */
  private storeString(unit: number): Value | undefined {
    const { registers } = this.state;
    const destination = registers[RDI]!;
    if (destination.kind !== 'stack') return undefined;
    const count = this.node.operation.prefixes & (Prefix.rep | Prefix.repne) ? registers[RCX]! : constant(1);
    if (count.kind !== 'constant') return void this.refreshHome();
    const [size, isBackwards] = [count.value * unit, this.runsBackwards(this.node)];
    const lowest = isBackwards ? stack(destination.base, destination.offset + unit - size) : destination;
    this.state = store(this.state, lowest, size, UNKNOWN);
    return offsetBy(destination, isBackwards ? -size : size);
  }

  private stateArea(area: Value, saves: boolean, hasHeader: boolean): void {
    if (saves && area.kind === 'stack') {
      this.state = store(this.state, area, XMM_AREA, UNKNOWN);
      if (hasHeader) this.state = store(this.state, stack(area.base, area.offset + XSAVE_HEADER), 8, UNKNOWN);
    }
    for (let number = 0; number < 16; number++) {
      const slot = offsetBy(area, XMM_AREA + number * 16);
      if (!saves) this.state = withRegister(this.state, FIRST_VECTOR + number, load(this.state, slot, 16));
      else if (slot.kind === 'stack')
        this.state = store(this.state, slot, 16, this.state.registers[FIRST_VECTOR + number]!);
    }
  }
}

function isConstant(value: Value, number: number): boolean {
  return value.kind === 'constant' && value.value === number;
}

function truncate(value: Value): Value {
  if (value.kind === 'constant') return constant(value.value >>> 0);
  return value.kind === 'targets' ? value : multiple(divisorOf(value));
}

function sumOfTargets(a: Value, b: Value): Value {
  const inForm = (form: TargetForm): Value[] => [a, b].filter((each) => each.kind === 'targets' && each.form === form);
  const [first, second] = inForm('entry').length ? inForm('entry') : inForm('table');
  return first && second ? meet(first, second) : (first ?? UNKNOWN);
}

function sum(a: Value, b: Value): Value {
  if (a.kind === 'targets' || b.kind === 'targets') {
    if (a.kind === 'constant') return offsetBy(b, a.value);
    if (b.kind === 'constant') return offsetBy(a, b.value);
    return sumOfTargets(a, b);
  }
  if (b.kind === 'constant') return offsetBy(a, b.value);
  if (a.kind === 'constant') return offsetBy(b, a.value);
  return (isOnStack(a) !== isOnStack(b) ? onStack : multiple)(Math.min(divisorOf(a), divisorOf(b)));
}

function product(value: Value, factor: number): Value {
  if (factor === 1) return value;
  if (Number.isNaN(factor)) return UNKNOWN;
  return value.kind === 'constant' ? constant(value.value * factor) : multiple(divisorOf(value) * powerIn(factor));
}

function scaled(value: Value, by: Value, factorOf: (by: number) => number): Value {
  if (by.kind !== 'constant') return UNKNOWN;
  return by.value > 31 && factorOf(by.value) !== by.value ? multiple(64) : product(value, factorOf(by.value));
}
