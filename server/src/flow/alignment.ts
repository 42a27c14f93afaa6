import { append } from '../source/collections';
import type { Node } from './code';
import type { Callee, Entry, Flow } from './flow';
import { stackPointer } from './state';
import { modulo, type StackAddress } from './values';

/** A call that needs rsp to be aligned, or an access that needs its operand to be. */
export interface AlignedUse {
  readonly node: Node;
  readonly address: StackAddress;
  /** Present for a call. */
  readonly callee: Callee | undefined;
}

export function alignedUses({ calls, accesses }: Flow): AlignedUse[] {
  const uses: AlignedUse[] = [];
  for (const { node, before, callee } of calls)
    if (callee!.needsAlignment) uses.push({ node, address: stackPointer(before), callee });
  for (const { step, address } of accesses)
    if (step.node.operation.effects.alignment > 1) uses.push({ node: step.node, address, callee: undefined });
  return uses;
}

interface CallSite {
  readonly caller: Entry;
  readonly rsp: StackAddress;
  readonly isTailCall: boolean;
}

/** Above this many callers in a row, a helper is taken to be entered as the convention says. */
const MAX_CALLERS = 150;

/** How the stack is aligned in each function. A private helper has what its callers give it, so ask only when all are noted. */
export class Alignment {
  private readonly callers = new Map<Entry, CallSite[]>();
  private readonly remainders = new Map<Entry, number>();
  private depth = 0;

  noteCalls({ entry, calls, exits }: Flow): void {
    for (const { before, callee, exit } of calls.concat(exits))
      if (callee?.entry?.isPrivate)
        append(this.callers, callee.entry, { caller: entry, rsp: stackPointer(before), isTailCall: !!exit });
  }

  /** Whether the alignment that a function is entered with is known. */
  isKnown(entry: Entry): boolean {
    const passesItOn = ({ caller }: CallSite): boolean =>
      caller !== entry && (!caller.isPrivate || this.callers.has(caller));
    return !entry.isPrivate || !!this.callers.get(entry)?.some(passesItOn);
  }

  /** `address` modulo `modulus`, where that is known. */
  remainder(entry: Entry, { base, offset }: StackAddress, modulus: number): number | undefined {
    if (base.modulus < modulus || (base.followsEntry && !this.isKnown(entry))) return undefined;
    return modulo(base.remainder + offset + (base.followsEntry ? this.onEntry(entry) - 8 : 0), modulus);
  }

  /** rsp modulo 16 on entry. Where a helper's callers disagree, it is the convention's. */
  onEntry(entry: Entry): number {
    if (!entry.isPrivate) return entry.isOutermost ? 0 : 8;
    const known = this.remainders.get(entry);
    if (known !== undefined || this.depth > MAX_CALLERS) return known ?? 8;
    this.remainders.set(entry, 8);
    this.depth++;
    const given = (this.callers.get(entry) ?? []).map(({ caller, rsp, isTailCall }) => {
      const remainder = this.remainder(caller, rsp, 16);
      return remainder === undefined || isTailCall ? remainder : modulo(remainder - 8, 16);
    });
    this.depth--;
    const agreed = given.every((remainder) => remainder === given[0]) ? (given[0] ?? 8) : 8;
    this.remainders.set(entry, agreed);
    return agreed;
  }
}
