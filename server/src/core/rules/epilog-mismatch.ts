import { plain } from '../program/spelling';
import { imbalance, teardownOf } from './exits';
import { members } from '../flow/convention';
import { stackPointer } from '../flow/state';
import { depthOf, isEntryValue } from '../flow/values';
import { gpr, RSP } from '../isa/registers';
import type { Rule } from './rule';
import { at, line, BODY_RULES } from './wording';

export const epilogMismatch: Rule = {
  name: 'epilog-mismatch',
  category: 'stack',
  summary: 'An epilog does not undo the prolog: it frees another size, pops in another order, or leaves out a pop.',
  why: 'The function returns to a wrong address, or hands its caller wrong registers.',
  bad: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog | call ext | !add rsp, 40 | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog | call ext | add rsp, 32 | pop rbx | ret | f ENDP',
  yieldsTo: BODY_RULES,
  *checkFunction({ flow, unit, spell }) {
    const owed = members(unit.owed(flow.entry));
    for (const exit of flow.exits) {
      const left = imbalance(exit, flow);
      if (left === 0 && owed.every((register) => isEntryValue(exit.after.registers[register]!, register))) continue;
      const teardown = teardownOf(exit);
      const pops = teardown.filter(({ node }) => node.operation.effects.stackChange);
      const [first] = teardown;
      if (!first || left === undefined) continue;
      const pushes = flow.steps.filter(
        ({ node }) => node.operation.effects.stackChange < 0 && node.inProlog && node.region === exit.node.region,
      );
      const unpopped = pushes.find(
        (push) => !pops.some((pop) => pop.node.operation.operands[0] === push.node.operation.operands[0]),
      );
      const register = unpopped?.node.operation.operands[0];
      if (left > 0 && register?.kind === 'register' && left === 8 * (pushes.length - pops.length)) {
        const message = `${line(unpopped!)} pushes ${register.name}, but this epilog never pops it, and so does not reach the return address. Add ${spell.instruction('pop', register)}.`;
        yield { severity: 'error', message, origin: exit.node.origin, related: [at(unpopped!, 'It is pushed here.')] };
      } else if (left) {
        const freed = (depthOf(stackPointer(first.before)) ?? NaN) - depthOf(stackPointer(first.after))!;
        const resizes = first !== pops[0] && freed + left > 0 && pops.length <= pushes.length;
        const advice = resizes ? `Free ${freed + left} bytes here, not ${freed}.` : 'Undo exactly what the prolog did.';
        const message = `this epilog frees ${Math.abs(left)} bytes too ${left > 0 ? 'few' : 'many'}, so ${line(exit)} does not find the return address. ${advice}`;
        yield {
          severity: 'error',
          message,
          origin: first.node.origin,
          replacement:
            resizes && first.node.operation.mnemonic === 'add'
              ? plain(spell.instruction('add', gpr(RSP), freed + left))
              : undefined,
          related: [at(exit, 'The function leaves here.')],
        };
      } else {
        for (const { node, after } of pops) {
          const [target] = node.operation.operands;
          if (target?.kind !== 'register' || !owed.includes(target.index)) continue;
          const value = after.registers[target.index]!;
          if (
            value.kind !== 'entry' ||
            !(unit.convention.nonvolatile & 0xffff & (1 << value.register)) ||
            isEntryValue(exit.after.registers[target.index]!, target.index)
          )
            continue;
          const saved = gpr(value.register);
          const message = `this slot holds the saved ${saved.name}, but it is popped into ${target.name}. Pop in the reverse order of the pushes: write ${spell.instruction('pop', saved)}.`;
          yield {
            severity: 'error',
            message,
            origin: node.origin,
            replacement: plain(spell.instruction('pop', saved)),
          };
          break;
        }
      }
    }
  },
};
