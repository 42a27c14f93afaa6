import { type Code, directTarget, type Node, type Region, isMarkedTailJump, operationsOf, rootOf } from '../flow/code';
import { members, trackedIndex } from '../flow/convention';
import type { Step } from '../flow/flow';
import { hasReturnAddress, load, stackPointer, type State } from '../flow/state';
import { depthOf, isEntryValue, offsetBy, sameBase, type StackAddress, UNKNOWN, type Value } from '../flow/values';
import { Prefix } from '../isa/instruction';
import { gpr, type Register, RSP } from '../isa/registers';
import type { UnwindOperation } from '../program/program';
import { epilogAt, positionOf } from './epilogs';
import type { Belief, Unwinder } from './unwinder';

const IN_EPILOG: Belief = { mode: 'epilog', findsCaller: true, wrong: 0, sources: new Map() };

const STACK_POINTER = gpr(RSP);

/** RtlVirtualUnwind. The versions differ only in how it tells an epilog, and what it does there. */
export class WindowsUnwinder implements Unwinder {
  private readonly owned: number[];
  /** Most instructions change nothing that the last belief rests on. */
  private last: { node: Node; state: State; belief: Belief } | undefined;

  constructor(
    private readonly code: Code,
    nonvolatile: number,
  ) {
    this.owned = members(nonvolatile);
  }

  believe({ node, exit, stuck }: Step, before: State): Belief {
    const version = node.region?.procedure.version ?? 1;
    const epilog = version > 1 ? epilogAt(node) : undefined;
    if (epilog && version === 3) {
      const remaining = epilog.undone.filter(({ position }) => position > positionOf(node));
      return this.undo(remaining.map(({ operation }) => operation).reverse(), before);
    }
    // Version 2 runs the prolog's pushes backwards, from the place that it records.
    if (epilog && positionOf(node) >= (epilog.pops ?? epilog.first))
      return this.popsToExit(node) ? IN_EPILOG : { ...this.undo([], before), findsCaller: false };
    if (version === 1 && node.region && !stuck && this.startsEpilog(node) && !followsProlog(node)) {
      // A jump that leaves the record with the frame still built is unwound as if the frame were gone.
      return exit || node.operation.effects.control !== 'jump'
        ? IN_EPILOG
        : { ...this.undo([], before), mode: 'epilog' };
    }
    const { last } = this;
    if (
      last &&
      last.node.region === node.region &&
      last.node.passed === node.passed &&
      this.sameFrame(last.state, before, node)
    )
      return last.belief;
    const undone = this.undo(operationsOf(node.region, node.passed), before);
    const belief: Belief = node.region ? undone : { ...undone, mode: 'leaf' };
    this.last = { node, state: before, belief };
    return belief;
  }

  /** Whether the code at `node` is an optional `add rsp` or `lea rsp`, then pops, then a return or a tail jump. */
  startsEpilog(node: Node): boolean {
    let current: Node | undefined = node;
    const { mnemonic, operands, effects } = node.operation;
    if (effects.control === 'next' && !effects.stackChange && operands[0] !== STACK_POINTER) return false;
    const source = operands[1];
    if (mnemonic === 'add' && source?.kind === 'immediate') current = node.next;
    if (mnemonic === 'lea' && source?.kind === 'memory' && !source.index) {
      if (source.base && source.base === node.region?.frameRegister) current = node.next;
    }
    while (current && isPlainPop(current)) current = current.next;
    return current !== undefined && this.endsEpilog(current, node.region!);
  }

  private popsToExit(node: Node): boolean {
    let current: Node | undefined = node;
    while (current?.operation.effects.stackChange === 8) current = current.next;
    return /^(?:return|jump)$/.test(current?.operation.effects.control ?? '');
  }

  private endsEpilog({ operation }: Node, region: Region): boolean {
    if (operation.mnemonic === 'ret') return !(operation.prefixes & (Prefix.rex | Prefix.other));
    if (operation.mnemonic !== 'jmp') return false;
    const target = directTarget(operation);
    if (target) {
      const node = this.code.nodeAt(target);
      // The unwinder reads a jump to the function's own first byte as a tail call.
      const root = rootOf(region);
      return rootOf(node?.region) !== root || node === root!.nodes[0];
    }
    return isMarkedTailJump(operation);
  }

  private sameFrame(a: State, b: State, { region }: Node): boolean {
    if (a === b) return true;
    if (a.slots !== b.slots || a.registers[RSP] !== b.registers[RSP]) return false;
    if (a.registers === b.registers) return true;
    for (let position = 0; position < this.owned.length; position++) {
      const index = this.owned[position]!;
      if (a.registers[index] !== b.registers[index] && !this.last!.belief.sources.has(index)) return false;
    }
    const frame = region?.frameRegister;
    return !frame || a.registers[frame.index] === b.registers[frame.index];
  }

  private undo(operations: readonly UnwindOperation[], state: State): Belief {
    const registers = state.registers.slice();
    const rspNow = stackPointer(state);
    const sources = new Map<number, StackAddress>();
    const restore = (register: Register, address: Value): void => {
      const index = trackedIndex(register);
      if (index === undefined) return;
      // An exception's own frames overwrite whatever lies below rsp.
      const freed = address.kind === 'stack' && address.offset < rspNow.offset && sameBase(address.base, rspNow.base);
      registers[index] = freed ? UNKNOWN : load(state, address, register.size);
      if (address.kind === 'stack') sources.set(index, address);
    };
    let frameBase = registers[RSP]!;
    for (const operation of operations) {
      if (operation.kind === 'setFrame') frameBase = offsetBy(registers[operation.register.index]!, -operation.offset);
    }
    for (const operation of operations.toReversed()) {
      const rsp = registers[RSP]!;
      switch (operation.kind) {
        case 'push':
          restore(operation.register, rsp);
          registers[RSP] = offsetBy(rsp, 8);
          break;
        case 'allocate':
          registers[RSP] = offsetBy(rsp, operation.size);
          break;
        case 'setFrame':
          registers[RSP] = offsetBy(registers[operation.register.index]!, -operation.offset);
          break;
        case 'save':
        case 'saveVector':
          restore(operation.register, offsetBy(frameBase, operation.offset));
          break;
        case 'machineFrame':
        case 'endProlog':
      }
    }
    const top = registers[RSP]!;
    let wrong = 0;
    for (const index of this.owned) if (!isEntryValue(registers[index]!, index)) wrong |= 1 << index;
    const findsCaller = depthOf(top) === 0 && hasReturnAddress(state);
    return { mode: 'recorded', findsCaller, wrong, sources, returnAt: top };
  }
}

function isPlainPop({ operation: { mnemonic, operands } }: Node): boolean {
  return (
    mnemonic === 'pop' && operands[0]?.kind === 'register' && operands[0].class === 'gpr' && operands[0].size === 8
  );
}

/** With no body between a prolog and its epilog, the whole record is never used. It is held to the frame all the same. */
function followsProlog({ region, inProlog, index, operation }: Node): boolean {
  return (
    !inProlog && operation.effects.control === 'next' && !!region!.nodes[index - region!.nodes[0]!.index - 1]?.inProlog
  );
}
