// Which line loses a nonvolatile register.
import { registersRead, writesRegister } from '../flow/accesses';
import { directTarget } from '../flow/code';
import { type Entry, type Flow, type Step, stepsBefore } from '../flow/flow';
import { savesIn } from '../flow/state';
import type { Unit } from '../flow/unit';
import { isEntryValue } from '../flow/values';
import { faultySave } from '../unwind/saves';
import { restoreUndone } from '../flow/reloads';
import { Identity } from '../flow/kept/asked';

type How =
  | 'unsaved'
  | 'savedLate'
  | 'partlySaved'
  | 'reloaded'
  | 'overwritten'
  | 'onlyRestored'
  | 'onlySaved'
  | 'unrestored'
  | 'undone';

export interface Loss {
  readonly step: Step;
  readonly how: How;
  /** The function that holds the step, and its exit without the register. */
  readonly flow: Flow;
  readonly exit: Step;
}

const isLostAt = ({ after, callee }: Step, register: number): boolean =>
  callee?.returns !== false &&
  (!isEntryValue(after.registers[register]!, register) || !!((callee?.changes ?? 0) & (1 << register)));

function isLoad(step: Step, { accesses }: Flow): boolean {
  const { mnemonic } = step.node.operation;
  return (
    mnemonic === 'leave' || (/mov|pop/.test(mnemonic) && accesses.some((each) => each.step === step && each.reads))
  );
}

function isUsedAfter(write: Step, exit: Step, register: number): boolean {
  const uses = ({ node, callee }: Step): boolean => !!callee || !!(registersRead(node.operation) & (1 << register));
  return [...stepsBefore(exit, (step) => step === write)].some((step) => step.index > write.index && uses(step));
}

function blame(register: number, exit: Step, flow: Flow): [Step, How] {
  const earlier = [exit, ...stepsBefore(exit, ({ before }) => isEntryValue(before.registers[register]!, register))];
  const writes = earlier.filter((step) => writesRegister(step, register));
  const [last, first] = [writes[0], writes.at(-1)];
  if (!last || !first) return [exit, 'unsaved'];
  const upToFirst = [first, ...stepsBefore(first)];
  if (upToFirst.some(({ before }) => before.slots.some(({ value }) => isEntryValue(value, register)))) {
    const savesMade = ({ before, after }: Step): number =>
      savesIn(after, 1 << register).length - savesIn(before, 1 << register).length;
    const store = [...stepsBefore(last)].find((step) => !step.callee && savesMade(step) < 0);
    if (isLoad(last, flow)) return store ? [store, 'overwritten'] : [last, 'reloaded'];
    const undone = restoreUndone(flow, register);
    if (undone?.change === first) return [first, 'undone'];
    const save = upToFirst.find((step) => savesMade(step) > 0);
    return save ? [save, 'onlySaved'] : [exit, 'unrestored'];
  }
  const save = faultySave(flow, register);
  if (save)
    return isEntryValue(save.before.registers[register]!, register) ? [save, 'partlySaved'] : [first, 'savedLate'];
  // A load from the stack that nothing uses is meant as a restore.
  return isLoad(last, flow) && !isUsedAfter(last, exit, register) ? [last, 'onlyRestored'] : [first, 'unsaved'];
}

export function lossOf(register: number, flow: Flow): Loss | undefined {
  for (const exit of flow.exits) {
    if (!isLostAt(exit, register)) continue;
    const [step, how] = blame(register, exit, flow);
    return { step, how, flow, exit };
  }
  return undefined;
}

const helperFlow = (unit: Unit, entry: Entry): Identity<Flow | undefined> => new Identity(unit.flowOfHelper(entry));
const passedOn = (unit: Unit, entry: Entry): number => unit.passedOn(entry);

/** Whether code outside these functions calls a helper, or jumps to it. */
function hasOtherCallers({ code }: Unit, [{ entry }, callers]: readonly [Flow, ReadonlySet<Flow>]): boolean {
  const own = new Set([...callers].flatMap(({ steps }) => steps.map(({ node }) => node)));
  return code.referring.some((node) => {
    const target = own.has(node) ? undefined : directTarget(node.operation);
    return !!target && code.nodeAt(target) === entry.node;
  });
}

/**
 * A private helper may change what it likes, and the call is then the line to change. The line is in the helper where
 * that tries to keep the register. It is also there where the helper saves other registers, unless that looks like
 * an agreement with other callers: there are some, and it changes more than the `lost` registers.
 */
export function tracedIntoHelpers(loss: Loss, register: number, lost: number, unit: Unit): Loss {
  const seen = new Set([loss.flow]);
  let traced = loss;
  for (let inner: Loss | undefined = loss; inner?.how === 'unsaved';) {
    const helper: Flow | undefined = inner.step.callee?.entry && unit.ask(helperFlow, inner.step.callee.entry).value;
    if (!helper || seen.has(helper)) break;
    seen.add(helper);
    inner = lossOf(register, helper);
    // A recursive call only repeats what the helper's own write does.
    const write: Step | undefined = helper.steps.find((step) => !step.callee && writesRegister(step, register));
    if (inner?.how === 'unsaved' && inner.step.callee && write) inner = { ...inner, step: write };
    const changed = unit.ask(passedOn, helper.entry);
    const savesOthers = helper.steps.some(({ after }) => savesIn(after, unit.convention.nonvolatile & ~changed).length);
    if (
      inner &&
      (inner.how !== 'unsaved' ||
        (savesOthers && !(changed & ~lost && unit.ask(hasOtherCallers, [helper, new Set(seen)] as const))))
    )
      traced = inner;
  }
  return traced;
}
