import { Access, isMasked, Prefix } from '../isa/instruction';
import type { Meaning } from '../isa/meanings';
import { RBP, RCX, RDI, RSP } from '../isa/registers';
import type { Memory, Name, Operand, Operation, Sum } from '../program/program';
import { isConstant, multiplied, product, shifted, sum, truncate } from './arithmetic';
import { type Node, symbolOf } from './code';
import { CONVENTIONS, FIRST_VECTOR, trackedIndex } from './convention';
import {
  Direction,
  dropSlots,
  forgetRegisters,
  load,
  stackPointer,
  type State,
  store,
  usesStackAddress,
  withDirection,
  withHome,
  withRegister,
} from './state';
import {
  type Base,
  constant,
  distinctUnknown,
  divisorOf,
  isOnStack,
  isShared,
  lowered,
  joinValue,
  modulo,
  multiple,
  offsetBy,
  onStack,
  realigned,
  same,
  sameBase,
  slotAddress,
  stack,
  type StackAddress,
  targets,
  UNKNOWN,
  vague,
  type Value,
  variableBase,
} from './values';

/** The value of an expression that names symbols. */
export type Resolver = (sum: Sum) => Value;

/** A value that is the low bits of a stack address, and what the address is without them. */
interface Excess {
  readonly value: Value;
  readonly address: StackAddress;
  readonly aligned: StackAddress;
}

/** A variable allocation, which adding the same amount undoes. */
interface Allocation {
  readonly from: StackAddress;
  readonly amount: Value;
  readonly base: Base;
}

const KEEPS_WITH_ZERO = new Set<Meaning>(['add', 'subtract', 'or', 'xor']);
/** Where fxsave and xsave keep xmm0, after the x87 state. */
const XMM_AREA = 160;
const XSAVE_HEADER = 512;

/** Works out what one instruction does to the state. Calls and jumps are the walk's business. */
export class Machine {
  private state!: State;
  private node!: Node;
  private alignedEntry = false;
  /** The variables that a register has been parked in. */
  private readonly variables = new Map<Name, Base>();
  /** By the `and` that makes each. */
  private readonly excesses = new Map<Node, Excess>();

  /** By the `sub` that makes each. */
  private readonly allocations = new Map<Node, Allocation>();

