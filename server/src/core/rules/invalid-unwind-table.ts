import type { Rule } from './rule';

const START =
  'f: push rbx | .saved: sub rsp, 32 | .body: call ext | add rsp, 32 | pop rbx | ret | .end: | section .pdata | dd f wrt ..imagebase, f.end wrt ..imagebase, info wrt ..imagebase | section .xdata | info: db 1, f.body - f, 2, 0';

/** Its findings come from reading the tables, in layout/tables.ts. */
export const invalidUnwindTable: Rule = {
  name: 'invalid-unwind-table',
  category: 'unwind',
  summary:
    'Hand-written `.pdata` or `.xdata` is malformed: a record off its 4-byte boundary, codes out of order or past the prolog, a wrong count, version or operation, or entries that are empty or overlap.',
  why: 'No tool checks these tables, and Windows ends the process when an exception meets one that it cannot use.',
  fixes: ['unwindData'],
  dialect: 'nasm',
  bad: `${START} | db f.saved - f, 0x30 | !db f.body - f, 0x32`,
  good: `${START} | db f.body - f, 0x32 | db f.saved - f, 0x30`,
};
