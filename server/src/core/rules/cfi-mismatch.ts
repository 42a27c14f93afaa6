import { type Row, rowAt, RSP_COLUMN, tableOf } from '../flow/cfi-rows';
import { trackedRegister } from '../flow/convention';
import type { Step } from '../flow/flow';
import { savesIn, stackPointer, type State } from '../flow/state';
import { depthOf, ENTRY_BASE, isEntryValue, same, sameBase } from '../flow/values';
import { gpr, RSP } from '../isa/registers';
import { columnOf, registerAt, RETURN_COLUMN } from '../program/cfi';
import type { CfiDirective } from '../program/program';
import { plus, type Speller } from '../program/spelling';
import { type Divergence, isTeardown } from '../unwind/comparison';
import type { FunctionFacts, Rule, Severity } from './rule';
import { at, firstOfEach, line, names } from './wording';

/** The directive that would make the CFI right in `state`, if a plain one would. */
function remedy(
  { registers, wrongAt }: Divergence,
  state: State,
  spell: Speller,
  describesSave: boolean,
): string | undefined {
  const [index] = registers;
  if (index !== undefined) {
    const register = trackedRegister(index);
    // Where a save is being described, the register is about to change, and only its slot will do.
    if (isEntryValue(state.registers[index]!, index) && !describesSave) return spell.cfi('restore', register);
    const slot = state.slots.find(({ base, value }) => base === ENTRY_BASE && isEntryValue(value, index));
    const holder = state.registers.findIndex((value, other) => other !== index && isEntryValue(value, index));
    return slot
      ? spell.cfi('offset', register, slot.offset - 8)
      : holder >= 0
        ? spell.cfi('register', register, trackedRegister(holder))
        : undefined;
  }
  const { column, offset, expression } = rowAt(wrongAt.node)!;
  const current = expression ? undefined : registerAt(column);
  const base = [current?.index ?? RSP, RSP, ...Array(16).keys()].find(
    (each) => depthOf(state.registers[each]!) !== undefined,
  );
  if (base === undefined) return undefined;
  const distance = depthOf(state.registers[base]!)! + 8;
  if (gpr(base) !== current) return spell.cfi('def_cfa', gpr(base), distance);
  return distance === offset ? undefined : spell.cfi('def_cfa_offset', distance);
}

/** The last directive just above the wrong instruction that bears on what is wrong. */
function culprit({ wrongAt: { node }, registers }: Divergence): CfiDirective | undefined {
  const region = node.region!;
  const columns = registers.length
    ? registers.map((index) => columnOf(trackedRegister(index)))
    : [RETURN_COLUMN, RSP_COLUMN];
  const above = region.cfi.slice(region.nodes[node.index - region.nodes[0]!.index - 1]?.passed ?? 0, node.passed);
  return above.findLast(({ directive: { operation } }) => {
    if (operation.kind === 'recall') return true;
    if (/^(?:cfa|adjust)/.test(operation.kind)) return !registers.length;
    return 'column' in operation && columns.includes(operation.column!);
  })?.directive;
}

function isFrameWork({ node, before, after, exit }: Step, { accesses, unit }: FunctionFacts): boolean {
  if (exit || !same(stackPointer(before), stackPointer(after))) return true;
  const register = node.operation.operands.find((operand) => operand.kind === 'register');
  const isOwned = register?.class === 'gpr' && !!(unit.convention.nonvolatile & (1 << register.index));
  return (
    isOwned &&
    node.operation.mnemonic === 'mov' &&
    (node.operation.operands[1] === gpr(RSP) || accesses.some(({ step }) => step.node === node))
  );
}

/** A warning when the unwinder is wrong only while the frame is built or taken down. */
function severityOf(divergence: Divergence, facts: FunctionFacts): Severity {
  const extent = facts.comparison!.extent(divergence);
  if (extent.some(({ callee, exit }) => callee && !exit)) return 'error';
  const isEpilog =
    (isTeardown(divergence.step) || isFrameWork(divergence.step, facts)) &&
    extent.some(({ exit }) => exit) &&
    extent.length <= 12 &&
    !movesDown(divergence.step);
  return isEpilog || extent.every((step) => isFrameWork(step, facts)) ? 'warning' : 'error';
}

const movesDown = (step: Step): boolean =>
  !isTeardown(step) &&
  !same(stackPointer(step.before), stackPointer(step.after)) &&
  step.node.operation.effects.stackChange <= 0 &&
  step.node.operation.mnemonic !== 'leave';