  constructor(private readonly resolve: Resolver) {}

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
      if (address.kind !== 'targets')
        return load(state, slotAddress(address) ?? this.variableAt(operand, false) ?? UNKNOWN, size);
      return address.form === 'table' ? targets(address.nodes, 'entry') : UNKNOWN;
    }
    const index = trackedIndex(operand);
    if (index === undefined || operand.size < 4) return UNKNOWN;
    return operand.size === 4 ? truncate(state.registers[index]!) : state.registers[index]!;
  }

  /** `lock or [rsp], 0` is a fence, and without the `lock` it is a probe. What the memory holds does not matter. */
  onlyTouches(state: State, { operands, effects }: Operation): boolean {
    return KEEPS_WITH_ZERO.has(effects.meaning) && isConstant(this.read(state, operands[1]!, 8), 0);
  }

  private get(operand: Operand | undefined): Value {
    return operand ? this.read(this.state, operand, Math.min(this.node.operation.effects.memorySize, 16)) : UNKNOWN;
  }

  /** An immediate has 32 bits at most, so to an assembler that takes it, `0FFFFFFE0h` is -32. */
  private extended(operand: Operand): Value {
    const value = this.get(operand);
    const fits = operand.kind === 'immediate' && value.kind === 'constant' && value.value === value.value >>> 0;
    return fits ? constant(value.value | 0) : value;
  }

  /** The instructions that frames are built with. Returns false for the rest. */
  private exact(): boolean {
    const { operands, effects } = this.node.operation;
    const { meaning } = effects;
    if (meaning === 'inert') return true;
    if (operands.length < 2 || effects.stackChange) return this.stackOrFlags(operands[0]);
    const first = operands[0]!;
    const second = operands[1]!;
    if (first.kind === 'memory' && this.onlyTouches(this.state, this.node.operation)) return true;
    // Most instructions are copies.
    const value = meaning === 'copy' ? this.get(second) : this.result(first, second);
    if (value) this.write(first, value);
    else if (meaning === 'exchange') this.exchange(first, second, this.get(first), this.get(second));
    else if (meaning === 'enter') this.enter(this.get(first), this.get(second));
    else return false;
    return true;
  }

  /** What an instruction leaves in its first operand, where that is followed. */
  private result(first: Operand, second: Operand): Value | undefined {
    const { operands, effects, prefixes } = this.node.operation;
    switch (effects.meaning) {
      case 'address':
        return second.kind === 'memory' ? this.address(this.state, second) : undefined;
      case 'add':
        return this.add(this.get(first), this.extended(second));
      case 'subtract':
        return first === second ? constant(0) : this.subtract(this.get(first), second);
      case 'and':
        return this.lowBits(first, this.extended(second)) ?? this.mask(this.get(first), this.extended(second));
      case 'xor':
      case 'or':
        if (first === second && effects.meaning === 'xor') return constant(0);
        return isConstant(this.get(second), 0) ? this.get(first) : undefined;
      case 'shiftLeft':
        return shifted(this.get(first), this.get(second));
      case 'multiply':
        return operands[2] && multiplied(this.get(second), this.get(operands[2]));
      case 'extend': {
        const value = this.get(second);
        return value.kind === 'targets' ? value : UNKNOWN;
      }
      case 'choose':
        return joinValue(this.get(first), this.get(second));
      case 'copyLow': {
        // A general register can be parked in a vector register, but half of a vector register is not all of it.
        const value = this.read(this.state, second, 8);
        return value.kind === 'entry' && value.register >= FIRST_VECTOR ? UNKNOWN : value;
      }
      case 'copyVector':
        return prefixes & Prefix.masked ? undefined : this.get(second);
      case 'insertLane':
        // It fills an upper lane, and copies the low 128 bits, which are all that is nonvolatile.
        return !(prefixes & Prefix.masked) && isConstant(this.get(operands[3]), 1) ? this.get(second) : undefined;
      default:
        return undefined;
    }
  }

  private stackOrFlags(operand: Operand | undefined): boolean {
    const { mnemonic, operands, effects } = this.node.operation;
    const { meaning, stackChange } = effects;
    const { direction } = this.state;
    switch (meaning) {
      case 'push':
        // APX pushes two registers at once.
        if (operands.length < 2) this.push(this.get(operand), -stackChange);
        else for (const value of operands.map((each) => this.get(each))) this.push(value, 8);
        return true;
      case 'pop':
        if (operands.length < 2) this.write(operand, this.pop(stackChange));
        else for (const each of operands) this.write(each, this.pop(8));
        return true;
      case 'leave':
        this.leave();
        return true;
      case 'increment':
      case 'decrement':
        this.write(operand, sum(this.get(operand), constant(meaning === 'increment' ? 1 : -1)));
        return true;
      case 'pushFlags':
        this.push(UNKNOWN, -stackChange);
        return this.turn(direction & Direction.set ? Direction.set | Direction.pushed : 0);
      case 'popFlags':
        this.pop(stackChange);
        return this.turn(direction & Direction.pushed ? Direction.set : 0);
      case 'direction':
        return this.turn(mnemonic === 'std' ? direction | Direction.set : direction & Direction.pushed);
      case 'saveState':
      case 'restoreState':
        if (operand?.kind !== 'memory') return false;
        this.stateArea(this.address(this.state, operand), meaning === 'saveState', mnemonic[0] === 'x');
        return true;
      default:
        return false;
    }
  }

  private turn(direction: number): true {
    this.state = withDirection(this.state, direction);
    return true;
  }

  private conservative(): void {
    const { effects } = this.node.operation;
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
        operand.size < 4 ? UNKNOWN : operand.size === 4 && !this.excessIn(value) ? truncate(value) : value,
      );
    } else if (operand?.kind === 'memory') {
      const address = this.address(this.state, operand);
      // Only the start of a masked store is taken to be written.
      const size = (isMasked(this.node.operation) ? 0 : this.node.operation.effects.memorySize) || 1;
      // A callee may change a local through a pointer, so a constant in memory is not trusted.
      const kept = size < 8 ? UNKNOWN : value.kind === 'constant' ? multiple(divisorOf(value)) : value;
      if (address.kind === 'stack') this.state = store(this.state, address, size, kept, Math.min(size, 16));
      else if (address.kind === 'entry') this.park(slotAddress(address), size, kept);
      else if (usesStackAddress(this.state, operand)) this.refreshHome();
      else this.park(this.variableAt(operand, isWorthParking(kept)), size, kept);
    }
  }

  private variableAt(
    { base, index, displacement: { terms, constant } }: Memory,
    adds: boolean,
  ): StackAddress | undefined {
    if (terms.length !== 1 || index || (base && base.class !== 'ip')) return undefined;
    const symbol = symbolOf({ constant: 0, terms });
    if (symbol && adds && !this.variables.has(symbol)) this.variables.set(symbol, variableBase(this.variables.size));
    const known = symbol && this.variables.get(symbol);
    return known && stack(known, constant);
  }

  private park(address: StackAddress | undefined, size: number, value: Value): void {
    if (address)
      this.state = store(this.state, address, size, isWorthParking(value) ? value : UNKNOWN, Math.min(size, 16));
  }

  /** A store to the stack at an unknown offset may have filled the home space again. */
  private refreshHome(): void {
    if (this.state.home) this.state = withHome(this.state, undefined);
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

  /** `and rax, 15` on a stack address gives the bytes by which it is past a boundary. */
  private lowBits(operand: Operand, bits: Value): Value | undefined {
    const address =
      operand.kind === 'register' && operand.class === 'gpr' ? this.state.registers[operand.index]! : UNKNOWN;
    const boundary = bits.kind === 'constant' ? bits.value + 1 : 0;
    if (address.kind !== 'stack' || boundary < 2 || boundary > 4096 || boundary & (boundary - 1)) return undefined;
    const { base, offset } = address;
    if (base.modulus >= boundary && (this.alignedEntry || !base.followsEntry))
      return constant(modulo(base.remainder + offset, boundary));
    const known = this.excesses.get(this.node);
    if (known && same(known.address, address)) return known.value;
    const excess = { value: distinctUnknown(), address, aligned: realigned(this.node, address, boundary) };
    this.excesses.set(this.node, excess);
    return excess.value;
  }

  private excessIn(value: Value): Excess | undefined {
    return this.excesses.size && value.kind === 'unknown'
      ? [...this.excesses.values()].find((each) => each.value === value)
      : undefined;
  }

  private add(to: Value, amount: Value): Value {
    if (to.kind === 'stack' && to.base.kind === 'allocated' && amount.kind !== 'constant') {
      const made = this.allocations.get(to.base.node!);
      if (made && sameBase(to.base, made.base) && same(amount, made.amount)) return offsetBy(made.from, to.offset);
    }
    const excess = this.excessIn(amount);
    const isUndone = excess && to.kind === 'stack' && sameBase(to.base, excess.aligned.base);
    return isUndone ? offsetBy(excess.address, to.offset) : sum(to, amount);
  }

  private subtract(from: Value, operand: Operand): Value {
    const amount = this.extended(operand);
    const excess = this.excessIn(amount);
    if (excess && from.kind === 'stack' && sameBase(from.base, excess.address.base))
      return offsetBy(excess.aligned, from.offset - excess.address.offset);
    if (amount.kind === 'constant') return offsetBy(from, -amount.value);
    if (from.kind !== 'stack')
      return (isOnStack(from) && !isOnStack(amount) ? onStack : multiple)(Math.min(divisorOf(from), divisorOf(amount)));
    if (amount.kind === 'unknown' && isOnStack(amount)) return UNKNOWN;
    if (amount.kind !== 'stack') return this.allocate(from, amount, operand);
    return sameBase(from.base, amount.base) ? constant(from.offset - amount.offset) : UNKNOWN;
  }

  /** The register that holds the amount gets a value of its own, so that it is known again when it is added. */
  private allocate(from: StackAddress, given: Value, operand: Operand): Value {
    const address = lowered('allocated', this.node, from, divisorOf(given));
    if (operand.kind === 'register' && operand.class === 'gpr') {
      const earlier = this.allocations.get(this.node);
      const isAgain =
        earlier &&
        same(earlier.from, from) &&
        earlier.amount.kind === 'unknown' &&
        divisorOf(earlier.amount) === divisorOf(given);
      const amount = !isShared(given) ? given : isAgain ? earlier.amount : distinctUnknown(divisorOf(given));
      this.allocations.set(this.node, { from, amount, base: address.base });
      this.state = withRegister(this.state, operand.index, amount);
    }
    return this.fresh(address);
  }

  private mask(value: Value, bits: Value): Value {
    const boundary = bits.kind === 'constant' ? -bits.value : 0;
    if (value.kind === 'stack' && boundary > 0 && !(boundary & (boundary - 1))) {
      const { base, offset } = value;
      const excess = base.modulus >= boundary ? modulo(base.remainder + offset, boundary) : NaN;
      if (excess === 0 && this.alignedEntry) return value;
      // What the function has aligned itself, it knows the low bits of.
      if (excess >= 0 && !base.followsEntry) return offsetBy(value, -excess);
      return this.fresh(realigned(this.node, value, boundary));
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
    if (destination.kind !== 'stack') return isOnStack(destination) ? offsetBy(destination, unit) : undefined;
    if (isMasked(this.node.operation)) return undefined;
    const count = this.node.operation.prefixes & (Prefix.rep | Prefix.repne) ? registers[RCX]! : constant(1);
    if (count.kind !== 'constant') return void this.refreshHome();
    const [size, isBackwards] = [count.value * unit, this.state.direction & Direction.set];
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

/** Outside the stack, only what a register held on entry is kept track of, and only one that a caller may own. */
function isWorthParking(value: Value): boolean {
  return value.kind === 'entry' && !value.offset && !!(CONVENTIONS.windows.nonvolatile & (1 << value.register));
}
