// Which registers and flags hold garbage at each step of a function, on every path to it.
import { RAX, RDX } from '../../isa/registers';
import type { Target } from '../../program/program';
import { placesOf, type Prototype } from '../../program/prototypes';
import { registersRead, registersWritten } from '../accesses';
import type { Node } from '../code';
import { type Convention, handedByProject } from '../convention';
import type { GarbageEffect } from '../effects';
import type { Callee, Flow, Step } from '../flow';
import { solve } from '../solver';
import { ENTRY_BASE } from '../values';
import { AFTER_SYSCALL, garbageOnEntry, spoiledBy } from './boundaries';
import {
  ARITHMETIC_FLAGS,
  type Garbage,
  joinGarbage,
  NO_GARBAGE,
  Part,
  sameGarbage,
  withFlags,
  withParts,
} from './garbage';
import { afterInstruction, type Dependence } from './instruction';
import { unwrittenReads } from './slots';

export interface GarbageContext {
  readonly target: Target;
  readonly convention: Convention;
  /** Of the function that a step calls or jumps to, where that is in another file. */
  prototypeAt(step: Step): Prototype | undefined;
  hasLandingPad(call: Node): boolean;
}

/** An instruction that depends on garbage. */
export interface Use {
  readonly step: Step;
  readonly place: number | 'flags' | 'memory';
  readonly parts: number;
  readonly how: Dependence;
}

/** Why a read of the stack gives garbage. */
export type Load = 'unwritten' | 'returnAddress' | 'narrowArgument';

/** Where the walk stops for one of these, it has missed no path into any step. */
const ENDS = /^(?:runs-past-end|runs-into-padding|may-not-return)$/;

export const canFollowGarbage = ({ stuck, steps }: Flow): boolean =>
  !stuck || steps.every((step) => !step.stuck || ENDS.test(step.stuck.code));

const isImportedPublic = ({ definition, entry }: Callee): boolean => !!definition && !entry && !definition.isPrivate;

function garbageLoads(
  flow: Flow,
  prototype: Prototype | undefined,
  { target, convention }: GarbageContext,
): Map<Step, Load> {
  const { entry, accesses } = flow;
  const loads = new Map<Step, Load>(unwrittenReads(flow, convention).map(({ step }) => [step, 'unwritten']));
  if (!entry.isGlobal || entry.isPrivate || entry.isOutermost || entry.isFragment) return loads;
  const places = prototype && target !== 'none' ? placesOf(prototype, target) : [];
  // A function that changes its return address has read it on purpose.
  const keepsReturn = (): boolean =>
    !accesses.some(({ address, writes }) => writes && address.base === ENTRY_BASE && !address.offset);
  for (let position = 0; position < accesses.length; position++) {
    const { step, address, size, reads } = accesses[position]!;
    if (!reads || address.base !== ENTRY_BASE || address.offset < 0 || step.node.operation.effects.stackChange)
      continue;
    const type = prototype?.parameters[places.indexOf(address.offset)]?.type;
    const isRewritten = (): boolean =>
      accesses.some((other) => other.writes && other.address.offset === address.offset);
    if (!address.offset && keepsReturn()) loads.set(step, 'returnAddress');
    else if (size === 8 && type?.kind === 'integer' && type.size <= 4 && !isRewritten())
      loads.set(step, 'narrowArgument');
  }
  return loads;
}

export class Definedness {
  readonly loads: ReadonlyMap<Step, Load>;
  readonly start: Garbage;
  private readonly states: readonly (Garbage | undefined)[];
  /** The steps that have read garbage at some time while the states settled. */
  private readonly readers = new Set<Step>();

  constructor(
    readonly flow: Flow,
    readonly prototype: Prototype | undefined,
    /** A result that is kept is handed the next analysis's. */
    public context: GarbageContext,
  ) {
    this.loads = garbageLoads(flow, prototype, context);
    this.start = withParts(garbageOnEntry(flow, prototype, context.target), handedByProject(context.convention), 0);
    const domain = { start: this.start, join: joinGarbage, same: sameGarbage, transfer: this.transfer.bind(this) };
    this.states = solve<Garbage, Step>(flow, domain);
  }

