import type { Rule } from './rule';

export const invalidFrameOffset: Rule = {
  name: 'invalid-frame-offset',
  category: 'unwind',
  summary:
    'The frame offset is not a multiple of 16 from 0 to 240, or the register is rax. The record holds each in four bits.',
  why: 'The assembler rejects it, or writes a record that means something else.',
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | push rbp | .pushreg rbp | sub rsp, 320 | .allocstack 320 | lea rbp, [rsp+256] | !.setframe rbp, 256 | .endprolog | lea rsp, [rbp+64] | pop rbp | ret | f ENDP',
  good: 'f PROC FRAME | push rbp | .pushreg rbp | sub rsp, 320 | .allocstack 320 | lea rbp, [rsp+240] | .setframe rbp, 240 | .endprolog | lea rsp, [rbp+80] | pop rbp | ret | f ENDP',
  *checkRecord({ directives }, { spell }) {
    for (const { directive } of directives) {
      const { operation, origin } = directive;
      if (operation.kind !== 'setFrame') continue;
      // The record uses rax's number to mean that there is no frame register.
      if (operation.register.name === 'rax')
        yield {
          severity: 'error',
          message: 'rax cannot be the frame register. Use a nonvolatile register, such as rbp.',
          origin,
        };
      const offset = Math.min(240, Math.max(0, operation.offset - (operation.offset % 16)));
      if (offset === operation.offset) continue;
      const fault =
        operation.offset > 240 ? 'is above 240' : operation.offset < 0 ? 'is negative' : 'is not a multiple of 16';
      const message = `the frame offset ${operation.offset} ${fault}, so the record cannot hold it. Point ${operation.register.name} at rsp+${offset}, and write ${spell.directive({ ...operation, offset })}.`;
      yield { severity: 'error', message, origin };
    }
  },
};
