import type { Node, Region } from '../flow/code';
import { trackedIndex, trackedRegister } from '../flow/convention';
import type { Flow, Step } from '../flow/flow';
import { stackPointer } from '../flow/state';
import { depthOf, ENTRY_BASE, same } from '../flow/values';
import { type Register, RSP } from '../isa/registers';
import type { Directive, FrameOperation } from '../program/program';
import { faultySave } from './saves';

/** Something that an instruction does to the frame, as the directive that would record it. */
interface Action {
  readonly step: Step;
  readonly operation: FrameOperation;
  /** How many instructions of the region end with this one. */
  readonly position: number;
}

export type PrologFault =
  | { readonly kind: 'mismatch' | 'early' | 'late'; readonly directive: Directive; readonly action: Action }
  /** With `faultySave` the directive has its instruction, which does not save the caller's value. The lost register is the finding. */
  | { readonly kind: 'orphan' | 'faultySave'; readonly directive: Directive }
  | { readonly kind: 'missing'; readonly action: Action };

/** How far past the prolog's end to look for an instruction that a directive was meant for. */
const LOOKAHEAD = 2;

function actionsOf(steps: readonly Step[], region: Region, nonvolatile: number): Action[] {
  const framePosition = region.directives.find(({ directive }) => directive.operation.kind === 'setFrame')?.position;
  const positionOf = (step: Step): number => step.node.index - region.nodes[0]!.index + 1;
  const baseStep = steps.findLast((step) =>
    framePosition === undefined ? step.node.inProlog : positionOf(step) <= framePosition,
  );
  const last = baseStep?.after ?? steps[0]?.before;
  const baseDepth = last ? (depthOf(stackPointer(last)) ?? NaN) : 0;
  return steps.flatMap((step) =>
    operationsDone(step, baseDepth, nonvolatile).map((operation) => ({ step, operation, position: positionOf(step) })),
  );
}

/** `baseDepth` is the depth that the offsets of saves count from. */
export function operationsDone(
  { node, before, after }: Step,
  baseDepth: number,
  nonvolatile: number,
): FrameOperation[] {
  const [first] = node.operation.operands;
  const depth = depthOf(stackPointer(after)) ?? NaN;
  const size = depth - (depthOf(stackPointer(before)) ?? NaN);
  const pushed = node.operation.effects.stackChange < 0 ? generalRegisters(node) : [];
  if (pushed.length) return pushed.map((register) => ({ kind: 'push', register }));
  if (size > 0) return [{ kind: 'allocate', size }];
  for (const slot of after.slots) {
    if (
      before.slots.includes(slot) ||
      slot.base !== ENTRY_BASE ||
      slot.value.kind !== 'entry' ||
      !(nonvolatile & (1 << slot.value.register))
    )
      continue;
    const register = trackedRegister(slot.value.register);
    return [{ kind: register.class === 'gpr' ? 'save' : 'saveVector', register, offset: slot.offset + baseDepth }];
  }
  if (first?.kind !== 'register' || first.class !== 'gpr' || first.index === RSP) return [];
  const value = after.registers[first.index]!;
  const below = same(value, before.registers[first.index]!) ? undefined : depthOf(value);
  return below === undefined ? [] : [{ kind: 'setFrame', register: first, offset: depth - below }];
}

export function generalRegisters({ operation }: Node): Register[] {
  return operation.operands
    .filter((operand) => operand.kind === 'register')
    .filter((register) => /^(?:gpr|apx)$/.test(register.class));
}

const isSave = ({ kind }: FrameOperation): boolean => kind === 'save' || kind === 'saveVector';
const registerOf = (operation: FrameOperation): unknown => ('register' in operation ? operation.register : undefined);

/**
 * Pairs a prolog's instructions with its directives, to explain why the unwinder is wrong. It decides nothing: a
 * prolog that unwinds correctly is never paired. `wrong` are the registers that the unwinder gets wrong anywhere.
 */
export function explainProlog(flow: Flow, region: Region, nonvolatile: number, wrong: number): PrologFault[] {
  const own = flow.steps.filter(({ node }) => node.region === region);
  const length = own.filter(({ node }) => node.inProlog).length;
  const actions = new Set(actionsOf(own.slice(0, length + LOOKAHEAD), region, nonvolatile));
  const isWrong = (operation: FrameOperation): boolean =>
    'register' in operation && !!(wrong & (1 << (trackedIndex(operation.register) ?? RSP)));
  const records = (directive: FrameOperation, { operation }: Action): boolean =>
    directive.kind === 'allocate' && operation.kind === 'push'
      ? directive.size === 8 && !isWrong(operation)
      : JSON.stringify(directive) === JSON.stringify(operation);
  const faults: PrologFault[] = [];
  let open = region.directives.flatMap(({ directive, position }) =>
    directive.operation.kind === 'endProlog' ? [] : [{ directive, position, operation: directive.operation }],
  );
  type Open = (typeof open)[number];
  const pair = (
    fits: (entry: Open, action: Action) => boolean,
    faultOf: (entry: Open, action: Action) => 'mismatch' | 'early' | 'late' | undefined,
  ): void => {
    open = open.filter((entry) => {
      const action = [...actions].find((candidate) => fits(entry, candidate));
      if (!action) return true;
      actions.delete(action);
      const kind = faultOf(entry, action);
      if (kind) faults.push({ kind, directive: entry.directive, action });
      return false;
    });
  };
  pair(
    (entry, action) => entry.position === action.position && records(entry.operation, action),
    () => undefined,
  );
  pair(
    (entry, action) => records(entry.operation, action),
    ({ position, operation }, action) =>
      position < action.position ? 'early' : isSave(operation) && !isWrong(operation) ? undefined : 'late',
  );
  pair(
    ({ operation }, action) =>
      isSave(operation) && isSave(action.operation) && registerOf(operation) === registerOf(action.operation),
    () => 'mismatch',
  );
  pair(
    (entry, action) => entry.position === action.position && isSave(entry.operation) === isSave(action.operation),
    () => 'mismatch',
  );
  pair(
    ({ operation }, action) => operation.kind === action.operation.kind && action.step.node.inProlog,
    () => 'mismatch',
  );
  for (const { directive, operation } of open) {
    const index =
      'register' in operation && operation.kind !== 'setFrame' ? trackedIndex(operation.register) : undefined;
    const save = index === undefined ? undefined : faultySave(flow, index);
    faults.push(save?.node.inProlog ? { kind: 'faultySave', directive } : { kind: 'orphan', directive });
  }
  const frame = region.directives.find(({ directive }) => directive.operation.kind === 'setFrame');
  const needsFrame = !frame && own.some(({ after }) => depthOf(stackPointer(after)) === undefined);
  for (const action of actions) {
    const { operation, step, position } = action;
    const movesRsp = operation.kind === 'push' || operation.kind === 'allocate';
    const matters =
      (operation.kind === 'setFrame'
        ? needsFrame && nonvolatile & (1 << operation.register.index)
        : isWrong(operation)) ||
      (movesRsp && !(frame && frame.position < position));
    if (matters && step.node.inProlog) faults.push({ kind: 'missing', action });
  }
  // A wrong push or allocation shifts every offset after it, and that is still one fault.
  const causes = faults.filter(
    (fault) => !isSave('action' in fault ? fault.action.operation : (fault.directive.operation as FrameOperation)),
  );
  return causes.length ? causes : faults;
}