  before(step: Step): Garbage {
    return this.states[step.index] ?? NO_GARBAGE;
  }

  /** In the order of the text. */
  uses(): Use[] {
    const uses: Use[] = [];
    for (const step of this.readers)
      afterInstruction(this.before(step), step, this.loadedBy(step), (place, parts, how) =>
        uses.push({ step, place, parts, how }),
      );
    return uses.sort((a, b) => a.step.index - b.step.index);
  }

  /** The registers that a call or a system call turns into garbage. */
  spoiledAt(step: Step): number {
    const { node, callee } = step;
    const { context } = this;
    if (!callee) return node.operation.mnemonic === 'syscall' ? AFTER_SYSCALL : 0;
    const certain = callee.definition?.effects.garbage?.spoils ?? 0;
    if (!this.isConventional(step) && !isImportedPublic(callee)) return certain;
    // The unwinder hands a landing pad two values.
    const handed = context.hasLandingPad(node) ? (1 << RAX) | (1 << RDX) : 0;
    return certain | (spoiledBy(context.prototypeAt(step), context.target) & callee.changes & ~handed);
  }

  /** It calls a function that is declared to return an integer of at most 32 bits. */
  hasNarrowResult(step: Step): boolean {
    const result =
      this.isConventional(step) && !this.context.hasLandingPad(step.node)
        ? this.context.prototypeAt(step)?.result
        : undefined;
    return result?.kind === 'integer' && result.size <= 4;
  }

  /** It calls a function of which only the convention is known, or one in another file that C declares. */
  isConventional(step: Step): boolean {
    const { node, callee } = step;
    if (callee?.definition) return isImportedPublic(callee) && !!this.context.prototypeAt(step);
    return !!callee && !node.target && callee.needsAlignment && !callee.uncertainty;
  }

  summary(): GarbageEffect {
    const { exits, first } = this.flow;
    let spoils = exits.length ? -1 : 0;
    for (const exit of exits) spoils &= this.transfer(this.before(exit), exit).low & ~this.start.low;
    let [needs, unset] = [0, withParts(NO_GARBAGE, -1, Part.all)];
    for (
      let step: Step | undefined = first;
      step?.node.operation.effects.control === 'next' &&
      !step.isJoin &&
      step.node.operation.effects.meaning !== 'system';
      step = step.following
    )
      unset = afterInstruction(unset, step, 0, (place, _parts, how) => {
        if (
          typeof place === 'number' &&
          how !== 'stores' &&
          step!.before.registers[place] === first.before.registers[place]
        )
          needs |= 1 << place;
      });
    return { spoils, needs };
  }

  private loadedBy(step: Step): number {
    const load = this.loads.size ? this.loads.get(step) : undefined;
    return load ? (load === 'narrowArgument' ? Part.upper : Part.all) : 0;
  }

  private transfer(state: Garbage, step: Step): Garbage {
    const { operation } = step.node;
    const { effects } = operation;
    const loaded = this.loadedBy(step);
    if (loaded || effects.readsFlags & state.flags || registersRead(operation) & state.any) this.readers.add(step);
    else if (
      !step.callee &&
      effects.meaning !== 'system' &&
      !(effects.writesFlags & state.flags) &&
      !(registersWritten(step) & (state.any | state.spent))
    )
      return state;
    const after = afterInstruction(state, step, loaded);
    if (!step.callee && effects.meaning !== 'system') return after;
    // What a helper changes and does not spoil may be a result, and so may its flags.
    const results = step.callee ? step.callee.changes : 0;
    const narrow = this.hasNarrowResult(step) ? 1 << RAX : 0;
    const spoiled = withParts(
      withParts(withParts(after, results, 0), narrow, Part.upper),
      this.spoiledAt(step),
      Part.all,
    );
    return withFlags(spoiled, this.isConventional(step) ? ARITHMETIC_FLAGS : 0);
  }
}
