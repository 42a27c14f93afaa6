import type { Node } from '../flow/code';
import { members, trackedIndex } from '../flow/convention';
import type { Step } from '../flow/flow';
import { hasReturnAddress, load, stackPointer, type State } from '../flow/state';
import { depthOf, isEntryValue, offsetBy, sameBase, type StackAddress, UNKNOWN, type Value } from '../flow/values';
import { RSP } from '../isa/registers';
import type { UnwindOperation } from '../program/program';
import { ProgramCode } from './program-code';
import { type Belief, keepsSlotsOf, type Unwinder } from './unwinder';
import { epilogOperations, undo } from './windows-model';

const IN_EPILOG: Belief = { mode: 'epilog', findsCaller: true, wrong: 0, sources: new Map() };

/** Runs the model of RtlVirtualUnwind on the true state at an instruction. */
export class WindowsUnwinder implements Unwinder {
  private readonly code = new ProgramCode();
  private readonly owned: number[];
  /** Most instructions change nothing that the last belief rests on. */
  private last: { node: Node; state: State; belief: Belief } | undefined;

  constructor(nonvolatile: number) {
    this.owned = members(nonvolatile);
  }

  believe({ node, exit, stuck }: Step, before: State): Belief {
    const epilog = node.region && epilogOperations(node, this.code);
    if (epilog && this.code.versionAt(node) > 1) return this.undo(epilog, before);
    if (epilog && !stuck && !followsProlog(node)) {
      // A jump that leaves the record with the frame still built is unwound as if the frame were gone.
      return exit || node.operation.effects.control !== 'jump'
        ? IN_EPILOG
        : { ...this.undo(epilog, before), mode: 'epilog' };
    }
    const { last } = this;
    if (
      last &&
      last.node.region === node.region &&
      last.node.passed === node.passed &&
      this.sameFrame(last.state, before, node)
    )
      return last.belief;
    const undone = this.undo(this.code.codesAt(node), before);
    const belief: Belief = node.region ? undone : { ...undone, mode: 'leaf' };
    this.last = { node, state: before, belief };
    return belief;
  }

  private sameFrame(a: State, b: State, { region }: Node): boolean {
    if (a === b) return true;
    if (a.registers[RSP] !== b.registers[RSP] || !keepsSlotsOf(this.last!.belief, a, b)) return false;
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
    const { returnAt } = undo<Value>(operations, {
      valueOf: (register) => registers[register.index]!,
      offset: offsetBy,
      restore(register, address) {
        const index = trackedIndex(register);
        if (index === undefined) return;
        // An exception's own frames overwrite whatever lies below rsp.
        const freed = address.kind === 'stack' && address.offset < rspNow.offset && sameBase(address.base, rspNow.base);
        registers[index] = freed ? UNKNOWN : load(state, address, register.size);
        if (address.kind === 'stack') sources.set(index, address);
      },
    });
    let wrong = 0;
    for (const index of this.owned) if (!isEntryValue(registers[index]!, index)) wrong |= 1 << index;
    const findsCaller = depthOf(returnAt) === 0 && hasReturnAddress(state);
    return { mode: 'recorded', findsCaller, wrong, sources, returnAt };
  }
}

/** With no body between a prolog and its epilog, the whole record is never used. It is held to the frame all the same. */
function followsProlog({ region, inProlog, index, operation }: Node): boolean {
  return (
    !inProlog && operation.effects.control === 'next' && !!region!.nodes[index - region!.nodes[0]!.index - 1]?.inProlog
  );
}
