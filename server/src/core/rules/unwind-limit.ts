import { epilogsOf } from '../unwind/epilogs';
import type { Rule } from './rule';

const MAX_OPERATIONS = 31;
const MAX_EPILOGS = 7;
const EXIT = '.beginepilog | .freestack 8 | add rsp, 8 | .endepilog | ret';
const withExits = (count: number): string =>
  `f PROC FRAME | .allocstack 8 | sub rsp, 8 | .endprolog | EXIT MACRO | ${EXIT} | ENDM | REPT ${count} | dec ecx | jnz @F | EXIT | @@: | ENDM | ${count < MAX_EPILOGS ? '' : '!'}EXIT | f ENDP`;

export const unwindLimit: Rule = {
  name: 'unwind-limit',
  category: 'unwind',
  summary: `A version 3 record has more than ${MAX_OPERATIONS} operations in its prolog or in one epilog, or more than ${MAX_EPILOGS} epilogs. Before version 3, a record names a register above r15.`,
  why: 'The assembler rejects it.',
  fixes: ['unwindData'],
  bad: withExits(MAX_EPILOGS),
  good: withExits(MAX_EPILOGS - 1),
  *checkRecord(region) {
    const prolog = region.directives
      .map(({ directive }) => directive)
      .filter(({ operation }) => operation.kind !== 'endProlog');
    if (region.procedure.version !== 3) {
      const apx = prolog.find(({ operation }) => 'register' in operation && operation.register.class === 'apx');
      if (apx)
        yield {
          severity: 'error',
          message:
            'only unwind version 3 can record r16 to r31. Set `unwindVersion`, and put each directive before its instruction.',
          origin: apx.origin,
        };
      return;
    }
    const { list } = epilogsOf(region);
    for (const directives of [prolog, ...list.map(({ undone }) => undone.map(({ directive }) => directive))]) {
      // A pair of registers is one operation.
      const origin = [...new Set(directives.map((directive) => directive.origin))][MAX_OPERATIONS];
      if (origin)
        yield {
          severity: 'error',
          message: `a prolog or an epilog can have ${MAX_OPERATIONS} operations, and this is one more. Save fewer registers, or push them in pairs.`,
          origin,
        };
    }
    const extra = list[MAX_EPILOGS];
    if (extra)
      yield {
        severity: 'error',
        message: `a function can have ${MAX_EPILOGS} epilogs, and this is one more. Jump to a shared one.`,
        origin: extra.begin.origin,
      };
  },
};
