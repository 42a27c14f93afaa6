import type { Rule } from './rule';

export const missingCfi: Rule = {
  name: 'missing-cfi',
  category: 'unwind',
  summary:
    'System V code has no CFI, so an exception, a debugger or a profiler stops there. It is information when a function has none at all, and a warning when its CFI leaves out some of its code.',
  why: 'A backtrace ends in that function, and a C++ exception that must pass it ends the program.',
  fixes: ['unwindData'],
  dialect: 'gas',
  bad: 'f: | .cfi_startproc | xor %eax, %eax | .cfi_endproc | !ret',
  good: 'f: | .cfi_startproc | xor %eax, %eax | ret | .cfi_endproc',
  *checkFunction({ unit: { program }, flow, comparison }) {
    const { name, origin, node, isOutermost } = flow.entry;
    if (!comparison || program.target === 'windows' || !flow.leavesRecords || isOutermost) return;
    if (!node.region) {
      const advice =
        program.dialect === 'gas'
          ? 'Start it with `.cfi_startproc`, and end it with `.cfi_endproc`.'
          : 'NASM has no directives for it.';
      const what = flow.regions.length ? 'starts outside its CFI' : 'has no CFI';
      yield {
        severity: 'information',
        message: `${name} ${what}, so the stack cannot be unwound through it. ${advice}`,
        origin,
        isAboutAbsence: !flow.regions.length,
        isActionable: program.dialect !== 'nasm',
      };
      return;
    }
    const step = flow.steps.find((each) => !each.node.region)!;
    const message = `${name} runs this outside its CFI, so the stack cannot be unwound from here. Move \`.cfi_endproc\` below the function's last instruction.`;
    yield { severity: 'warning', message, origin: step.node.origin };
  },
};