/** What a step does to the register from which the unwinder finds the frame. */
function movement({ before, after }: Step, { column, expression }: Row): string {
  const by = (depthOf(stackPointer(after)) ?? NaN) - (depthOf(stackPointer(before)) ?? NaN);
  if (column === RSP_COLUMN && !expression) return `moves rsp${by ? ` by ${Math.abs(by)}` : ''}`;
  return `changes ${(!expression && registerAt(column)?.name) || 'a value'}, from which the unwinder finds the frame`;
}

export const cfiMismatch: Rule = {
  name: 'cfi-mismatch',
  category: 'unwind',
  summary:
    'The CFI in force at an instruction does not lead to the return address, or to a nonvolatile register. Directives apply in the order of the text, so a block after a `ret` inherits the rules of the epilog.',
  why: 'A C++ exception then returns to its handler with wrong registers, and a debugger or a profiler loses the stack.',
  fixes: ['unwindData'],
  dialect: 'gas',
  bad: 'f: | .cfi_startproc | sub $24, %rsp | !.cfi_adjust_cfa_offset 16 | call ext | add $24, %rsp | .cfi_def_cfa_offset 8 | ret | .cfi_endproc',
  good: 'f: | .cfi_startproc | sub $24, %rsp | .cfi_adjust_cfa_offset 24 | call ext | add $24, %rsp | .cfi_def_cfa_offset 8 | ret | .cfi_endproc',
  yieldsTo: ['depth-mismatch', 'epilog-mismatch', 'unbalanced-stack', 'save-overwritten'],
  *checkCfi(region) {
    const { unmatched } = tableOf(region);
    if (unmatched)
      yield {
        severity: 'error',
        message:
          'no state is remembered here. Write `.cfi_remember_state` where the rules to come back to are in force.',
        origin: unmatched.origin,
      };
  },
  *checkDisagreement(facts) {
    const { spell, flow } = facts;
    const wrong = facts.divergences.filter(({ cause }) => cause === 'cfi');
    // A register that is lost for good is reported as that.
    const isLost = (index: number): boolean =>
      flow.exits.some(
        ({ after, callee }) => callee?.returns !== false && !isEntryValue(after.registers[index]!, index),
      );
    const own = wrong.filter(({ registers }) => !registers.length || !registers.every(isLost));
    for (const divergence of firstOfEach(own, ({ registers, wrongAt }) => registers.join() || wrongAt)) {
      const { step, wrongAt, registers } = divergence;
      const state = step === wrongAt ? step.before : step.stateInto(wrongAt);
      const directive = culprit(divergence);
      const [save] = registers.length ? savesIn(state, 1 << registers[0]!) : [];
      const describesSave = !!save && !!directive && directive.operation.kind !== 'recall' && !isTeardown(step);
      const fix = remedy(divergence, state, spell, describesSave);
      const outcome = registers.length
        ? `the unwinder would return with ${names(registers)} wrong`
        : 'the unwinder would not find the caller';
      const rsp = stackPointer(state);
      const otherwise =
        save && sameBase(save.base, rsp.base)
          ? `${names([save.register])} is saved at ${plus('rsp', save.offset - rsp.offset)}, and since rsp was moved by a varying amount, no offset from the frame leads there. Save it before that, and describe it with ${spell.cfi('offset')}.`
          : registers.length
            ? `Save ${names(registers)} first, and say where.`
            : 'Keep the old rsp in a register or a slot, and point `.cfi_def_cfa` at that.';
      const severity = severityOf(divergence, facts);
      if (directive) {
        const message = `this does not describe the frame at ${line(wrongAt)}; ${outcome}. ${fix ? `The rule there is ${fix}.` : otherwise}`;
        yield {
          severity,
          message,
          origin: directive.origin,
          related: [at(wrongAt, 'The unwinder is wrong from here.')],
        };
      } else if (step.node.next === wrongAt.node || step.after !== step.before) {
        const change = registers.length
          ? `changes ${names(registers)} or the place where its old value is kept`
          : movement(step, rowAt(wrongAt.node)!);
        yield {
          severity,
          message: `this ${change}, and no directive says so; ${outcome}. ${fix ? `Write ${fix} after it.` : otherwise}`,
          origin: step.node.origin,
        };
      } else {
        const message = `${line(step)} comes here with another frame than the directives above describe; ${outcome}. ${fix ? `Write ${fix} above it.` : otherwise}`;
        yield { severity, message, origin: wrongAt.node.origin, related: [at(step, 'It comes from here.')] };
      }
    }
  },
};
