import type { Analysis } from '../../core/analysis/analyse';
import type { Node } from '../../core/flow/code';
import { members } from '../../core/flow/convention';
import { depthOf, ENTRY_BASE, isEntryValue } from '../../core/flow/values';
import { gpr, RSP } from '../../core/isa/registers';
import { columnOf } from '../../core/program/cfi';

/** Where the caller's state really is at one instruction. Registers have DWARF's numbers. */
export interface FrameRule {
  /** The CFA is this register plus `offset`. */
  readonly column: number;
  readonly offset: number;
  /** Each saved register, and its slot's offset from the CFA. */
  readonly saves: readonly (readonly [column: number, offset: number])[];
  readonly isOutermost: boolean;
}

/**
 * Rules for the code where gdb would have to guess at the call stack. That is all code with no CFI, since a gdb for
 * Linux does not read Windows unwind data.
 */
export function frameRules({ verdicts, unit }: Analysis): Map<Node, FrameRule> {
  const owned = members(unit.convention.nonvolatile & 0xffff);
  const rules = new Map<Node, FrameRule>();
  for (const { flow, entry } of verdicts) {
    for (const { node, before } of flow?.steps ?? []) {
      const base = [RSP, ...owned].find((index) => depthOf(before.registers[index]!) !== undefined);
      if (node.region?.cfi.length || node.obstacle || base === undefined || rules.has(node)) continue;
      const saves = owned.flatMap((index): [number, number][] => {
        const slot = before.slots.find((each) => each.base === ENTRY_BASE && isEntryValue(each.value, index));
        return slot && !isEntryValue(before.registers[index]!, index) ? [[columnOf(gpr(index)), slot.offset - 8]] : [];
      });
      const offset = depthOf(before.registers[base]!)! + 8;
      rules.set(node, { column: columnOf(gpr(base)), offset, saves, isOutermost: entry.isOutermost });
    }
  }
  return rules;
}
