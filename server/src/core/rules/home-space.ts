import { reloadsOf } from '../flow/reloads';
import { HOME_SPACE } from '../flow/convention';
import { type StackAccess } from '../flow/accesses';
import { type Flow, type Step, stepsBefore } from '../flow/flow';
import { bytesOfHome, load, overlaps, savesIn, stackPointer } from '../flow/state';
import { ENTRY_BASE, isEntryValue, same, stack, type StackAddress } from '../flow/values';
import type { Rule } from './rule';
import { at, line, names } from './wording';

const SLOTS = [0, 8, 16, 24];

export const homeSpace: Rule = {
  name: 'home-space',
  category: 'convention',
  summary:
    'A callee may overwrite the 32 bytes above rsp, and they hold the return address, a saved register, or a value that is read later.',
  why: 'It works with a callee that leaves those bytes alone, and crashes with the next version or a debug build of it.',
  fixes: ['frame'],
  bad: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 16 | .allocstack 16 | .endprolog | !call ext | add rsp, 16 | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog | call ext | add rsp, 32 | pop rbx | ret | f ENDP',
  *checkFunction({ flow, comparison, accesses, unit }) {
    const advice = 'Keep the lowest 32 bytes of the frame free for it.';
    let clear: Step | undefined;
    let hasNone = false;
    for (const step of flow.calls) {
      const { homeBytes } = step.callee!;
      if (!homeBytes) continue;
      const rsp = stackPointer(step.before);
      // The calls of a function mostly share one frame, which is then judged once.
      if (clear && stackPointer(clear.before) === rsp && clear.node.passed === step.node.passed) continue;
      if (isClearOfSaves(step)) {
        clear = step;
        continue;
      }
      const sources = comparison && !comparison.isWrong(step) ? comparison.belief(step).sources : [];
      const isCovered = ({ base, offset }: StackAddress): boolean =>
        SLOTS.some(
          (at) => (homeBytes >>> at) & 255 && overlaps(stack(rsp.base, rsp.offset + at), 8, { base, offset, size: 8 }),
        );
      const reloaded = savesIn(step.before, unit.owed(flow.entry))
        .map(({ register, base, offset }) => [register, stack(base, offset)] as const)
        .filter(([register, slot]) => isCovered(slot) && isReloaded(register, slot, step, flow));
      const saved = [...new Map([...sources, ...reloaded])].filter(([, address]) => isCovered(address));
      const reachesCaller = isCovered(stack(ENTRY_BASE, 0));
      if (!reachesCaller && !saved.length) {
        if (homeBytes === -1) clear = step;
        continue;
      }
      hasNone = true;
      const held = reachesCaller ? 'the return address' : `the saved ${names(saved.map(([register]) => register))}`;
      yield {
        severity: 'error',
        message: `this call has no home space: the callee may overwrite the 32 bytes above rsp, which hold ${held}. ${advice}`,
        origin: step.node.origin,
      };
    }
    if (hasNone) return;
    for (const { step, address, reads } of accesses) {
      const { home } = step.before;
      if (!reads || !home || !(home.stale & bytesOfHome(home.at, address, 1)) || isDiscarded(step)) continue;
      if (
        isResult(
          address,
          flow.calls.find(({ node }) => node === home.call)!,
          accesses,
        )
      )
        continue;
      const message = `the callee may overwrite the 32 bytes above rsp, but ${line(step)} reads a value from them afterwards. ${advice}`;
      yield { severity: 'error', message, origin: home.call.origin, related: [at(step, 'It is read here.')] };
      return;
    }
  },
};

/** All 32 bytes lie below the return address, and below each slot that holds a register's value from entry. */
function isClearOfSaves({ before }: Step): boolean {
  const { base, offset } = stackPointer(before);
  if (base !== ENTRY_BASE || offset + HOME_SPACE > 0) return false;
  for (let position = 0; position < before.slots.length; position++) {
    const slot = before.slots[position]!;
    if (slot.value.kind === 'entry' && slot.base === ENTRY_BASE && slot.offset < offset + HOME_SPACE) return false;
  }
  return true;
}

/** Whether the function takes a register's old value from a slot after a call, with no save there in between. */
function isReloaded(register: number, slot: StackAddress, call: Step, flow: Flow): boolean {
  const saves = new Set(
    flow.accesses.filter(({ address, writes }) => writes && same(address, slot)).map(({ step }) => step),
  );
  const isSave = (step: Step): boolean =>
    saves.has(step) || (step.node.operation.effects.stackChange < 0 && same(stackPointer(step.after), slot));
  return reloadsOf(flow, register).some(
    ({ step, address }) =>
      same(address, slot) &&
      isEntryValue(step.after.registers[register]!, register) &&
      [...stepsBefore(step, isSave)].includes(call),
  );
}

/** A pop into a scratch register, of a slot that held nothing known, only frees the slot. */
function isDiscarded({ node, before }: Step): boolean {
  return node.operation.effects.stackChange > 0 && load(before, stackPointer(before), 8).kind === 'unknown';
}

/** A private helper may hand a value back in a slot where its caller has put none. */
function isResult(address: StackAddress, call: Step, accesses: readonly StackAccess[]): boolean {
  if (!call.callee!.definition?.isPrivate) return false;
  const earlier = new Set(stepsBefore(call));
  const isPushed = load(call.before, address, 8).kind !== 'unknown';
  return (
    !isPushed &&
    !accesses.some(
      (other) =>
        other.writes && earlier.has(other.step) && overlaps(other.address, other.size, { ...address, size: 1 }),
    )
  );
}
