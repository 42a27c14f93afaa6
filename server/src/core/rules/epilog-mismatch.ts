import { members } from '../flow/convention';
import { depthAfter, depthBefore, type Step, stepsBefore } from '../flow/flow';
import { lostFramePointer } from '../flow/frame-pointer';
import { isEntryValue } from '../flow/values';
import { gpr, RBP, type Register, RSP } from '../isa/registers';
import { plain, plus } from '../program/spelling';
import { imbalance, isPop, teardownOf } from './exits';
import type { FunctionFacts, Report, Rule } from './rule';
import { at, BODY_RULES, firstOfEach, line } from './wording';

function registerOf({ node: { operation } }: Step): Register | undefined {
  const operand = operation.effects.meaning === 'leave' ? gpr(RBP) : operation.operands[0];
  return operand?.kind === 'register' && operand.class === 'gpr' ? operand : undefined;
}

/** A push with no pop, or a pop with no push, where that is all that is wrong. `left` bytes remain at the exit. */
function unpaired(exit: Step, teardown: Step[], left: number, { unit, spell }: FunctionFacts): Report | undefined {
  const isNonvolatile = (step: Step): boolean =>
    !!(unit.convention.nonvolatile & (1 << (registerOf(step)?.index ?? RSP)));
  const isSave = (step: Step): boolean =>
    step.node.operation.effects.stackChange < 0 &&
    isNonvolatile(step) &&
    isEntryValue(step.before.registers[registerOf(step)!.index]!, registerOf(step)!.index);
  const pushes = [...stepsBefore(exit)].filter(isSave);
  const pops = teardown.filter(
    (step) => (isPop(step) || step.node.operation.effects.meaning === 'leave') && isNonvolatile(step),
  );
  const without = (steps: Step[], others: Step[]): Step[] =>
    steps.filter((step) => !others.some((other) => registerOf(other) === registerOf(step)));
  const [unpopped, unpushed] = [without(pushes, pops), without(pops, pushes)];
  if (left !== 8 * (unpopped.length - unpushed.length)) return undefined;
  if (left < 0) {
    const register = registerOf(unpushed[0]!)!;
    const message = `this pops ${register.name}, which the function never pushed, so ${line(exit)} does not find the return address. Remove it, or write ${spell.instruction('push', register)} in the prolog.`;
    return { severity: 'error', message, origin: unpushed[0]!.node.origin };
  }
  const push = unpopped[0]!;
  const register = registerOf(push)!;
  const place = [...teardown, exit].findLast((step) => depthBefore(step) === depthAfter(push)) ?? exit;
  const message = `${line(push)} pushes ${register.name}, but this epilog never pops it, and so does not reach the return address. Add ${spell.instruction('pop', register)} above this.`;
  return { severity: 'error', message, origin: place.node.origin, related: [at(push, 'It is pushed here.')] };
}

/** The pops only follow rsp, so the fault is that of the last instruction that sets it. */
function missized(exit: Step, teardown: Step[], left: number, { spell }: FunctionFacts): Report {
  const setter = teardown.findLast((step) => !isPop(step));
  const step = setter ?? teardown[0]!;
  const { mnemonic, operands } = step.node.operation;
  const freed = (depthBefore(step) ?? NaN) - depthAfter(step)!;
  const source = setter && operands[1];
  const base = source?.kind === 'memory' ? source.base : source?.kind === 'register' ? source : undefined;
  const isReload = (mnemonic === 'lea' || mnemonic === 'mov') && base && base !== gpr(RSP);
  const resizes = setter && !isReload && mnemonic !== 'leave' && freed + left > 0;
  let advice = resizes ? `Free ${freed + left} bytes here, not ${freed}.` : 'Undo exactly what the prolog did.';
  if (isReload)
    advice = `Set rsp to ${plus(base.name, (source!.kind === 'memory' ? source!.displacement.constant : 0) + left)} here.`;
  if (!setter && left > 0) advice = `Free ${left} more bytes above this.`;
  return {
    severity: 'error',
    message: `this epilog frees ${Math.abs(left)} bytes too ${left > 0 ? 'few' : 'many'}, so ${line(exit)} does not find the return address. ${advice}`,
    origin: step.node.origin,
    replacement: resizes && mnemonic === 'add' ? plain(spell.instruction('add', gpr(RSP), freed + left)) : undefined,
    related: [at(exit, 'The function leaves here.')],
  };
}

/** The first pop that takes the save of another register. */
function swapped(exit: Step, teardown: Step[], owed: number[], { unit, spell }: FunctionFacts): Report | undefined {
  for (const step of teardown.filter(isPop)) {
    const target = registerOf(step);
    if (!target || !owed.includes(target.index) || isEntryValue(exit.after.registers[target.index]!, target.index))
      continue;
    const value = step.after.registers[target.index]!;
    if (
      value.kind !== 'entry' ||
      value.register === target.index ||
      !(unit.convention.nonvolatile & 0xffff & (1 << value.register))
    )
      continue;
    const saved = gpr(value.register);
    const message = `this slot holds the saved ${saved.name}, but it is popped into ${target.name}. Pop in the reverse order of the pushes: write ${spell.instruction('pop', saved)}.`;
    return {
      severity: 'error',
      message,
      origin: step.node.origin,
      replacement: plain(spell.instruction('pop', saved)),
    };
  }
  return undefined;
}

/** rsp is reloaded from a frame pointer that was never set, or has been overwritten. */
function* reloadsWithoutFrame({ flow, unit, divergences }: FunctionFacts): Iterable<Report> {
  // Where the unwinder uses that register too, `frame-register-changed` reports the write.
  if (!flow.stuck || divergences.some(({ cause }) => cause === 'frameRegister')) return;
  const losses = flow.steps.flatMap((load) => {
    const lost = lostFramePointer(load, unit.convention.nonvolatile);
    return lost ? { load, ...lost } : [];
  });
  for (const {
    load,
    register: { name },
    writer,
  } of firstOfEach(losses, (loss) => loss.writer)) {
    yield writer
      ? {
          severity: 'error',
          message: `this changes ${name}, but ${line(load)} then takes rsp from it, and so the function cannot return. Keep the frame's address in ${name} until then.`,
          origin: writer.node.origin,
          related: [at(load, 'rsp is loaded here.')],
        }
      : {
          severity: 'error',
          message: `this takes rsp from ${name}, which still holds the caller's value, and so the function cannot return. Point ${name} at the frame in the prolog, after saving it.`,
          origin: load.node.origin,
        };
  }
}

export const epilogMismatch: Rule = {
  name: 'epilog-mismatch',
  category: 'stack',
  summary: 'An epilog does not undo the prolog: it frees another size, pops in another order, or leaves out a pop.',
  why: 'The function returns to a wrong address, or hands its caller wrong registers.',
  bad: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog | call ext | !add rsp, 40 | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog | call ext | add rsp, 32 | pop rbx | ret | f ENDP',
  yieldsTo: BODY_RULES,
  *checkFunction(facts) {
    const { flow, unit } = facts;
    const owed = members(unit.owed(flow.entry));
    for (const exit of flow.exits) {
      const left = imbalance(exit, flow);
      if (left === 0 && owed.every((register) => isEntryValue(exit.after.registers[register]!, register))) continue;
      const teardown = teardownOf(exit);
      if (!teardown.length || left === undefined) continue;
      const report = left
        ? (unpaired(exit, teardown, left, facts) ?? missized(exit, teardown, left, facts))
        : swapped(exit, teardown, owed, facts);
      if (report) yield report;
    }
    yield* reloadsWithoutFrame(facts);
  },
};
