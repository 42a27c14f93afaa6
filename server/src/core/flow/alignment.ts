import { append } from '../source/collections';
import type { Node } from './code';
import type { Callee, Entry, Flow } from './flow';
import { stackPointer } from './state';
import { type Base, ENTRY_BASE, modulo, type StackAddress } from './values';

/** A call that needs rsp to be aligned, or an access that needs its operand to be. */
export interface AlignedUse {
  readonly node: Node;
  readonly address: StackAddress;
  /** Present for a call. */
  readonly callee: Callee | undefined;
  readonly isTailCall?: boolean;
}

/** rsp modulo 16 on entry to a function, under the convention. */
const USUAL_ENTRY = 8;

export function alignedUses({ calls, exits, accesses }: Flow): AlignedUse[] {
  const uses: AlignedUse[] = [];
  for (const { node, before, callee } of calls)
    if (callee!.needsAlignment) uses.push({ node, address: stackPointer(before), callee });
  for (const { step, address } of accesses)
    if (step.node.operation.effects.alignment > 1) uses.push({ node: step.node, address, callee: undefined });
  // A tail call hands on the stack as a call would from 8 bytes higher.
  for (const { node, before, callee } of exits) {
    const rsp = stackPointer(before);
    if (callee?.needsAlignment && !rsp.offset)
      uses.push({ node, address: { ...rsp, offset: 8 }, callee, isTailCall: true });
  }
  return uses;
}

/** The value of rsp modulo 16 on entry that suits all of a function's uses, if one does. */
export function wantedOnEntry(uses: readonly AlignedUse[]): number | undefined {
  const wanted = new Set(
    uses
      .filter(({ address: { base } }) => base.followsEntry && base.modulus >= 16)
      .map(({ address: { base, offset }, callee }) => {
        const needed = callee?.definition?.isPrivate ? (callee.wantedOnEntry ?? USUAL_ENTRY) + 8 : 0;
        return modulo(USUAL_ENTRY + needed - base.remainder - offset, 16);
      }),
  );
  return wanted.size === 1 ? [...wanted][0] : undefined;
}

interface CallSite {
  readonly caller: Entry;
  readonly callee: Callee;
  /** rsp as the callee finds it. */
  readonly rsp: StackAddress;
}

/** How the stack is aligned in each function. A private helper has what its callers give it, so ask only when all are noted. */
export class Alignment {
  private readonly sites = new Map<Entry, CallSite[]>();
  private readonly cycles: (readonly Entry[])[] = [];
  /** What each helper that other files call wants on entry. They are held to that, unless this file calls it too. */
  private readonly wanted = new Map<Entry, number>();
  private remainders: Map<Entry, number> | undefined;

  /** `promised` is what rsp is a multiple of when a public function is called. */
  constructor(private readonly promised: number) {}

  /** Takes the functions of one cycle of calls, after those that they call. */
  noteCalls(flows: readonly Flow[]): void {
    this.cycles.push(flows.map(({ entry }) => entry));
    this.remainders = undefined;
    for (const flow of flows) {
      const { entry, calls, exits } = flow;
      if (entry.isShared) this.wanted.set(entry, wantedOnEntry(alignedUses(flow)) ?? USUAL_ENTRY);
      for (const { before, callee, exit } of calls.concat(exits)) {
        const rsp = stackPointer(before);
        if (callee?.entry?.isPrivate)
          append(this.sites, callee.entry, {
            caller: entry,
            callee,
            rsp: exit ? rsp : { ...rsp, offset: rsp.offset - 8 },
          });
      }
    }
  }

  /** Whether the alignment that a function is entered with is known. */
  isKnown(entry: Entry): boolean {
    return !entry.isPrivate || this.settled().has(entry);
  }

  /** The largest number modulo which the addresses on a base are known. */
  modulusOf({ isPrivate, isOutermost }: Entry, base: Base): number {
    return base === ENTRY_BASE && !isPrivate && !isOutermost ? this.promised : base.modulus;
  }

  /** `address` modulo `modulus`, where that is known. */
  remainder(entry: Entry, { base, offset }: StackAddress, modulus: number): number | undefined {
    if (this.modulusOf(entry, base) > base.modulus)
      return modulus > this.promised ? undefined : modulo(offset - 8, modulus);
    if (base.modulus < modulus || (base.followsEntry && !this.isKnown(entry))) return undefined;
    return modulo(base.remainder + offset + (base.followsEntry ? this.onEntry(entry) - USUAL_ENTRY : 0), modulus);
  }

  /** rsp modulo 16 as a callee expects it before the call, where that is known. */
  expectedBy({ entry, definition, wantedOnEntry = USUAL_ENTRY, uncertainty }: Callee): number | undefined {
    if (entry) return this.isKnown(entry) ? modulo(this.onEntry(entry) + 8, 16) : undefined;
    if (!definition?.isPrivate) return 0;
    return uncertainty ? undefined : modulo(wantedOnEntry + 8, 16);
  }

  /** rsp modulo 16 on entry. */
  onEntry(entry: Entry): number {
    if (!entry.isPrivate) return entry.isOutermost ? 0 : USUAL_ENTRY;
    return this.settled().get(entry) ?? USUAL_ENTRY;
  }

  /** Callers come first. Within a cycle, each round settles the helpers that a settled function calls. */
  private settled(): Map<Entry, number> {
    if (this.remainders) return this.remainders;
    const remainders = (this.remainders = new Map<Entry, number>());
    for (const cycle of this.cycles.toReversed()) {
      for (let open = cycle.filter(({ isPrivate }) => isPrivate); ;) {
        const found = open.flatMap((entry) => {
          const remainder = this.given(entry);
          return remainder === undefined ? [] : [[entry, remainder] as const];
        });
        if (!found.length) break;
        for (const [entry, remainder] of found) remainders.set(entry, remainder);
        open = open.filter((entry) => !remainders.has(entry));
      }
    }
    return remainders;
  }

  /** A helper that is right under the convention keeps to it, and so does one whose callers disagree. The fault is then a caller's. */
  private given(entry: Entry): number | undefined {
    const sites = (this.sites.get(entry) ?? []).filter(
      ({ caller, rsp }) => this.isKnown(caller) || !rsp.base.followsEntry,
    );
    const [first, ...others] = sites.map(({ caller, rsp }) => this.remainder(caller, rsp, 16));
    if (!sites.length) return this.wanted.get(entry);
    const isAgreed = first !== undefined && others.every((other) => other === first);
    return isAgreed && sites[0]!.callee.wantedOnEntry !== USUAL_ENTRY ? first : USUAL_ENTRY;
  }
}
