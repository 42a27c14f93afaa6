import type { Rule } from './rule';

const DATA_SECTION = /^(?:\.(?:data|bss|rodata|rdata)(?:$|[.$ ])|__DATA,)/;

export const codeInData: Rule = {
  name: 'code-in-data',
  category: 'stack',
  summary: 'A function lies in a section for data, where the system lets nothing run.',
  why: 'The first instruction faults.',
  bad: '.data | !f PROC | ret | f ENDP',
  good: '.code | f PROC | ret | f ENDP',
  *checkFunction({ flow: { entry }, unit: { code, program } }) {
    const { name, executable } = code.sectionOf(entry.node);
    // Other code there may be a pattern that the program copies.
    if (executable || program.target === 'none' || !entry.isGlobal || !DATA_SECTION.test(name)) return;
    const start = { masm: '.code', nasm: 'section .text', gas: '.text' }[program.dialect];
    const message = `${entry.name} lies in the section \`${name}\`, which holds data and cannot be run. Write \`${start}\` above it.`;
    yield { severity: 'warning', message, origin: entry.origin };
  },
};
