import type { Rule } from './rule';
import { firstOfEach } from './wording';

export const misalignedAccess: Rule = {
  name: 'misaligned-access',
  summary: 'An instruction that needs an aligned operand uses a stack address that is not aligned, and faults.',
  bad: 'f PROC FRAME | sub rsp, 24 | .allocstack 24 | .endprolog | !movaps [rsp+8], xmm0 | add rsp, 24 | ret | f ENDP',
  good: 'f PROC FRAME | sub rsp, 24 | .allocstack 24 | .endprolog | movaps [rsp+0], xmm0 | add rsp, 24 | ret | f ENDP',
  *checkFunction({ unit, flow, accesses }) {
    const faults = accesses
      .filter(({ step }) => step.node.operation.effects.alignment > 1)
      .flatMap(({ step, address }) => {
        const { alignment } = step.node.operation.effects;
        const known = Math.min(alignment, address.base.modulus);
        const remainder = unit.remainder(flow.entry, address, known);
        // A caller promises only 16 bytes, though a private helper's callers may give more.
        const unpromised = alignment > 16 && address.base.kind === 'entry' && !flow.entry.isPrivate;
        return remainder || unpromised ? [{ step, alignment, known, remainder }] : [];
      });
    for (const { step, alignment, known, remainder } of firstOfEach(faults, (fault) => fault.remainder)) {
      const fault = remainder
        ? `is ${remainder} modulo ${known}, so it faults. Move the slot by ${remainder} bytes`
        : 'is only known to be a multiple of 16. Realign the stack';
      const message = `\`${step.node.operation.mnemonic}\` needs a multiple of ${alignment}, and this address ${fault}, or use an unaligned move.`;
      yield { severity: 'error', message, origin: step.node.origin };
    }
  },
};
