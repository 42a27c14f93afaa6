import type { Rule } from './rule';

export const duplicateFrameRegister: Rule = {
  name: 'duplicate-frame-register',
  category: 'unwind',
  summary: 'A frame register is recorded twice. A record has room for one.',
  why: 'The assembler rejects it.',
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | push rbp | .pushreg rbp | sub rsp, 320 | .allocstack 320 | lea rbp, [rsp+0] | .setframe rbp, 0 | !.setframe rbp, 0 | .endprolog | lea rsp, [rbp+320] | pop rbp | ret | f ENDP',
  good: 'f PROC FRAME | push rbp | .pushreg rbp | sub rsp, 320 | .allocstack 320 | lea rbp, [rsp+0] | .setframe rbp, 0 | .endprolog | lea rsp, [rbp+320] | pop rbp | ret | f ENDP',
  *checkRecord({ directives }) {
    const [first, ...others] = directives
      .map(({ directive }) => directive)
      .filter(({ operation }) => operation.kind === 'setFrame');
    for (const { origin } of others) {
      const related = [{ origin: first!.origin, message: 'It is set here.' }];
      yield {
        severity: 'error',
        message: 'the frame register is already set, and a function has only one. Remove one of the two directives.',
        origin,
        related,
      };
    }
  },
};
