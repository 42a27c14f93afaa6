import type { Rule } from './rule';
import { firstOfEach } from './wording';

export const misalignedAccess: Rule = {
  name: 'misaligned-access',
  category: 'convention',
  summary: 'An instruction that needs an aligned operand uses a stack address that is not aligned, and faults.',
  why: 'The program crashes there, with an error that names no address.',
  fixes: ['unalignedMove'],
  bad: 'f PROC FRAME | sub rsp, 24 | .allocstack 24 | .endprolog | !movaps [rsp+8], xmm0 | add rsp, 24 | ret | f ENDP',
  good: 'f PROC FRAME | sub rsp, 24 | .allocstack 24 | .endprolog | movaps [rsp+0], xmm0 | add rsp, 24 | ret | f ENDP',
  *checkAlignment({ entry, uses, alignment }) {
    const faults = [];
    for (const { node, address, callee } of uses) {
      if (callee) continue;
      const needed = node.operation.effects.alignment;
      const known = Math.min(needed, alignment.modulusOf(entry, address.base));
      const remainder = alignment.remainder(entry, address, known);
      // A caller promises only 16 bytes, though a private helper's callers may give more.
      const unpromised = needed > known && /^(?:entry|realigned)$/.test(address.base.kind) && !entry.isPrivate;
      if (remainder || unpromised) faults.push({ node, needed, known, remainder });
    }
    for (const { node, needed, known, remainder } of firstOfEach(faults, (fault) => fault.remainder)) {
      const fault = remainder
        ? `is ${remainder} modulo ${known}, so it faults. Move the slot by ${remainder} bytes`
        : `is only known to be a multiple of ${known}. Realign the stack`;
      const message = `\`${node.operation.mnemonic}\` needs a multiple of ${needed}, and this address ${fault}, or use an unaligned move.`;
      yield { severity: 'error', message, origin: node.origin };
    }
  },
};
